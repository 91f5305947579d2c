"""Dynamic programming over (visited set, last stop), one layer for each number of stops.

A layer wider than allowed keeps its most promising labels. The pass is then a beam search, and
the least bound among the labels it dropped still bounds every tour that it missed.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Pace
from tourproof.models.labelling.graph import UNREACHED, Graph
from tourproof.models.labelling.layers import CURSOR, STATE, Layer, Scratch, link_groups
from tourproof.models.labelling.rules import Rules
from tourproof.models.memory_pool import MemoryPool, Resize

_TRAIL_BYTES = 6


class Guide(Protocol):
    """Bounds the labels, and drops those that cannot improve on the incumbent."""

    @property
    def time_weight(self) -> int:
        """A beam ranks labels by bound plus this times their time."""

    def expand(self, *arguments: Any) -> bool:
        """Append the children of some groups. True if the next group's do not fit."""


class Outcome(NamedTuple):
    path: list[int] | None
    """The best tour found within the limit, without the depot, in the pass's direction."""
    dropped: int
    """The least bound that was dropped for lack of room. UNREACHED if the pass was exact."""


def widest(size: int, memory: int) -> int:
    """The widest layers that fit in half the memory, which leaves the other half for the trail."""
    return max(1, min(memory // 2 // _bytes_per_label(size), 1 << 28))


def _bytes_per_label(size: int) -> int:
    """For a layer, its children, their copy, ranks, sets and a table."""
    return int(6 * STATE.itemsize + 16 * -(-size // 64) + 64)


class _Room:
    """How wide a layer may be. Memory is reserved only as the pass comes to need it."""

    def __init__(self, resize: Resize, size: int, width: int) -> None:
        self._resize, self._per_label = resize, _bytes_per_label(size)
        self.width, self.trail_length = min(width, 1 << 28), 0

    def reserve(self, labels: int) -> None:
        """Narrows the pass if that many do not fit."""
        labels, trail = min(labels, self.width), self.trail_length * _TRAIL_BYTES
        fitting = (self._resize(trail + labels * self._per_label) - trail) // self._per_label
        if fitting < labels:
            self.width = max(1, fitting)


def exact_pass(
    graph: Graph,
    rules: Rules,
    guide: Guide,
    width: int,
    beam_width: int,
    memory: int,
    pool: MemoryPool | None = None,
) -> Generator[None, None, Outcome]:
    """Search exactly while layers fit in `width`, and from then on as a beam of `beam_width`.

    A layer must also fit in what other users of the `pool` have left of `memory`.
    """
    with (pool or MemoryPool()).share(memory) as resize:
        room = _Room(resize, len(rules.deadline), width)
        return (yield from _all_layers(graph, rules, guide, room, beam_width))


def _all_layers(
    graph: Graph, rules: Rules, guide: Guide, room: _Room, beam_width: int
) -> Generator[None, None, Outcome]:
    size = len(rules.deadline)
    scratch = Scratch(np.zeros(1, CURSOR), *np.zeros((4, size), np.int64))
    cursor = scratch.cursor[0]
    cursor["dropped"] = UNREACHED
    layer = Layer(np.zeros(1, STATE), np.zeros((1, len(rules.keys)), np.int64), np.zeros(1, "i4"))
    layer.states["node"], layer.states["next"] = graph.source, -1
    layer.sets[0, graph.source >> 6] = np.int64(1) << (graph.source & 63)
    trail: list[tuple[NDArray[np.int32], NDArray[np.uint16]]] = []
    best: tuple[int, int] = (UNREACHED, 0)
    path, pace = None, Pace(1 << 14)
    for _ in range(size - 1):
        states = yield from _children(graph, rules, guide, layer, scratch, room, pace)
        if not len(states):
            break
        if cursor["dropped"] < UNREACHED:
            room.width = min(room.width, beam_width)
        trail.append((states["parent"].copy(), states["node"].astype(np.uint16)))
        room.trail_length += len(states)
        if len(arrived := np.flatnonzero(states["node"] == graph.sink)):
            index = arrived[np.lexsort((states["time"][arrived], states["cost"][arrived]))[0]]
            if (outcome := (states["cost"][index], states["time"][index])) < best:
                best, path = outcome, _traced(trail, index)
        layer = yield from _grouped(rules, layer, states)
    return Outcome(path, int(cursor["dropped"]))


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
    room: _Room,
    pace: Pace,
) -> Generator[None, None, NDArray[Any]]:
    cursor = scratch.cursor[0]
    cursor["done"], cursor["count"], cursor["rank_limit"] = 0, 0, UNREACHED
    children = np.empty(2 * len(layer.states) + 256, STATE)
    room.reserve(len(layer.states))
    while cursor["done"] < len(layer.sets):
        with pace as work:
            is_full = guide.expand(graph, rules, layer, scratch, children, 16 * work)
        count = int(cursor["count"])
        if is_full:
            room.reserve(max(count, len(layer.states)))
        if is_full and count > 1.2 * room.width:
            _keep_best(guide, children, cursor, room.width)
        elif is_full:
            larger = np.empty(len(children) * 3 // 2, STATE)
            larger[:count].view(np.uint8)[:] = children[:count].view(np.uint8)
            children = larger
        yield
    room.reserve(max(int(cursor["count"]), len(layer.states)))
    if cursor["count"] > room.width:
        _keep_best(guide, children, cursor, room.width)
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
