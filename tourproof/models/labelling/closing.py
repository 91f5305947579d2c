"""Dynamic programming over (visited set, last stop), one layer for each number of stops.

A layer is stored as groups of labels with the same visited set. All labels that can dominate one
another descend from a single group, so dominance needs no search.

A layer wider than allowed keeps its most promising labels. The pass is then a beam search, and
the least bound among the labels it dropped still bounds every tour that it missed.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Pace
from tourproof.core.jit import inlined, kernel
from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.completions import Completions, cheapest_completion
from tourproof.models.labelling.graph import Graph, Memories
from tourproof.models.labelling.relaxation import UNREACHED
from tourproof.models.labelling.rules import Rules, contains, latest_start

# `cost` is net of multipliers. `next` links the labels of one group, or of one Pareto front.
STATE = np.dtype(
    [
        ("cost", "i8"),
        ("time", "i8"),
        ("bound", "i8"),
        ("parent", "i4"),
        ("group", "i4"),
        ("next", "i4"),
        ("node", "u4"),
    ]
)
_TRAIL_BYTES = 6
CURSOR = np.dtype([(name, "i8") for name in ("done", "count", "work", "rank_limit", "dropped")])


class Guide(NamedTuple):
    completions: Completions
    multipliers: IntArray
    memories: Memories
    limit: int
    time_weight: int
    """A beam ranks labels by bound plus this times their time."""


class Closure(NamedTuple):
    path: list[int] | None
    """The best tour found within the limit, without the depot, in the pass's direction."""
    dropped: int
    """The least bound that was dropped for lack of room. UNREACHED if the pass was exact."""


class Layer(NamedTuple):
    states: NDArray[Any]
    sets: IntArray
    first_state: NDArray[np.int32]


class Scratch(NamedTuple):
    cursor: NDArray[Any]
    seen_by: IntArray
    latest: IntArray
    front: IntArray
    candidates: IntArray


