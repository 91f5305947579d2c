"""Exchanging any set of a tour's edges, at a cost that goes by their number until it is laid out.

Edge e joins positions e and e + 1 of the path. It has two ports: 2e at its tail and 2e + 1 at its
head. A move cuts edges and joins their ports anew. If it joins only tails to heads, no stretch is
reversed, which is how the same code serves asymmetric costs.
"""

from typing import NamedTuple

import numpy as np

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.edge_assembly.candidates import Candidates, arc_cost
from tourproof.heuristics.shared.timing import lateness_at, within_window
from tourproof.instances.ticks import IntArray


class Wiring(NamedTuple):
    path: IntArray
    """From the depot to the depot."""
    position_of: IntArray
    earliest: IntArray
    latest: IntArray
    warp_to: IntArray
    """The time warp up to each position."""
    laid: IntArray
    """The path after the move, between its first cut and its last."""
    cuts: IntArray
    """The edges that are cut, in order."""
    rank_of: IntArray
    """Each edge's place among the cuts, or -1."""
    mate: IntArray
    """The port that each port is joined to."""
    cut_count: IntArray
    is_timed: bool
    """Whether a move must be checked against the windows."""

    @classmethod
    def of_size(cls, size: int, is_timed: bool) -> "Wiring":
        path, position_of, earliest, latest, warp_to, laid, cuts = np.zeros((7, size + 1), np.int64)
        uncut = np.full(size, -1), np.arange(2 * size) ^ 1, np.zeros(1, np.int64)
        return cls(path, position_of, earliest, latest, warp_to, laid, cuts, *uncut, is_timed)


@inlined
def position_at(port: int) -> int:
    return (port + 1) >> 1


@inlined
def stop_at(wiring: Wiring, port: int) -> int:
    return int(wiring.path[position_at(port)])


@inlined
def port_of(wiring: Wiring, stop: int, is_head: int) -> int:
    """The port by which the path enters a stop, or else leaves it."""
    port = 2 * wiring.position_of[stop] - is_head
    return int(port if port >= 0 else len(wiring.mate) - 1)


@inlined
def joining_cost(network: Network, near: Candidates, wiring: Wiring, port: int, other: int) -> int:
    if port & 1:
        port, other = other, port
    return arc_cost(network, near, stop_at(wiring, port), stop_at(wiring, other))


@inlined
def join(wiring: Wiring, port: int, other: int) -> None:
    """Cut the edge of the first port. A whole move names each of its edges first once."""
    wiring.mate[port], wiring.mate[other] = other, port
    edge, rank = port >> 1, wiring.cut_count[0]
    if wiring.rank_of[edge] >= 0:
        return
    wiring.cut_count[0] += 1
    while rank > 0 and wiring.cuts[rank - 1] > edge:
        wiring.cuts[rank] = wiring.cuts[rank - 1]
        wiring.rank_of[wiring.cuts[rank]] = rank
        rank -= 1
    wiring.cuts[rank], wiring.rank_of[edge] = edge, rank


@inlined
def mend(wiring: Wiring) -> None:
    """Forget the move."""
    for rank in range(wiring.cut_count[0]):
        edge = wiring.cuts[rank]
        wiring.mate[2 * edge], wiring.mate[2 * edge + 1] = 2 * edge + 1, 2 * edge
        wiring.rank_of[edge] = -1
    wiring.cut_count[0] = 0


@inlined
def far_end(wiring: Wiring, port: int) -> int:
    """The port at the other end of the uncut stretch."""
    rank, count = wiring.rank_of[port >> 1], wiring.cut_count[0]
    if port & 1:
        return int(2 * wiring.cuts[rank + 1 if rank + 1 < count else 0])
    return int(2 * wiring.cuts[(rank if rank else count) - 1] + 1)


@inlined
def is_one_tour(wiring: Wiring) -> bool:
    first = 2 * wiring.cuts[0]
    port, stretches = far_end(wiring, wiring.mate[first]), 1
    while port != first:
        port, stretches = far_end(wiring, wiring.mate[port]), stretches + 1
    return bool(stretches == wiring.cut_count[0])


@subroutine
def lay_out(network: Network, wiring: Wiring) -> bool:
    """Fill `laid` for a move that leaves one tour. False as soon as that adds warp."""
    first, last = wiring.cuts[0], wiring.cuts[wiring.cut_count[0] - 1]
    filled, here, clock = first, wiring.path[first], wiring.earliest[first]
    port, after = wiring.mate[2 * first], wiring.path[last + 1]
    old_arrival = wiring.earliest[last] + network.times[wiring.path[last], after]
    spare = wiring.warp_to[last] - wiring.warp_to[first]
    spare += max(0, old_arrival - wiring.latest[last + 1])
    while port != 2 * last + 1:
        end, step = far_end(wiring, port), 1 if port & 1 else -1
        for position in range(position_at(port), position_at(end) + step, step):
            stop = wiring.path[position]
            if wiring.is_timed:
                arrival = clock + network.times[here, stop]
                clock = within_window(network, stop, arrival)
                spare -= lateness_at(network, stop, arrival)
                if spare < 0:
                    return False
            filled += 1
            wiring.laid[filled] = here = stop
        port = wiring.mate[end]
    arrival = clock + network.times[here, after]
    return not wiring.is_timed or bool(arrival - wiring.latest[last + 1] <= spare)


@subroutine
def adopt(network: Network, wiring: Wiring, source: IntArray, first: int, last: int) -> None:
    """Take the stops from position `first` to `last` from another path."""
    path, end = wiring.path, len(wiring.path) - 1
    for position in range(first, last + 1):
        path[position] = source[position]
        wiring.position_of[source[position]] = position
    if not wiring.is_timed:
        return
    wiring.earliest[0], wiring.latest[end] = network.opens[0], network.closes[0]
    for position in range(first, end):
        start = wiring.earliest[position - 1] + network.times[path[position - 1], path[position]]
        wiring.earliest[position] = within_window(network, path[position], start)
        warp = lateness_at(network, path[position], start)
        wiring.warp_to[position] = wiring.warp_to[position - 1] + warp
    for position in range(last, 0, -1):
        start = wiring.latest[position + 1] - network.times[path[position], path[position + 1]]
        wiring.latest[position] = within_window(network, path[position], start)
