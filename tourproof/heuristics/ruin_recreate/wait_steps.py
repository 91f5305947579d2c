"""The steps of annealing for `weighted-wait`.

Here an insertion changes the cost of the waits that follow it, so each place is judged by
driving on until the schedule is as before.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.moves import (
    commit,
    copy_survivors,
    order_removed,
    remove_strings,
)
from tourproof.heuristics.ruin_recreate.tour_steps import TourWalk
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import uniform
from tourproof.heuristics.shared.schedule import Visits, first_position_open_at, insert
from tourproof.heuristics.shared.timing import lateness_at, wait_at, within_window
from tourproof.instances.ticks import IntArray

Weights = NDArray[np.float64]


class WaitWalk(NamedTuple):
    tour: TourWalk
    weights: Weights
    """For a tick of waiting at each stop."""
    exact_weights: IntArray
    travel_weight: int
    """For a tick of travel."""
    guide_weight: float
    """What the walk charges for it: more, to guide it where travel only replaces waiting."""


@inlined
def move_waits(
    network: Network, near: Proximity, walk: WaitWalk, anchor: int, penalty: float, allowance: float
) -> int:
    """Ruin and recreate, if that adds less than `allowance`. Returns the warp before the move."""
    work, last = walk.tour.work, len(walk.tour.path) - 1
    travel, waits, old_warp = measure(network, walk.weights, work.tour, last)
    if old_warp == 0:
        _keep_if_record(network, walk, travel, waits)
    allowed = walk.guide_weight * travel + waits + penalty * old_warp + allowance
    count = remove_strings(near, walk.tour.ruin, work, anchor)
    end = copy_survivors(network, work, 0, last)
    order_removed(network, work, count)
    for index in range(count):
        stop = work.removed[index]
        work.is_removed[stop] = False
        after = _cheapest_place(network, walk, end + index, stop, penalty)
        insert(network, work.stretch, end + index, after, stop)
    travel, waits, warp = measure(network, walk.weights, work.stretch, last)
    if walk.guide_weight * travel + waits + penalty * warp < allowed:
        commit(network, work, 0, last)
    return old_warp


@inlined
def _keep_if_record(network: Network, walk: WaitWalk, travel: int, waits: float) -> None:
    """`waits` may be rounded, so it only rules out tours. A feasible tour's value fits 64 bits."""
    state, visits, value = walk.tour.state[0], walk.tour.work.tour, walk.travel_weight * travel
    if value + waits > state.best_value * (1 + 1e-11) - 0.5:
        return
    for position in range(2, len(visits)):
        before, stop = visits[position - 1], visits[position].stop
        value += walk.exact_weights[stop] * wait_at(network, stop, before.earliest + before.time)
    if value < state.best_value:
        state.best_value = value
        for position in range(len(visits)):
            walk.tour.elite[position] = visits[position].stop


@inlined
def _cheapest_place(network: Network, walk: WaitWalk, last: int, stop: int, penalty: float) -> int:
    """The position in the stretch to insert behind."""
    work, blink_rate = walk.tour.work, 10 * walk.tour.ruin.blink_rate
    after, least = -1, np.inf
    first = max(0, first_position_open_at(work.stretch, last, network.opens[stop]) - 2)
    for position in range(first, last):
        travel, waits, warp = added_by(network, walk.weights, work.stretch, last, position, stop)
        charge = walk.guide_weight * travel + waits + penalty * warp
        if charge < least and (after < 0 or uniform(work.random) >= blink_rate):
            after, least = position, charge
        if work.stretch[position].earliest > network.closes[stop]:
            break
    return after


@subroutine
def measure(
    network: Network, weights: Weights, visits: Visits, last: int
) -> tuple[int, float, int]:
    """A tour's travel time, weighted waits and warp. With warp, the waits may exceed 64 bits."""
    travel, waits, warp = 0, 0.0, 0
    for position in range(1, last + 1):
        before, stop = visits[position - 1], visits[position].stop
        arrival = before.earliest + before.time
        travel += before.time
        waits += weights[stop] * ((position > 1) * wait_at(network, stop, arrival))
        warp += lateness_at(network, stop, arrival)
    return travel, waits, warp


@inlined
def added_by(
    network: Network, weights: Weights, visits: Visits, last: int, after: int, stop: int
) -> tuple[int, float, int]:
    """What inserting a stop adds to each part of `measure`."""
    before = visits[after]
    arrival = before.earliest + network.times[before.stop, stop]
    waits = weights[stop] * ((after > 0) * wait_at(network, stop, arrival))
    warp = lateness_at(network, stop, arrival)
    onward = network.times[stop, visits[after + 1].stop]
    arrival = within_window(network, stop, arrival) + onward
    for position in range(after + 1, last + 1):
        visit, previous = visits[position], visits[position - 1]
        here, old_arrival = visit.stop, previous.earliest + previous.time
        old_wait = (position > 1) * wait_at(network, here, old_arrival)
        waits += weights[here] * (wait_at(network, here, arrival) - old_wait)
        warp += lateness_at(network, here, arrival) - lateness_at(network, here, old_arrival)
        start = within_window(network, here, arrival)
        if start == visit.earliest:
            break
        arrival = start + visit.time
    return network.times[before.stop, stop] + onward - before.time, waits, warp
