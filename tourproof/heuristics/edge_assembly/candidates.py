"""Each stop's cheapest arcs, and whether a stretch costs the same in both directions."""

from typing import NamedTuple

import numpy as np

from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network
from tourproof.instances.ticks import IntArray

_CANDIDATES, _TILE = 12, 256
UNREACHED = 1 << 62


class Candidates(NamedTuple):
    stops: IntArray
    """For each stop, cheapest first. Where too few are in reach, the stop itself fills the row."""
    costs: IntArray
    lean: IntArray
    """Taken off each arc that leaves a stop, so that service times do not hide a symmetry."""
    is_symmetric: bool


def candidates_of(network: Network) -> Candidates:
    """One pass over the costs, which is all that a first tour needs. It assumes no symmetry."""
    size = len(network.opens)
    stops = np.repeat(np.arange(size), _CANDIDATES).reshape(size, -1)
    lean = network.costs[:, 0] - network.costs[0]
    near = Candidates(stops, np.full_like(stops, UNREACHED), lean, False)
    _list_cheapest(network, near)
    return near


def with_symmetry(network: Network, near: Candidates) -> Candidates:
    return near._replace(is_symmetric=_is_symmetric(network, near))


@inlined
def arc_cost(network: Network, near: Candidates, origin: int, target: int) -> int:
    """Every tour leaves each stop once, so the lean changes no difference between tours."""
    row, column = np.uint64(origin), np.uint64(target)
    return int(network.costs[row, column] - near.lean[row])


@kernel
def _is_symmetric(network: Network, near: Candidates) -> bool:
    size, difference = len(near.lean), 0
    for first in range(0, size, _TILE):
        end = min(first + _TILE, size)
        for other in range(end):
            for stop in range(first, end):
                there = arc_cost(network, near, stop, other)
                difference |= there ^ arc_cost(network, near, other, stop)
        if difference:
            return False
    return True


@kernel
def _list_cheapest(network: Network, near: Candidates) -> None:
    for stop in range(len(near.lean)):
        stops, costs, dearest = near.stops[stop], near.costs[stop], UNREACHED
        for other in range(len(near.lean)):
            cost, rank = arc_cost(network, near, stop, other), len(costs) - 1
            if cost >= dearest or other == stop:
                continue
            if _is_late(network, stop, other) and _is_late(network, other, stop):
                continue
            while rank > 0 and costs[rank - 1] > cost:
                stops[rank], costs[rank] = stops[rank - 1], costs[rank - 1]
                rank -= 1
            stops[rank], costs[rank] = other, cost
            dearest = costs[-1]


@inlined
def _is_late(network: Network, origin: int, target: int) -> bool:
    return bool(network.opens[origin] + network.times[origin, target] > network.closes[target])
