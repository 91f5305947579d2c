"""The AB-cycles of two tours: closed walks that take an edge of the one and of the other by turns.

Giving up a cycle's own edges for the donor's leaves every stop with two edges.
"""

from typing import NamedTuple

import numpy as np

from tourproof.core.jit import inlined, subroutine
from tourproof.heuristics.edge_assembly.rewiring import Wiring, port_of
from tourproof.heuristics.shared.randomness import Random, below
from tourproof.instances.ticks import IntArray

_OWN, _DONOR = 0, 1


class Cycles(NamedTuple):
    ports: IntArray
    """Cycle after cycle, both ports of each own edge. The donor joins each edge to the next."""
    starts: IntArray
    unused: IntArray
    """For each tour and stop, the next stop and the previous one, or -1 once that edge is taken."""
    trail: IntArray
    """The stops of the walk so far. It leaves those at even places by an own edge."""
    trail_ports: IntArray
    place_of: IntArray
    """Each stop's even place in the trail and its odd one, or -1."""

    @classmethod
    def of_size(cls, size: int) -> "Cycles":
        ports, starts, trail, trail_ports = np.zeros((4, 2 * size + 2), np.int64)
        unused, place_of = np.zeros((2, size, 2), np.int64), np.full((2, size), -1)
        return cls(ports, starts, unused, trail, trail_ports, place_of)


@subroutine
def find_cycles(
    wiring: Wiring, donor: IntArray, cycles: Cycles, may_reverse: bool, random: Random
) -> int:
    """Divide the edges that the tours do not share into cycles, at random, and count those."""
    _list_differences(wiring.path, donor, cycles.unused, may_reverse)
    size, count = len(donor) - 1, 0
    offset = below(random, size)
    for index in range(size):
        origin = index + offset - size * (index + offset >= size)
        place, cycles.trail[0], cycles.place_of[0, origin] = 0, origin, 0
        while place > 0 or cycles.unused[_OWN, origin, 0] >= 0:
            stop = _walk_on(wiring, cycles, place, may_reverse, random)
            place += 1
            met = cycles.place_of[place & 1, stop]
            if met < 0:
                cycles.trail[place], cycles.place_of[place & 1, stop] = stop, place
            else:
                _close_cycle(cycles, count, met, place)
                place, count = met, count + 1
        cycles.place_of[0, origin] = -1
    return count


@inlined
def _list_differences(own: IntArray, donor: IntArray, unused: IntArray, may_reverse: bool) -> None:
    for edge in range(len(own) - 1):
        unused[_OWN, own[edge], 0], unused[_OWN, own[edge + 1], 1] = own[edge + 1], own[edge]
    for edge in range(len(own) - 1):
        tail, head = donor[edge], donor[edge + 1]
        unused[_DONOR, tail, 0] = unused[_DONOR, head, 1] = -1
        if unused[_OWN, tail, 0] == head:
            unused[_OWN, tail, 0] = unused[_OWN, head, 1] = -1
        elif may_reverse and unused[_OWN, tail, 1] == head:
            unused[_OWN, tail, 1] = unused[_OWN, head, 0] = -1
        else:
            unused[_DONOR, tail, 0], unused[_DONOR, head, 1] = head, tail


@inlined
def _walk_on(wiring: Wiring, cycles: Cycles, place: int, may_reverse: bool, random: Random) -> int:
    """Without reversals, own edges are walked forwards and the donor's backwards."""
    stop, tour = cycles.trail[place], place & 1
    backwards = below(random, 2) if may_reverse else tour
    if cycles.unused[tour, stop, backwards] < 0:
        backwards = 1 - backwards
    reached = cycles.unused[tour, stop, backwards]
    cycles.unused[tour, stop, backwards] = cycles.unused[tour, reached, 1 - backwards] = -1
    if tour == _OWN:
        port = port_of(wiring, stop, backwards)
        cycles.trail_ports[place], cycles.trail_ports[place + 1] = port, port ^ 1
    return int(reached)


@inlined
def _close_cycle(cycles: Cycles, count: int, first: int, last: int) -> None:
    start = cycles.starts[count]
    for index in range(last - first):
        cycles.ports[start + index] = cycles.trail_ports[first + (first & 1) + index]
    cycles.starts[count + 1] = start + last - first
    for place in range(first + 1, last):
        cycles.place_of[place & 1, cycles.trail[place]] = -1
