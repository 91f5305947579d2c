"""Relaxed and exact passes over a shrinking graph, within the memory allowed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.incumbent import Incumbent
from tourproof.instances.ticks import IntArray
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.completions import Completions, completions_of
from tourproof.models.labelling.exact import Outcome, exact_pass, widest
from tourproof.models.labelling.graph import (
    FREE_WAITS,
    NG_SLOTS,
    UNREACHED,
    Arcs,
    Graph,
    NgSets,
    graph_of,
)
from tourproof.models.labelling.relaxation import (
    Pass,
    Pruning,
    Relaxation,
    cheapest_path,
)
from tourproof.models.labelling.relaxed_guide import RelaxedGuide
from tourproof.models.labelling.rules import Rules
from tourproof.models.memory_pool import MemoryPool, Resize
from tourproof.models.reduction import BYTES_PER_PAIR, Reduction
from tourproof.models.stop_rules import NO_GAPS, NO_STOP_RULES, StopRules

NAME = "labelling"

_BYTES_PER_ARC = 400
_BYTES_PER_MASK = 24
_FIRST_SLOTS = 3
# What Python spends around a pass, in the kernels' units of work.
_WORK_PER_PASS = 20_000


@dataclass
class Lessons:
    """What one proof of a run leaves to the next. Any ng-sets and multipliers give valid bounds."""

    ng_sets: NgSets | None = None
    multipliers: dict[type, NDArray[np.float64]] = field(default_factory=dict)
    """By kind of proof, in ticks."""


class Means(NamedTuple):
    """What a run of labelling works with, whatever it proves."""

    memory: int
    pool: MemoryPool
    resize_tables: Resize
    """The run's share of the pool for its graph and its relaxed labels."""
    backward: bool
    """Whether to tune the bound from the end of the day."""
    lessons: Lessons
    stop_rules: StopRules = NO_STOP_RULES


class Passes(ABC):
    """The graph and the relaxed labels may each take a quarter of the memory.

    Exact passes take what they need of the rest, but leave an eighth for tables to grow into.
    """

    arcs: Arcs
    horizon: int
    time_weight = 0
    """What a tick of the return counts in the value of a relaxed path."""
    waits = FREE_WAITS
    gaps = NO_GAPS

    def __init__(self, size: int, incumbent: Incumbent, means: Means) -> None:
        self.size, self.incumbent, self.means = size, incumbent, means
        self._graph_bytes = self._label_bytes = 0
        if BYTES_PER_PAIR * size**2 > means.memory // 2 or not self._has_room(0):
            raise GiveUpError("memory")
        self.ng_sets = means.lessons.ng_sets = means.lessons.ng_sets or NgSets.empty(size)
        self.most_slots = min(
            NG_SLOTS, (means.memory // 32 // _BYTES_PER_MASK // size).bit_length() - 1
        )
        # Only a few layers are wide, so they may take three quarters where `widest` allows half.
        self.widest = widest(size, means.memory * 3 // 2)
        self.work = 0
        self._relaxation = Relaxation(self._has_room)

    @property
    @abstractmethod
    def limit(self) -> int:
        """The most that a path may cost if it is to improve on the incumbent."""

    @abstractmethod
    def note_bound(self, value: int, multipliers: IntArray, backward: bool) -> None:
        """No path within the limit has a lower value, as `cheapest_path` measures it."""

    def require_room_for(self, reduction: Reduction) -> None:
        self._graph_bytes = _BYTES_PER_ARC * int(np.count_nonzero(reduction.usable))
        if not self._has_room(self._label_bytes):
            raise GiveUpError("memory")

    def _has_room(self, label_bytes: int) -> bool:
        if max(self._graph_bytes, label_bytes) > self.means.memory // 4:
            return False
        wanted = BYTES_PER_PAIR * self.size**2 + self._graph_bytes + label_bytes
        if self.means.resize_tables(wanted) < wanted:
            return False
        self._label_bytes = label_bytes
        return True

    def remember_nearest(self, reduction: Reduction) -> None:
        """Start each ng-set with the nearest stops that could come both before and after."""
        both_ways = reduction.usable & reduction.usable.T
        loops = np.where(both_ways, reduction.times + reduction.times.T, UNREACHED)
        nodes = np.arange(self.size)
        for slot in range(min(_FIRST_SLOTS, self.most_slots)):
            stops = loops.argmin(axis=1)
            has_one = loops[nodes, stops] < UNREACHED
            self.ng_sets.stops[has_one, slot] = stops[has_one]
            self.ng_sets.bit_of[nodes[has_one], stops[has_one]] = 1 << slot
            self.ng_sets.sizes[has_one] += 1
            loops[nodes, stops] = UNREACHED

    def graph(self, backward: bool) -> Graph:
        return graph_of(self.arcs, self.ng_sets, self.horizon, backward, self.gaps)

    def relax(
        self,
        graph: Graph,
        multipliers: IntArray,
        pruning: Pruning | None = None,
        most_work: float = math.inf,
    ) -> Generator[None, None, tuple[Pass, int, IntArray]]:
        """Returns the pass, its bound, and its cheapest path."""
        result = yield from self._relaxation.run(graph, multipliers, pruning, most_work)
        self.work += result.work + _WORK_PER_PASS
        path = np.empty(8 * self.size, np.int64)
        value, length = cheapest_path(result.labels, graph.sink, self.time_weight, path)
        value += int(multipliers.sum()) if length else 0
        self.note_bound(value, multipliers, graph.source != 0)
        return result, value, path[:length]

    def complete(
        self, multipliers: IntArray, backward: bool, opposite: Completions | None
    ) -> Generator[None, None, tuple[Completions, IntArray]]:
        """One pass, as completions, and its cheapest path.

        Given the opposite direction's, it keeps only labels that can end within the limit. Every
        improving tour leaves such a label on each of its arcs, no later than the tour itself. So
        unused arcs can go, and the others need not be entered before their first arrival.
        """
        graph, pruning = self.graph(backward), None
        if opposite is not None:
            pruning = Pruning(True, opposite, self.limit, np.full(len(graph.arcs.tail), UNREACHED))
        result, _, path = yield from self.relax(graph, multipliers, pruning)
        if pruning is not None:
            arcs = graph.arcs._replace(earliest_arrival=pruning.first_arrival)
            arcs = arcs.taken(pruning.first_arrival < UNREACHED)
            self.arcs = arcs.mirrored(self.horizon) if backward else arcs
        return completions_of(result.labels, multipliers), path

    def search(
        self, multipliers: IntArray, backward: bool, opposite: Completions, rules: Rules, width: int
    ) -> Generator[None, None, Outcome]:
        """An exact pass, or a beam if it does not fit. Offers the tour that it finds."""
        guide = RelaxedGuide(opposite, multipliers, self.ng_sets, self.limit, self.time_weight)
        width = min(width, self.widest)
        beam_width = max(16, min(width // 16, 20_000))
        graph, memory = self.graph(backward)._replace(waits=self.waits), self.means.memory * 7 // 8
        outcome = yield from exact_pass(
            graph, rules, guide, width, beam_width, memory, self.means.pool
        )
        if outcome.path is not None:
            self.incumbent.offer([outcome.path[::-1] if backward else outcome.path], NAME)
        return outcome
