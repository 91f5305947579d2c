"""Simulated annealing over ruin-and-recreate steps, on cost plus a penalty for time warp.

For makespan and duration the tour must be back a tick sooner than the best so far. Any tour without
warp is then a record, and travel time guides the search across the plateaus of the objective.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.exchanges import exchange_segments
from tourproof.heuristics.ruin_recreate.moves import Ruin, Workspace, ruin_and_recreate
from tourproof.heuristics.ruin_recreate.splicing import splice
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import below, uniform
from tourproof.heuristics.shared.schedule import reschedule
from tourproof.instances.ticks import IntArray

NO_TOUR = 1 << 62
LEAST_COST, EARLIEST_RETURN, SHORTEST_DAY = range(3)

STATE = np.dtype(
    [
        (name, "f8")
        for name in ("temperature", "cooling", "penalty", "least_penalty", "most_penalty")
    ]
    + [(name, "i8") for name in ("goal", "step", "cost", "warp", "best_value", "departure")]
)
# Each step moves the penalty this much towards a tour that is feasible half of the time.
_PENALTY_FACTOR = 1.0025


class Chain(NamedTuple):
    """Paths run from the depot to the depot."""

    state: NDArray[Any]
    elite: IntArray
    """The best path known. It is feasible, with `best_value`, unless that is NO_TOUR."""
    path: IntArray
    scratch: IntArray


@kernel
def anneal(
    network: Network, near: Proximity, ruin: Ruin, work: Workspace, chain: Chain, steps: int
) -> None:
    """Continue for some steps. A chain at step 0 starts from its `path`."""
    state, stops = chain.state[0], len(work.tour) - 2
    if state.step == 0:
        for position in range(1, stops + 1):
            work.tour[position].stop = chain.path[position]
            work.position_of[chain.path[position]] = position
        _refresh(network, work, chain)
    for _ in range(steps):
        for attempt in range(1 + ruin.exchanges):
            if state.warp == 0 and (state.goal != LEAST_COST or state.cost < state.best_value):
                _keep_record(network, work, chain)
            # Drawn before the rebuild, so that a lost one ends early.
            allowance = -state.temperature * math.log(1.0 - uniform(work.random))
            seed = 1 + below(work.random, stops)
            if attempt == 0:
                move = ruin_and_recreate(network, near, ruin, work, seed, state.penalty, allowance)
            else:
                move = exchange_segments(network, near, work, seed, state.penalty, allowance)
            state.cost += move[0]
            state.warp += move[1]
        state.step += 1
        if state.step % (8 + stops // 8) == 0:
            if state.goal == SHORTEST_DAY:
                _shift_departure(network, work, chain)
            elif state.goal == LEAST_COST or state.best_value == NO_TOUR:
                _improve_elite(network, work, chain)
        cool(state, state.warp > 0)


@inlined
def cool(state: Any, has_warp: bool) -> None:
    state.temperature *= state.cooling
    penalty = state.penalty * (_PENALTY_FACTOR if has_warp else 1 / _PENALTY_FACTOR)
    state.penalty = min(max(penalty, state.least_penalty), state.most_penalty)


@subroutine
def _refresh(network: Network, work: Workspace, chain: Chain) -> None:
    state, deadline = chain.state[0], network.closes[0]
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
def _keep_record(network: Network, work: Workspace, chain: Chain) -> None:
    state, tour, last = chain.state[0], work.tour, len(work.tour) - 1
    for position in range(len(tour)):
        chain.elite[position] = tour[position].stop
    if state.goal == LEAST_COST:
        state.best_value = state.cost
        return
    if state.goal == SHORTEST_DAY:
        state.departure = _latest_departure(network, work)
        reschedule(network, tour, last, state.departure, network.closes[0])
    state.best_value = tour[last].earliest - state.departure * (state.goal == SHORTEST_DAY)
    _refresh(network, work, chain)


@subroutine
def _shift_departure(network: Network, work: Workspace, chain: Chain) -> None:
    """Try leaving as late as this order allows, or a little sooner or later than now."""
    state, random = chain.state[0], work.random
    departure, warp = state.departure, state.warp
    if uniform(random) < 0.3:
        state.departure = _latest_departure(network, work)
    else:
        reach = 1 + 4 * uniform(random) ** 3 * state.cost / len(work.tour)
        shifted = departure + round(reach * (2 * uniform(random) - 1))
        state.departure = min(max(shifted, network.opens[0]), network.closes[0])
    _refresh(network, work, chain)
    if state.penalty * (state.warp - warp) > -state.temperature * math.log(1.0 - uniform(random)):
        state.departure = departure
        _refresh(network, work, chain)


@subroutine
def _improve_elite(network: Network, work: Workspace, chain: Chain) -> None:
    state = chain.state[0]
    for position in range(len(work.tour)):
        chain.path[position] = work.tour[position].stop
    cost, warp = splice(network, chain.elite, chain.path, chain.scratch)
    if warp == 0 and state.goal == LEAST_COST:
        state.best_value = cost
    elif warp == 0:
        for position in range(len(work.tour)):
            work.tour[position].stop = chain.elite[position]
            work.position_of[chain.elite[position]] = position
        _refresh(network, work, chain)
