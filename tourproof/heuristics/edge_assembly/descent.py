"""Sequential 3-opt on candidate lists, with a queue of the stops whose edges have changed.

It takes in 2-opt and Or-opt, for stretches of any length. As in Lin and Kernighan (1973), a move is
followed only while its gain so far is positive, so windows are checked only for moves that pay.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tourproof.core.budget import Pace
from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.edge_assembly.candidates import Candidates
from tourproof.heuristics.edge_assembly.rewiring import (
    Wiring,
    adopt,
    is_one_tour,
    join,
    joining_cost,
    lay_out,
    mend,
    port_of,
    stop_at,
)
from tourproof.instances.ticks import IntArray

_SECOND_CHOICES = 6


class _Queue(NamedTuple):
    ring: IntArray
    is_waiting: IntArray
    ends: IntArray
    """How many stops have left it, and how many have entered."""


def descend(
    network: Network, near: Candidates, wiring: Wiring, path: IntArray, random: np.random.Generator
) -> Generator[None, None, None]:
    """Improve the path in place. No move adds time warp."""
    size = len(path) - 1
    queue = _Queue(random.permutation(size), np.ones(size, np.int64), np.array([0, size]))
    pace = Pace(256)
    while queue.ends[0] < queue.ends[1]:
        with pace as count:
            _descend(network, near, wiring, path, queue, count)
        yield


@kernel
def _descend(
    network: Network, near: Candidates, wiring: Wiring, path: IntArray, queue: _Queue, count: int
) -> None:
    size = len(queue.ring)
    adopt(network, wiring, path, 1, size - 1)
    while count > 0 and queue.ends[0] < queue.ends[1]:
        stop = queue.ring[queue.ends[0] % size]
        queue.ends[0], queue.is_waiting[stop], count = queue.ends[0] + 1, 0, count - 1
        for is_head in range(1 + near.is_symmetric):
            if _find_move(network, near, wiring, port_of(wiring, stop, is_head)):
                _make_move(network, wiring, queue)
                break
    for position in range(size):
        path[position] = wiring.path[position]


@inlined
def _find_move(network: Network, near: Candidates, wiring: Wiring, first: int) -> bool:
    """Lay out the first move that pays, of those that give this port a cheaper edge."""
    stop, removed = stop_at(wiring, first), joining_cost(network, near, wiring, first, first ^ 1)
    for rank in range(near.stops.shape[1]):
        if near.costs[stop, rank] >= removed:
            break
        for is_head in range(1 - near.is_symmetric, 2):
            second = port_of(wiring, near.stops[stop, rank], is_head)
            if second >> 1 == first >> 1:
                continue
            gain = removed - near.costs[stop, rank]
            gain += joining_cost(network, near, wiring, second, second ^ 1)
            if _close_move(network, near, wiring, first, second, gain):
                return True
    return False


@inlined
def _close_move(
    network: Network, near: Candidates, wiring: Wiring, first: int, second: int, gain: int
) -> bool:
    """With two edges cut and `first` joined to `second`, close the tour now or after a third."""
    loose, stop = second ^ 1, stop_at(wiring, second ^ 1)
    if first & 1 == second & 1 and gain > joining_cost(network, near, wiring, loose, first ^ 1):
        join(wiring, first, second)
        join(wiring, loose, first ^ 1)
        if _holds(network, wiring):
            return True
    for rank in range(_SECOND_CHOICES):
        if near.costs[stop, rank] >= gain:
            break
        for is_head in range(1 - near.is_symmetric, 2):
            third = port_of(wiring, near.stops[stop, rank], is_head)
            if third >> 1 == first >> 1 or third >> 1 == second >> 1:
                continue
            total = gain - near.costs[stop, rank]
            total += joining_cost(network, near, wiring, third, third ^ 1)
            if total > joining_cost(network, near, wiring, third ^ 1, first ^ 1):
                join(wiring, first, second)
                join(wiring, loose, third)
                join(wiring, third ^ 1, first ^ 1)
                if _holds(network, wiring):
                    return True
    return False


@inlined
def _holds(network: Network, wiring: Wiring) -> bool:
    if is_one_tour(wiring) and lay_out(network, wiring):
        return True
    mend(wiring)
    return False


@subroutine
def _make_move(network: Network, wiring: Wiring, queue: _Queue) -> None:
    count = wiring.cut_count[0]
    for index in range(2 * count):
        stop = wiring.path[wiring.cuts[index >> 1] + (index & 1)]
        if not queue.is_waiting[stop]:
            queue.ring[queue.ends[1] % len(queue.ring)], queue.is_waiting[stop] = stop, 1
            queue.ends[1] += 1
    adopt(network, wiring, wiring.laid, wiring.cuts[0] + 1, wiring.cuts[count - 1])
    mend(wiring)
