"""One step of ruin and recreate: remove strings of stops, and put each back where it fits best.

The string removal follows Christiaens and Vanden Berghe (2020). A step works on a copy of the
stretch that the removed stops can reach, so its cost does not grow with the tour, and a rejected
step needs no undoing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined
from tourproof.core.network import Network
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import Random, below, shuffle, uniform
from tourproof.heuristics.shared.schedule import (
    VISIT,
    Visits,
    cheapest_place,
    cost_and_warp,
    insert,
    link,
    unsigned,
    update_earliest,
    update_latest,
)
from tourproof.instances.ticks import IntArray


class Ruin(NamedTuple):
    most_strings: int
    longest_string: int
    blink_rate: float
    split_rate: float
    exchanges: int


class Workspace(NamedTuple):
    tour: Visits
    """The current tour, with the depot at both ends."""
    position_of: IntArray
    stretch: Visits
    removed: IntArray
    is_removed: NDArray[np.bool_]
    sort_keys: IntArray
    random: Random

    @classmethod
    def of_size(cls, size: int, random: Random) -> "Workspace":
        return cls(
            tour=np.zeros(size + 1, VISIT),
            position_of=np.zeros(size, np.int64),
            stretch=np.zeros(size + 1, VISIT),
            removed=np.zeros(size, np.int64),
            is_removed=np.zeros(size, np.bool_),
            sort_keys=np.zeros(size, np.int64),
            random=random,
        )


@inlined
def remove_strings(near: Proximity, ruin: Ruin, work: Workspace, anchor: int) -> int:
    """Mark strings around the anchor's neighbours as removed, and count their stops."""
    random, stops = work.random, len(work.tour) - 2
    strings = 1 + below(random, ruin.most_strings)
    count = 0
    for rank in range(near.neighbours.shape[1]):
        neighbour = near.neighbours[anchor, rank]
        if work.is_removed[neighbour] or (rank > 0 and uniform(random) < 0.5):
            continue
        length = 1 + below(random, min(ruin.longest_string, stops))
        spared = 0
        if length > 1 and uniform(random) < ruin.split_rate:
            spared = min(1 + below(random, ruin.longest_string), stops - length)
        span = length + spared
        first = min(max(work.position_of[neighbour] - below(random, span), 1), stops - span + 1)
        gap = first + 1 + below(random, length - 1)
        for position in range(first, first + span):
            stop = work.tour[position].stop
            if not (gap <= position < gap + spared or work.is_removed[stop]):
                work.is_removed[stop] = True
                work.removed[count] = stop
                count += 1
        strings -= 1
        if strings == 0:
            break
    return count


@inlined
def reach_of(network: Network, work: Workspace, count: int) -> tuple[int, int]:
    """The nearest positions that must come before, and after, every removed stop."""
    tour = work.tour
    first, last = len(tour), 0
    opening, closing = 1 << 62, -(1 << 62)
    for index in range(count):
        stop = unsigned(work.removed[index])
        first, last = min(first, work.position_of[stop] - 1), max(last, work.position_of[stop] + 1)
        opening, closing = min(opening, network.opens[stop]), max(closing, network.closes[stop])
    while first > 0 and network.closes[tour[unsigned(first)].stop] >= opening:
        first -= 1
    while last < len(tour) - 1 and network.opens[tour[unsigned(last)].stop] <= closing:
        last += 1
    return first, last


@inlined
def copy_survivors(network: Network, work: Workspace, first: int, last: int) -> int:
    """Fill the stretch with what is left between two positions, and return its last position."""
    stretch = work.stretch
    stretch[0] = work.tour[first]
    end = first_cut = last_cut = 0
    is_cut = False
    for position in range(first + 1, last + 1):
        if work.is_removed[work.tour[unsigned(position)].stop]:
            is_cut = True
            continue
        end += 1
        stretch[unsigned(end)] = work.tour[unsigned(position)]
        if is_cut:
            link(network, stretch, end - 1)
            first_cut, last_cut, is_cut = first_cut or end, end, False
    update_earliest(network, stretch, first_cut, end - 1, last_cut)
    update_latest(network, stretch, last_cut - 1, 1, first_cut - 1)
    return end


@inlined
def order_removed(network: Network, work: Workspace, count: int) -> None:
    """Random order, tour order either way, or by window."""
    removed, keys = work.removed, work.sort_keys
    choice = below(work.random, 8)
    if choice < 4:
        shuffle(work.random, removed, 0, count)
        return
    for index in range(count):
        stop = removed[index]
        if choice == 4:
            key = network.closes[stop]
        elif choice == 5:
            key = -network.opens[stop]
        elif choice == 6:
            key = network.closes[stop] - network.opens[stop]
        else:
            key = work.position_of[stop]
        while index > 0 and keys[index - 1] > key:
            keys[index], removed[index] = keys[index - 1], removed[index - 1]
            index -= 1
        keys[index], removed[index] = key, stop


@inlined
def ruin_and_recreate(
    network: Network,
    near: Proximity,
    ruin: Ruin,
    work: Workspace,
    anchor: int,
    penalty: float,
    allowance: float,
) -> tuple[int, int]:
    """Make one step if it adds less than `allowance`. Returns the cost and warp added."""
    count = remove_strings(near, ruin, work, anchor)
    first, last = reach_of(network, work, count)
    end = copy_survivors(network, work, first, last)
    old_cost, old_warp = cost_and_warp(network, work.tour, first, last)
    cost, warp = cost_and_warp(network, work.stretch, 0, end)
    cost, warp = cost - old_cost, warp - old_warp
    still_to_pay = 0
    for index in range(count):
        work.is_removed[work.removed[index]] = False
        still_to_pay += near.least_detour[work.removed[index]]
    order_removed(network, work, count)
    for index in range(count):
        stop = work.removed[index]
        still_to_pay -= near.least_detour[stop]
        left = allowance - (cost + still_to_pay + penalty * warp)
        after, added_cost, added_warp = cheapest_place(
            network, near, work.random, ruin.blink_rate, work.stretch, end, stop, penalty, left
        )
        if after < 0:
            return 0, 0
        insert(network, work.stretch, end, after, stop)
        end, cost, warp = end + 1, cost + added_cost, warp + added_warp
    commit(network, work, first, last)
    return cost, warp


@inlined
def commit(network: Network, work: Workspace, first: int, last: int) -> None:
    for position in range(first, last):
        work.tour[unsigned(position)] = work.stretch[unsigned(position - first)]
        work.position_of[work.tour[unsigned(position)].stop] = position
    update_earliest(network, work.tour, last, len(work.tour) - 1, last)
    update_latest(network, work.tour, first, 0, first)
