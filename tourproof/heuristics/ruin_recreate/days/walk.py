"""What a run changes, and the judgement of a move."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.heuristics.ruin_recreate.days.needs import Mask, Needs
from tourproof.heuristics.ruin_recreate.days.routes import (
    Routes,
    undo,
    waits_of,
    warp_at,
)
from tourproof.heuristics.ruin_recreate.days.timing import Hours
from tourproof.heuristics.shared.randomness import Random
from tourproof.instances.ticks import IntArray

NO_RECORD = 1 << 62
LEAST_COST, LEAST_WAITS, EARLIEST_RETURN, SHORTEST_DAY, MOST_PRIZE = range(5)

# A route leaves from `first_departure` to `last_departure`, and is back by `deadline` and within
# `longest_day`. `price` is what the walk charges for a unit of cost, in prizes or weighted waits.
STATE = np.dtype(
    [(name, "i8") for name in ("goal", "has_choice", "best_value", "best_cost", "travel_weight")]
    + [(name, "i8") for name in ("first_departure", "last_departure", "deadline", "longest_day")]
    + [(name, "i8") for name in ("least_stops", "most_strings", "longest_string")]
    + [(name, "f8") for name in ("price", "blink_rate")]
)


class DayWalk(NamedTuple):
    state: NDArray[Any]
    hours: Hours
    needs: Needs
    routes: Routes
    costs: IntArray
    """The costs that guide this run."""
    costs_into: IntArray
    wait_weights: IntArray
    best: IntArray
    """The stops of the record's routes, as in `routes`."""
    pending: IntArray
    """A stack of the stops that a move has yet to place."""
    is_pending: Mask
    random: Random


@inlined
def added_score(walk: DayWalk, penalty: float) -> float:
    """What the move in hand has added so far."""
    cost = warp = others = 0
    for route in range(len(walk.routes.heads)):
        head, old = walk.routes.heads[route], walk.routes.saved_heads[route]
        if head.is_changed:
            cost, warp = cost + head.cost - old.cost, warp + head.warp - old.warp
            others += head.waits - old.waits - (head.prize - old.prize)
    return float(walk.state[0].price * cost + penalty * warp + others)


@subroutine
def measure(walk: DayWalk, route: int) -> None:
    """The warp at the last leg is the one that counts, so a solution has one score."""
    head = walk.routes.heads[route]
    head.warp = warp_at(walk.hours, walk.routes, route, head.last - 1)
    if walk.state[0].goal == LEAST_WAITS:
        head.waits = waits_of(walk.hours, walk.wait_weights, walk.routes, route)


@subroutine
def settle(walk: DayWalk, penalty: float, allowance: float) -> bool:
    """Keep the move in hand if it adds less than `allowance`, and otherwise undo it."""
    routes = walk.routes
    is_kept = added_score(walk, penalty) < allowance
    if is_kept or (walk.state[0].goal == LEAST_WAITS and allowance > -np.inf):
        for route in range(len(routes.heads)):
            if routes.heads[route].is_changed:
                measure(walk, route)
        is_kept = added_score(walk, penalty) < allowance
    if not is_kept:
        undo(routes)
    for route in range(len(routes.heads)):
        routes.heads[route].is_changed = False
    return is_kept