def widest(size: int, memory: int) -> int:
    """The widest layers that fit: a layer, its children, their copy, ranks, sets and a table."""
    return max(1, min(memory // 2 // (6 * STATE.itemsize + 16 * -(-size // 64) + 64), 1 << 28))


def close(
    graph: Graph, rules: Rules, guide: Guide, width: int, beam_width: int, memory: int
) -> Generator[None, None, Closure]:
    """Search exactly while layers fit in `width`, and from then on as a beam of `beam_width`."""
    size = len(guide.multipliers)
    scratch = Scratch(np.zeros(1, CURSOR), *np.zeros((4, size), np.int64))
    cursor = scratch.cursor[0]
    cursor["dropped"] = UNREACHED
    layer = Layer(np.zeros(1, STATE), np.zeros((1, len(rules.keys)), np.int64), np.zeros(1, "i4"))
    layer.states["node"], layer.states["next"] = graph.source, -1
    layer.sets[0, graph.source >> 6] = np.int64(1) << (graph.source & 63)
    trail: list[tuple[NDArray[np.int32], NDArray[np.uint16]]] = []
    trail_room = memory // 2 // _TRAIL_BYTES
    best: tuple[int, int] = (UNREACHED, 0)
    path, pace = None, Pace(1 << 14)
    for layers_left in range(size - 1, 0, -1):
        # Keep room for a beam to the end.
        width = max(1, min(width, trail_room - min(beam_width, trail_room // size) * layers_left))
        states = yield from _children(graph, rules, guide, layer, scratch, width, pace)
        if not len(states):
            break
        if cursor["dropped"] < UNREACHED:
            width = min(width, beam_width)
        trail.append((states["parent"].copy(), states["node"].astype(np.uint16)))
        trail_room -= len(states)
        if len(arrived := np.flatnonzero(states["node"] == graph.sink)):
            index = arrived[np.lexsort((states["time"][arrived], states["cost"][arrived]))[0]]
            if (outcome := (states["cost"][index], states["time"][index])) < best:
                best, path = outcome, _traced(trail, index)
        layer = yield from _grouped(rules, layer, states)
    return Closure(path, int(cursor["dropped"]))


def _traced(trail: list[tuple[NDArray[np.int32], NDArray[np.uint16]]], index: int) -> list[int]:
    path = []
    for parents, nodes in reversed(trail):
        path.append(int(nodes[index]))
        index = parents[index]
    return path[:0:-1]


def _children(
    graph: Graph,
    rules: Rules,
    guide: Guide,
    layer: Layer,
    scratch: Scratch,
    width: int,
    pace: Pace,
) -> Generator[None, None, NDArray[Any]]:
    cursor = scratch.cursor[0]
    cursor["done"], cursor["count"], cursor["rank_limit"] = 0, 0, UNREACHED
    children = np.empty(2 * len(layer.states) + 256, STATE)
    while cursor["done"] < len(layer.sets):
        with pace as work:
            is_full = expand(graph, rules, guide, layer, scratch, children, 16 * work)
        count = int(cursor["count"])
        if is_full and count > 1.2 * width:
            _keep_best(guide, children, cursor, width)
        elif is_full:
            larger = np.empty(len(children) * 3 // 2, STATE)
            larger[:count].view(np.uint8)[:] = children[:count].view(np.uint8)
            children = larger
        yield
    if cursor["count"] > width:
        _keep_best(guide, children, cursor, width)
    return children[: cursor["count"]]


def _keep_best(guide: Guide, children: NDArray[Any], cursor: Any, width: int) -> None:
    states = children[: cursor["count"]]
    ranks = states["bound"] + guide.time_weight * states["time"]
    order = np.argpartition(ranks, width)
    cursor["dropped"] = min(cursor["dropped"], states["bound"][order[width:]].min())
    cursor["count"], cursor["rank_limit"] = width, ranks[order[width]]
    rows = states.view(np.int64).reshape(len(states), -1)
    rows[:width] = rows.take(np.sort(order[:width]), axis=0)


def _grouped(rules: Rules, parents: Layer, states: NDArray[Any]) -> Generator[None, None, Layer]:
    layer = Layer(
        states, np.empty((len(states), len(rules.keys)), np.int64), np.empty(len(states), np.int32)
    )
    table = np.full(2 << len(states).bit_length(), -1, np.int32)
    groups, step = 0, 1 << 16
    for first in range(0, len(states), step):
        groups = link_groups(
            rules, parents, layer, table, groups, first, min(first + step, len(states))
        )
        yield
    return Layer(states, layer.sets[:groups], layer.first_state[:groups])


@kernel
def expand(
    graph: Graph,
    rules: Rules,
    guide: Guide,
    layer: Layer,
    scratch: Scratch,
    children: NDArray[Any],
    work: int,
) -> bool:
    """Append the children of some groups. True if the next group's do not fit."""
    cursor = scratch.cursor[0]
    pause_at = cursor.work + work
    while cursor.done < len(layer.sets) and cursor.work < pause_at:
        group, first = cursor.done, cursor.count
        end, candidates = _propose(graph, rules, guide, layer, scratch, children)
        if end < 0:
            return True
        for index in range(candidates):
            node, mask = scratch.candidates[index], 0
            member = scratch.front[node]
            if member >= 0:
                for slot in range(guide.memories.sizes[node]):
                    mask |= contains(layer.sets, group, guide.memories.stops[node, slot]) << slot
            while member >= 0:
                child = children[np.uint64(member)]
                time_left, limit = graph.horizon - child.time, guide.limit - child.cost
                child.bound = child.cost + cheapest_completion(
                    guide.completions, node, time_left, mask, limit, -UNREACHED
                )
                cursor.work += 24
                member = child.next
        for index in range(first, end):
            child = children[np.uint64(index)]
            if child.bound > guide.limit:
                continue
            if child.bound + guide.time_weight * child.time >= cursor.rank_limit:
                cursor.dropped = min(cursor.dropped, child.bound)
                continue
            children[np.uint64(cursor.count)] = child
            cursor.count += 1
        cursor.done += 1
    return False


@inlined
def _propose(
    graph: Graph,
    rules: Rules,
    guide: Guide,
    layer: Layer,
    scratch: Scratch,
    children: NDArray[Any],
) -> tuple[int, int]:
    """Build a front of time and cost for each next stop of the current group.

    Returns where the proposals end, or -1 if they do not fit, and how many stops there are.
    """
    cursor, arcs = scratch.cursor[0], graph.arcs
    # The work counter only rises, so it tells this visit from every earlier one.
    cursor.work += 8
    group, visit, end, candidates = cursor.done, cursor.work, cursor.count, 0
    index = layer.first_state[group]
    while index >= 0:
        state = layer.states[np.uint64(index)]
        if end + len(scratch.front) > len(children):
            return -1, 0
        for signed_arc in range(graph.first_arc[state.node], graph.first_arc[state.node + 1]):
            arc = np.uint64(signed_arc)
            if arcs.latest_departure[arc] < state.time:
                break
            cursor.work += 2
            head = arcs.head[arc]
            if contains(layer.sets, group, head):
                continue
            node = np.uint64(head)
            if scratch.seen_by[node] != visit:
                scratch.seen_by[node], scratch.front[node] = visit, -1
                scratch.latest[node] = latest_start(rules, layer.sets, group, head)
                scratch.candidates[candidates] = head
                candidates += 1
            time = max(state.time + arcs.time[arc], arcs.earliest_arrival[arc])
            cost = state.cost + arcs.cost[arc] - guide.multipliers[node]
            if time <= scratch.latest[node] and _joins_front(scratch, children, head, time, cost):
                child = children[np.uint64(end)]
                child.cost, child.time, child.bound = cost, time, UNREACHED
                child.parent, child.group, child.node = index, group, head
                child.next, scratch.front[node] = scratch.front[node], end
                end += 1
        index = state.next
    return end, candidates


@inlined
def _joins_front(scratch: Scratch, children: NDArray[Any], node: int, time: int, cost: int) -> bool:
    """False if a member is no later and no dearer. Otherwise unlinks the members that it beats."""
    previous, member = -1, scratch.front[np.uint64(node)]
    while member >= 0:
        other = children[np.uint64(member)]
        if other.time <= time and other.cost <= cost:
            return False
        if time > other.time or cost > other.cost:
            previous = member
        elif previous < 0:
            scratch.front[np.uint64(node)] = other.next
        else:
            children[np.uint64(previous)].next = other.next
        member = other.next
    return True


@kernel
def link_groups(
    rules: Rules,
    parents: Layer,
    layer: Layer,
    table: NDArray[np.int32],
    groups: int,
    first: int,
    end: int,
) -> int:
    """Link some states into groups by their visited sets, which are compared in full."""
    sets = layer.sets
    for index in range(first, end):
        state = layer.states[index]
        node, digest = np.int64(state.node), 0
        for word in range(sets.shape[1]):
            bits = parents.sets[state.group, word] | np.int64(word == node >> 6) << (node & 63)
            sets[groups, word] = bits
            digest = (digest ^ bits ^ bits >> 29) * rules.keys[word]
            digest = (digest ^ digest >> 32) * rules.keys[0]
        slot = digest >> 30
        while True:
            slot = (slot + 1) & (len(table) - 1)
            group = table[slot]
            if group < 0:
                table[slot] = group = groups
                layer.first_state[group] = -1
                groups += 1
                break
            difference = 0
            for word in range(sets.shape[1]):
                difference |= sets[group, word] ^ sets[groups, word]
            if difference == 0:
                break
        state.next, layer.first_state[group] = layer.first_state[group], index
    return groups
