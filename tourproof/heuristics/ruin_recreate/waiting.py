"""Ruin and recreate for `weighted-wait`.

Here an insertion changes the cost of the waits that follow it, so each place is judged by
driving on until the schedule is as before.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.annealing import Chain, cool
from tourproof.heuristics.ruin_recreate.moves import (
    Ruin,
    Workspace,
    commit,
    copy_survivors,
    order_removed,
    remove_strings,
)
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import below, uniform
from tourproof.heuristics.shared.schedule import Visits, first_position_open_at, insert, reschedule

Weights = NDArray[np.float64]


@kernel
def anneal_waits(
    network: Network,
    near: Proximity,
    ruin: Ruin,
    work: Workspace,
    chain: Chain,
    steps: int,
    weights: Weights,
    travel_weight: float,
) -> None:
    """As `anneal`. A `travel_weight` above 1 guides it where travel only replaces waiting."""
    state, last = chain.state[0], len(work.tour) - 1
    if state.step == 0:
        for position in range(1, last):
            work.tour[position].stop = chain.path[position]
            work.position_of[chain.path[position]] = position
        reschedule(network, work.tour, last, network.opens[0], network.closes[0])
    for _ in range(steps):
        travel, waits, state.warp = measure(network, weights, work.tour, last)
        if state.warp == 0 and travel + waits < state.best_value:
            state.best_value = travel + waits
            for position in range(last):
                chain.elite[position] = work.tour[position].stop
        allowed = travel_weight * travel + waits + state.penalty * state.warp
        allowed -= state.temperature * math.log(1.0 - uniform(work.random))
        count = remove_strings(near, ruin, work, 1 + below(work.random, last - 1))
        end = copy_survivors(network, work, 0, last)
        order_removed(network, work, count)
        for index in range(count):
            stop = work.removed[index]
            work.is_removed[stop] = False
            after, least = -1, np.inf
            first = max(0, first_position_open_at(work.stretch, end, network.opens[stop]) - 2)
            for position in range(first, end):
                added = added_by(network, weights, work.stretch, end, position, stop)
                charge = travel_weight * added[0] + added[1] + state.penalty * added[2]
                if charge < least and (after < 0 or uniform(work.random) >= 10 * ruin.blink_rate):
                    after, least = position, charge
                if work.stretch[position].earliest > network.closes[stop]:
                    break
            insert(network, work.stretch, end, after, stop)
            end += 1
        travel, waits, warp = measure(network, weights, work.stretch, last)
        if travel_weight * travel + waits + state.penalty * warp < allowed:
            commit(network, work, 0, last)
        state.step += 1
        cool(state, state.warp > 0)


@subroutine
def measure(
    network: Network, weights: Weights, visits: Visits, last: int
) -> tuple[int, float, int]:
    """A tour's travel time, weighted waits and warp."""
    travel, waits, warp = 0, 0.0, 0
    for position in range(1, last + 1):
        before, stop = visits[position - 1], visits[position].stop
        arrival = before.earliest + before.time
        travel += before.time
        waits += (position > 1) * weights[stop] * max(0, network.opens[stop] - arrival)
        warp += max(0, arrival - network.closes[stop])
    return travel, waits, warp


@inlined
def added_by(
    network: Network, weights: Weights, visits: Visits, last: int, after: int, stop: int
) -> tuple[int, float, int]:
    """What inserting a stop adds to each part of `measure`."""
    opens, closes, before = network.opens, network.closes, visits[after]
    arrival = before.earliest + network.times[before.stop, stop]
    waits = (after > 0) * weights[stop] * max(0, opens[stop] - arrival)
    warp = max(0, arrival - closes[stop])
    onward = network.times[stop, visits[after + 1].stop]
    arrival = min(max(arrival, opens[stop]), closes[stop]) + onward
    for position in range(after + 1, last + 1):
        visit, previous = visits[position], visits[position - 1]
        old_arrival = previous.earliest + previous.time
        opening, closing = opens[visit.stop], closes[visit.stop]
        old_wait = (position > 1) * max(0, opening - old_arrival)
        waits += weights[visit.stop] * (max(0, opening - arrival) - old_wait)
        warp += max(0, arrival - closing) - max(0, old_arrival - closing)
        start = min(max(arrival, opening), closing)
        if start == visit.earliest:
            break
        arrival = start + visit.time
    return network.times[before.stop, stop] + onward - before.time, waits, warp
