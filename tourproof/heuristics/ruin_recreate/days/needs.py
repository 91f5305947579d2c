"""Which stops must be served, which may be, and which must come before which."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import subroutine
from tourproof.heuristics.ruin_recreate.days.routes import UNSERVED, Routes
from tourproof.instances.ticks import IntArray

Mask = NDArray[np.bool_]

ANY_ROUTE, NO_ROUTE = -1, -2


class Needs(NamedTuple):
    """A stop needs every stop that must precede it, earlier on its own route."""

    prizes: IntArray
    is_required: Mask
    is_allowed: Mask
    precedes: Mask
    """Closed under transitivity. It is read only for stops with a family."""
    family: IntArray
    """Stops that the order connects share a number, and the others have 0."""


@subroutine
def places_for(needs: Needs, routes: Routes, stop: int) -> tuple[int, int, int, bool]:
    """The route that a stop must join, the legs open to it there, and whether it is needed."""
    route, is_needed = ANY_ROUTE, False
    for other in range(1, len(needs.family)):
        is_related = needs.precedes[stop, other] or needs.precedes[other, stop]
        if is_related and routes.route_of[other] != UNSERVED:
            route = (
                routes.route_of[other] if route in (ANY_ROUTE, routes.route_of[other]) else NO_ROUTE
            )
            is_needed |= needs.precedes[stop, other]
    first, end = 0, len(needs.family)
    if route >= 0:
        for position in range(1, routes.heads[route].last):
            other = routes.stops[route, position]
            if needs.precedes[other, stop]:
                first = position
            elif needs.precedes[stop, other]:
                end = min(end, position)
    return route, first, end, is_needed


@subroutine
def binds(needs: Needs, stops: IntArray, position: int, first: int, end: int) -> bool:
    """Whether the stop at a position must precede any in a range of positions."""
    if needs.family[stops[position]]:
        for other in range(first, end):
            if needs.precedes[stops[position], stops[other]]:
                return True
    return False
