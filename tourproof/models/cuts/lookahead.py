"""Bounds an exact pass's labels by the LP's multipliers.

The argument of `bound.py` holds for the rest of a tour too. The rest must still enter each region
that it is not in and that holds all remaining copies of an unvisited stop. Its stay in a region of
time that it is in cannot start before now. And beyond the cheapest arc into each stop, it pays at
least the excess of some way in, of some way out, and of a path through any one unvisited stop.

Seen from the end of the day, the sink is the source, and openings are closings.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, trailing_zeros
from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import Graph
from tourproof.models.labelling.layers import Layer, Scratch, keep_promising, propose
from tourproof.models.labelling.rules import Rules, contains


class Ranking(NamedTuple):
    """For each owner, the stops in some order, each with an excess."""

    stops: NDArray[np.int16]
    excess: IntArray


class LookaheadGuide(NamedTuple):
    opening_rank: IntArray
    closing_rank: IntArray
    node_at: IntArray
    """By the two ranks of a period, and a stop: its copy, or -1."""
    least: IntArray
    """Each stop's least reduced cost, which a label collects."""
    base: IntArray
    """For each node, the part of the bound that depends on nothing else."""
    slope: IntArray
    time_unit: int
    weights: IntArray
    """The multipliers of the regions to enter."""
    inside: IntArray
    """For each node, the bit set of those that hold it."""
    holding: IntArray
    """By period and stop, the bit set of those that hold all its copies from then on."""
    ways_in: Ranking
    ways_out: Ranking
    """For each opening rank and stop, its neighbours from then on, cheapest first."""
    detours: Ranking
    """For each node, the stops that are dearest to reach on the way to the sink, first."""
    most_excess: int
    """More than the gap. Every excess, and every sum of them, is cut off here."""
    limit: int
    unvisited: IntArray
    needed: IntArray
    own_way_in: IntArray
    time_weight: int = 0

    def expand(self, *arguments: Any) -> bool:
        return _expand(self, *arguments)


@kernel
def _expand(
    guide: LookaheadGuide,
    graph: Graph,
    rules: Rules,
    layer: Layer,
    scratch: Scratch,
    children: NDArray[Any],
    work: int,
) -> bool:
    cursor = scratch.cursor[0]
    pause_at = cursor.work + work
    while cursor.done < len(layer.sets) and cursor.work < pause_at:
        group = cursor.done
        end, candidates = propose(graph, rules, guide.least, layer, scratch, children)
        if end < 0:
            return True
        count, opened, pending = _list_unvisited(guide, layer.sets, group)
        to_enter = _mark_needed(guide, count, opened, pending)
        ways_in, ways_out = _cheapest_ways(guide, layer.sets, group, count, opened)
        cursor.work += 16 * count
        for index in range(candidates):
            stop = scratch.candidates[index]
            node = guide.node_at[max(opened, guide.opening_rank[stop]), pending, stop]
            member = scratch.front[stop]
            if node < 0 or member < 0:
                continue
            excess = max(ways_out, ways_in - guide.own_way_in[stop])
            excess = max(excess, _dearest_detour(guide, layer.sets, group, node))
            rest = guide.base[node] + excess + to_enter - _entered(guide, node)
            while member >= 0:
                child = children[np.uint64(member)]
                time = child.time if guide.time_unit == 1 else child.time // guide.time_unit
                child.bound = child.cost + rest + guide.slope[node] * time
                member = child.next
        keep_promising(cursor, children, end, guide.limit, 0)
    return False


@inlined
def _list_unvisited(guide: LookaheadGuide, sets: IntArray, group: int) -> tuple[int, int, int]:
    """How many there are, the sink included, and the period between them and the others."""
    count, opened, pending = 0, 0, guide.closing_rank[-1]
    for stop in range(len(guide.least)):
        is_visited = contains(sets, group, stop)
        guide.unvisited[np.uint64(count)] = stop
        count += 1 - is_visited
        opened = max(opened, guide.opening_rank[stop] * is_visited)
        pending = min(pending, guide.closing_rank[stop] + (is_visited << 20))
    return count, opened, pending


@inlined
def _mark_needed(guide: LookaheadGuide, count: int, opened: int, pending: int) -> int:
    """The regions that the unvisited stops call for. Returns the sum of their multipliers."""
    total, holding = 0, guide.holding[opened, pending]
    for word in range(len(guide.needed)):
        bits = 0
        for index in range(count):
            bits |= holding[np.uint64(guide.unvisited[index]), word]
        guide.needed[word] = bits
        total += _weight_of(guide, word, bits)
    return total


@inlined
def _entered(guide: LookaheadGuide, node: int) -> int:
    total = 0
    for word in range(len(guide.needed)):
        total += _weight_of(guide, word, guide.needed[word] & guide.inside[np.uint64(node), word])
    return total


@inlined
def _weight_of(guide: LookaheadGuide, word: int, bits: int) -> int:
    total = 0
    while bits:
        total += guide.weights[np.uint64(64 * word + trailing_zeros(bits))]
        bits &= bits - 1
    return total


@inlined
def _cheapest_ways(
    guide: LookaheadGuide, sets: IntArray, group: int, count: int, opened: int
) -> tuple[int, int]:
    """The excess of entering each unvisited stop from another, and of leaving it for another."""
    ways_in = ways_out = 0
    for index in range(count):
        stop = guide.unvisited[index]
        owner = opened * len(guide.least) + stop
        guide.own_way_in[stop] = _first_unvisited(
            guide.ways_in, owner, sets, group, guide.most_excess
        )
        ways_in += guide.own_way_in[stop]
        ways_out += _first_unvisited(guide.ways_out, owner, sets, group, guide.most_excess)
    return ways_in, ways_out


@inlined
def _dearest_detour(guide: LookaheadGuide, sets: IntArray, group: int, node: int) -> int:
    return _first_unvisited(guide.detours, node, sets, group, 0)


@inlined
def _first_unvisited(
    ranking: Ranking, owner: int, sets: IntArray, group: int, otherwise: int
) -> int:
    for rank in range(ranking.stops.shape[1]):
        if not contains(sets, group, ranking.stops[np.uint64(owner), rank]):
            return int(ranking.excess[np.uint64(owner), rank])
    return otherwise


@kernel
def shorten_detours(
    tails: NDArray[np.int32],
    heads: NDArray[np.int32],
    excess: IntArray,
    stop_of: IntArray,
    last_stop: int,
    detours: IntArray,
) -> bool:
    """A round of Bellman-Ford for the paths from each node through each stop to the sink.

    Returns whether any became cheaper.
    """
    changes = 0
    for arc in range(len(tails)):
        here, onward = detours[tails[arc]], detours[heads[arc]]
        for stop in range(len(here)):
            cost = excess[arc] + onward[stop]
            changes += cost < here[stop]
            here[stop] = min(here[stop], cost)
        here[stop_of[tails[arc]]] = here[last_stop]
    return changes > 0
