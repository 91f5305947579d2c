"""The steps of annealing for `travel`, `makespan` and `duration`.

For makespan and duration the tour must be back a tick sooner than the best so far. Any tour without
warp is then a record, and travel time guides the search across the plateaus of the objective.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.exchanges import exchange_segments
from tourproof.heuristics.ruin_recreate.heat import Heat, draw_allowance
from tourproof.heuristics.ruin_recreate.moves import Ruin, Workspace, ruin_and_recreate
from tourproof.heuristics.ruin_recreate.splicing import splice
from tourproof.heuristics.shared.goals import LEAST_COST, NO_TOUR, SHORTEST_DAY
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import uniform
from tourproof.heuristics.shared.schedule import reschedule
from tourproof.instances.ticks import IntArray

STATE = np.dtype([(name, "i8") for name in ("goal", "cost", "warp", "best_value", "departure")])


class TourWalk(NamedTuple):
    """Paths run from the depot to the depot."""

    state: NDArray[Any]
    ruin: Ruin
    work: Workspace
    elite: IntArray
    """The best path known. It is feasible, with `best_value`, unless that is NO_TOUR."""
    path: IntArray
    """Where a run begins, and scratch space after that."""
    scratch: IntArray


@inlined
def begin_tour(network: Network, walk: TourWalk) -> None:
    _go_to(network, walk, walk.path)


@inlined
def move_tour(
    network: Network,
    near: Proximity,
    walk: TourWalk,
    move: int,
    anchor: int,
    penalty: float,
    allowance: float,
) -> None:
    """A step's first move ruins and recreates, and the others exchange segments."""
    state, work = walk.state[0], walk.work
    if state.warp == 0 and (state.goal != LEAST_COST or state.cost < state.best_value):
        _keep_record(network, walk)
    if move == 0:
        cost, warp = ruin_and_recreate(network, near, walk.ruin, work, anchor, penalty, allowance)
    else:
        cost, warp = exchange_segments(network, near, work, anchor, state.warp, penalty, allowance)
    state.cost += cost
    state.warp += warp


@inlined
def end_tour_step(network: Network, walk: TourWalk, heat: Heat) -> int:
    """Now and then, do what takes a pass over the whole tour. Returns the tour's warp."""
    state, stops = walk.state[0], len(walk.path) - 2
    if state.goal == SHORTEST_DAY:
        if heat.step % (4 + stops // 32) == 0:
            _shift_departure(network, walk, heat)
    elif heat.step % (8 + stops // 8) == 0 and (
        state.goal == LEAST_COST or state.best_value == NO_TOUR
    ):
        _improve_elite(network, walk)
    return int(state.warp)


@subroutine
def _go_to(network: Network, walk: TourWalk, path: IntArray) -> None:
    for position in range(1, len(path) - 1):
        walk.work.tour[position].stop = path[position]
        walk.work.position_of[path[position]] = position
    _refresh(network, walk)


@subroutine
def _refresh(network: Network, walk: TourWalk) -> None:
    state, work, deadline = walk.state[0], walk.work, network.closes[0]
    if state.goal != LEAST_COST:
        start = state.departure if state.goal == SHORTEST_DAY else 0
        deadline = min(deadline, start + state.best_value - 1)
    last = len(work.tour) - 1
    state.cost, state.warp = reschedule(network, work.tour, last, state.departure, deadline)


@subroutine
def _latest_departure(network: Network, work: Workspace) -> int:
    """No other departure gives this order a shorter day without more warp at its stops."""
    reschedule(network, work.tour, len(work.tour) - 1, network.opens[0], network.closes[0])
    return int(work.tour[0].latest)


@subroutine
def _keep_record(network: Network, walk: TourWalk) -> None:
    state, work = walk.state[0], walk.work
    tour, last = work.tour, len(work.tour) - 1
    for position in range(len(tour)):
        walk.elite[position] = tour[position].stop
    if state.goal == LEAST_COST:
        state.best_value = state.cost
        return
    if state.goal == SHORTEST_DAY:
        state.departure = _latest_departure(network, work)
        reschedule(network, tour, last, state.departure, network.closes[0])
    state.best_value = tour[last].earliest - state.departure * (state.goal == SHORTEST_DAY)
    _refresh(network, walk)


@subroutine
def _shift_departure(network: Network, walk: TourWalk, heat: Heat) -> None:
    """Try leaving as late as this order allows, or a little sooner or later than now."""
    state, work, random = walk.state[0], walk.work, walk.work.random
    departure, warp = state.departure, state.warp
    if uniform(random) < 0.3:
        state.departure = _latest_departure(network, work)
    else:
        reach = 1 + 4 * uniform(random) ** 3 * state.cost / len(work.tour)
        shifted = departure + round(reach * (2 * uniform(random) - 1))
        state.departure = min(max(shifted, network.opens[0]), network.closes[0])
    _refresh(network, walk)
    if heat.penalty * (state.warp - warp) > draw_allowance(heat, random):
        state.departure = departure
        _refresh(network, walk)


@subroutine
def _improve_elite(network: Network, walk: TourWalk) -> None:
    state, work = walk.state[0], walk.work
    for position in range(len(work.tour)):
        walk.path[position] = work.tour[position].stop
    cost, warp = splice(network, walk.elite, walk.path, walk.scratch)
    if warp == 0 and state.goal == LEAST_COST:
        state.best_value = cost
    elif warp == 0:
        _go_to(network, walk, walk.elite)
