"""One pass of pricing: the most profitable ng-routes under tolls and subset-row cuts.

A label is a path's node, time and profit, the mask of visited stops that the node remembers, and
the cuts of which the path has met an odd number of stops. Times are exact.

The invariant: each prefix of each route whose profit reaches the limit is beaten by some label.

A node draws its labels from those of its predecessors, in order of time. Most are then dismissed
by their profit alone, and the others need only be compared with the labels that are still unbeaten.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, trailing_zeros
from tourproof.instances.ticks import IntArray
from tourproof.models.pricing.dominance import join_rivals, partner_of, penalty_for, rank_of
from tourproof.models.pricing.records import FAR, Graph, Labels, Tables, Terms

FINISHED, PAUSED, LABELS_FULL, RIVALS_FULL, RUNAWAY = range(5)

# An entry of the heap is a delay, and below it an arc's place among those that enter the node.
_ARC_BITS = 16
LONGEST_LEAD = 1 << 40


@kernel
def advance(
    graph: Graph, terms: Terms, labels: Labels, opposite: Labels, tables: Tables, work: int
) -> int:
    """Serve the node that is due first, until the work is done or a buffer is full."""
    progress, due = tables.progress[0], tables.due
    pause_at = progress.work + work
    if progress.work == 0:
        _announce(graph, tables, graph.source, 0)
    while progress.work < pause_at:
        now, node = FAR, 0
        for other in range(len(due)):
            now = min(now, due[other])
        if now == FAR:
            return FINISHED
        while due[node] != now:
            node += 1
        count, progress.node = labels.counts[node], node
        status = _serve(graph, terms, labels, opposite, tables, node, pause_at + work)
        if labels.counts[node] > count:
            _announce(graph, tables, node, labels.records[node, count].time)
        if status != FINISHED:
            return status
    return PAUSED


@inlined
def _announce(graph: Graph, tables: Tables, node: int, time: int) -> None:
    """The node has new labels from this time on."""
    for place in range(graph.first_out[node], graph.first_out[node + 1]):
        arc = np.uint64(graph.out[np.uint64(place)])
        if time <= graph.latest_departure[arc]:
            head = np.uint64(graph.head[arc])
            arrival = max(time + graph.time[arc], graph.earliest_arrival[arc])
            tables.due[head] = min(tables.due[head], arrival)


@inlined
def _serve(
    graph: Graph,
    terms: Terms,
    labels: Labels,
    opposite: Labels,
    tables: Tables,
    node: int,
    pause_at: int,
) -> int:
    """Merge the arrivals on all arcs into a node, for as long as no unknown label could be one.

    Every label that is still to be made has a time from `now` on, since this node is due first.
    """
    progress, heap, now = tables.progress[0], tables.heap, tables.due[node]
    first, until, later, size = graph.first_in[node], now + graph.lead[node], FAR, 0
    _raise_need(graph, terms, opposite, tables, node, now)
    end = graph.first_in[node + 1] if tables.nodes[node].need < FAR else first
    progress.work += 4 * (end - first) + 20
    for arc in range(first, end):
        arrival = _next_arrival(graph, terms, labels, tables, node, arc)
        if arrival <= until:
            size = _push(heap, size, (arrival - now) << _ARC_BITS | arc - first)
        else:
            later = min(later, arrival)
    status = FINISHED
    while size:
        arc, arrival = first + (heap[0] & (1 << _ARC_BITS) - 1), now + (heap[0] >> _ARC_BITS)
        if labels.counts[node] == labels.profits.shape[1]:
            status = LABELS_FULL
        elif tables.nodes[node].rivals == tables.rivals.shape[1]:
            status = RIVALS_FULL
        elif progress.work > pause_at:
            status = PAUSED
        else:
            _raise_need(graph, terms, opposite, tables, node, arrival)
            if _extend(graph, terms, labels, opposite, tables, arc, arrival) > 2 * len(heap):
                status = RUNAWAY
        if status != FINISHED:
            later = arrival
            break
        tables.cursors[arc] += 1
        arrival = _next_arrival(graph, terms, labels, tables, node, arc)
        entry = (arrival - now) << _ARC_BITS | arc - first
        if arrival > until:
            later, size, entry = min(later, arrival), size - 1, heap[size - 1]
        _replace_least(heap, size, entry)
    tables.due[node] = later
    return status


@inlined
def _raise_need(
    graph: Graph, terms: Terms, opposite: Labels, tables: Tables, node: int, time: int
) -> None:
    """Only opposite labels that leave this much time can still be partners."""
    if terms.is_pruned:
        state, records = tables.nodes[np.uint64(node)], opposite.records[np.uint64(node)]
        count = state.partners
        while count and records[np.uint64(count - 1)].time > graph.horizon - time:
            count -= 1
        state.partners = count
        state.need = terms.limit - records[np.uint64(count - 1)].peak if count else FAR


@inlined
def _next_arrival(
    graph: Graph, terms: Terms, labels: Labels, tables: Tables, node: int, index: int
) -> int:
    """Move an arc's cursor to the next label that is worth extending. FAR if there is none yet.

    Floor and need only rise with time, so a label that falls short now would on arrival too.
    """
    arc, state = np.uint64(index), tables.nodes[np.uint64(node)]
    tail, least = np.uint64(graph.tail[arc]), state.need
    if tables.first_arrival[arc] != FAR:
        least = max(least, state.floor - terms.gains[np.uint64(node)] + 1)
    profits, count, arrival = labels.profits[tail], labels.counts[tail], FAR
    time, latest, place = graph.time[arc], graph.latest_departure[arc], tables.cursors[arc]
    while place < count:
        if profits[np.uint64(place)] >= least:
            label = labels.records[tail, np.uint64(place)]
            if label.time > latest:
                place = FAR
                break
            start = max(label.time + time, graph.earliest_arrival[arc])
            # A label that beat this one may wait for the same opening.
            is_beaten = label.beaten_at <= min(latest, start - time)
            if not (is_beaten or label.mask & terms.bit_of[tail, np.uint64(node)]):
                arrival = start
                break
        place += 1
    tables.cursors[arc] = place
    return arrival


@inlined
def _extend(
    graph: Graph,
    terms: Terms,
    labels: Labels,
    opposite: Labels,
    tables: Tables,
    index: int,
    arrival: int,
) -> int:
    """Carry the label at an arc's cursor to its head. Returns the new label's depth, or 0."""
    arc = np.uint64(index)
    tail, node = np.uint64(graph.tail[arc]), np.uint64(graph.head[arc])
    parent, state = np.uint64(tables.cursors[arc]), tables.nodes[node]
    old, before = labels.records[tail, parent], labels.profits[tail, parent]
    tables.progress[0].work += 24
    mask: Any = np.int64(terms.bit_of[node, tail])
    rest = old.mask
    while rest:
        stop = terms.remembered[tail, np.uint64(trailing_zeros(rest))]
        mask, rest = mask | terms.bit_of[node, np.uint64(stop)], rest & rest - 1
    mask &= terms.slots
    carried = old.odd & terms.keeps[node]
    profit = before + terms.gains[node] - penalty_for(terms, carried & terms.members[node])
    odd, rank = carried ^ terms.members[node], -1
    if profit > state.floor:
        rank = rank_of(terms, tables, node, profit, mask, odd)
    if rank < 0 and tables.first_arrival[arc] != FAR:
        return 0
    total, partner = profit if node == np.uint64(graph.sink) else -FAR, -1
    if terms.is_pruned:
        total, partner = partner_of(terms, opposite, tables, node, before, mask, carried)
        if partner < 0:
            return 0
    tables.first_arrival[arc] = min(tables.first_arrival[arc], arrival)
    if rank < 0:
        return 0
    count = labels.counts[node]
    new = labels.records[node, np.uint64(count)]
    new.time, new.mask, new.odd, new.beaten_at = arrival, mask, odd, FAR
    new.parent, new.tail, new.depth = parent, tail, old.depth + 1
    new.peak = max(profit, labels.records[node, np.uint64(count - 1)].peak) if count else profit
    labels.profits[node, np.uint64(count)], labels.counts[node] = profit, count + 1
    if total > state.best:
        state.best, state.label, state.partner = total, count, partner
    join_rivals(terms, labels, tables, node, rank)
    return int(new.depth)


@inlined
def _push(heap: IntArray, size: int, entry: int) -> int:
    place = size
    while place and heap[np.uint64(place - 1 >> 1)] > entry:
        heap[np.uint64(place)], place = heap[np.uint64(place - 1 >> 1)], place - 1 >> 1
    heap[np.uint64(place)] = entry
    return size + 1


@inlined
def _replace_least(heap: IntArray, size: int, entry: int) -> None:
    place, child = 0, 1
    while child < size:
        child += (child + 1 < size) & (heap[np.uint64(child + 1)] < heap[np.uint64(child)])
        if heap[np.uint64(child)] >= entry:
            break
        heap[np.uint64(place)], place, child = heap[np.uint64(child)], child, 2 * child + 1
    heap[np.uint64(place)] = entry


@kernel
def trace(labels: Labels, opposite: Labels, nodes: NDArray[Any], paths: IntArray) -> None:
    """Write the stops of each node's best route to its row of `paths`, which holds zeros."""
    for node in range(len(nodes)):
        if nodes[node].best == -FAR:
            continue
        here, label = node, labels.records[node, nodes[node].label]
        length = np.int64(label.depth)
        while label.depth:
            paths[node, label.depth - 1] = here
            here, label = label.tail, labels.records[label.tail, label.parent]
        if nodes[node].partner >= 0:
            label = opposite.records[node, nodes[node].partner]
            while label.depth:
                paths[node, length], length = label.tail, length + 1
                label = opposite.records[label.tail, label.parent]
        # The last node is the depot. A path that ran away is long enough without it.
        paths[node, length - 1] = 0
