"""Pricing by a ladder of passes. They alternate in direction, and each is pruned by the last."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.graph import Arcs, NgSets
from tourproof.models.pricing import labels as kernels
from tourproof.models.pricing.paths import reversed_paths, trimmed
from tourproof.models.pricing.problem import LARGEST_PROFIT
from tourproof.models.pricing.records import (
    FAR,
    LABEL,
    NODE,
    PROGRESS,
    RIVAL,
    Graph,
    Labels,
    Tables,
    Terms,
)
from tourproof.models.pricing.subset_rows import Cuts

# A fixed amount, since the order of ties, and so the course of a proof, depends on the pauses.
_WORK_PER_SLICE = 2_000_000
# What Python spends around a pass, in the kernel's units of work.
_WORK_PER_PASS = 100_000
_BYTES_PER_LABEL = LABEL.itemsize + 8


class Prices(NamedTuple):
    """What a route pays for each visit to a stop, and for each pair that it takes from a cut."""

    tolls: IntArray
    penalties: IntArray


class Rung(NamedTuple):
    """One pass. It heeds so many slots of each ng-set, and so many of the cuts."""

    slots: int
    cuts: int
    width: int = FAR
    step: int = 0

    @property
    def is_exact(self) -> bool:
        return self.width == FAR


class Priced(NamedTuple):
    best: int
    """After exact passes, no route has a higher profit."""
    paths: IntArray
    """Some routes that reach the limit, padded with zeros."""
    arcs: Arcs
    """If narrowed, they hold every route that reaches the limit."""
    work: int


class RunawayError(Exception):
    """A relaxed path circles for too long, perhaps for ever."""

    def __init__(self, path: list[int]) -> None:
        self.path = path


class Pricer:
    """Keeps the buffers of its passes. `has_room` is asked for their bytes as they grow."""

    def __init__(self, prizes: IntArray, horizon: int, has_room: Callable[[int], bool]) -> None:
        self._prizes, self._horizon, self._has_room = prizes, horizon, has_room
        self._size = len(prizes)
        self._labels = [self._empty_labels(15), self._empty_labels(15)]
        self._rivals = np.empty((self._size, 7), RIVAL)
        self._graphs: list[tuple[Arcs, bool, Graph]] = []

    @property
    def footprint(self) -> int:
        return sum(it.profits.size for it in self._labels) * _BYTES_PER_LABEL + self._rivals.nbytes

    def price(
        self,
        arcs: Arcs,
        ng_sets: NgSets,
        cuts: Cuts,
        prices: Prices,
        ladder: Sequence[Rung],
        limit: int,
        narrows: bool = False,
        starts_backward: bool = True,
    ) -> Generator[None, None, Priced]:
        """Look for routes whose profit reaches `limit`."""
        gains, work = self._prizes - prices.tolls, 0
        limit = max(-LARGEST_PROFIT, min(limit, LARGEST_PROFIT))
        for number, rung in enumerate(ladder):
            backward = starts_backward == (number % 2 == 0)
            graph, heeded = self._graph(arcs, backward), (1 << rung.cuts) - 1
            terms = Terms(
                gains,
                ng_sets.stops,
                ng_sets.bit_of,
                (1 << rung.slots) - 1,
                cuts.members & heeded,
                cuts.keeps & heeded,
                prices.penalties,
                number > 0,
                limit,
                rung.width,
                rung.step,
            )
            tables = yield from self._pass(graph, terms, narrows)
            work += int(tables.progress["work"][0]) + _WORK_PER_PASS
            best = max(int(tables.nodes["best"][graph.sink]), limit - 1)
            if narrows:
                arcs = self._narrowed(graph, tables.first_arrival, best >= limit)
            if best < limit:
                return Priced(best, np.zeros((0, 1), np.int64), arcs, work)
        paths = self._paths(tables)[tables.nodes["best"] >= limit]
        return Priced(best, reversed_paths(paths) if backward else paths, arcs, work)

    def _pass(self, graph: Graph, terms: Terms, narrows: bool) -> Generator[None, None, Tables]:
        self._labels.reverse()
        labels, opposite = self._labels
        nodes = np.zeros(self._size, NODE)
        nodes["floor"] = nodes["need"] = nodes["best"] = -FAR
        nodes["partners"] = opposite.counts
        tables = Tables(
            progress=np.zeros(1, PROGRESS),
            nodes=nodes,
            rivals=self._rivals,
            due=np.full(self._size, FAR),
            cursors=np.zeros(len(graph.tail), np.int64),
            first_arrival=np.full(len(graph.tail), FAR if narrows else 0),
            heap=np.zeros(self._size, np.int64),
        )
        labels.counts[:] = 0
        labels.counts[graph.source], labels.profits[graph.source, 0] = 1, 0
        labels.records[graph.source, 0] = 0, 0, 0, 0, FAR, 0, 0, 0
        while True:
            status = kernels.advance(
                graph, terms, self._labels[0], opposite, tables, _WORK_PER_SLICE
            )
            yield
            if status == kernels.FINISHED:
                return tables
            if status == kernels.RUNAWAY:
                node = int(tables.progress["node"][0])
                nodes[node] = 0, 0, 0, 0, 0, self._labels[0].counts[node] - 1, -1
                path = self._paths(tables)[node]
                raise RunawayError(path[path > 0].tolist())
            if status == kernels.LABELS_FULL:
                self._grow_labels()
            elif status == kernels.RIVALS_FULL:
                self._grow_rivals()
                tables = tables._replace(rivals=self._rivals)

    def _paths(self, tables: Tables) -> IntArray:
        paths = np.zeros((self._size, 4 * self._size + 2), np.int64)
        kernels.trace(self._labels[0], self._labels[1], tables.nodes, paths)
        return trimmed(paths)

    def _graph(self, arcs: Arcs, backward: bool) -> Graph:
        """The last few are kept: both directions of all arcs, and of the likely ones."""
        known = next((it[2] for it in self._graphs if it[0] is arcs and it[1] == backward), None)
        graph = known or _graph_of(arcs, self._size, self._horizon, backward)
        others = [it for it in self._graphs if it[2] is not graph]
        self._graphs = [*others[-5:], (arcs, backward, graph)]
        return graph

    def _narrowed(self, graph: Graph, first_arrival: IntArray, has_routes: bool) -> Arcs:
        """Every route that reaches the limit leaves a label on each of its arcs, no later."""
        arcs = Arcs(
            graph.tail, graph.head, graph.time, graph.time, first_arrival, graph.latest_departure
        ).taken((first_arrival < FAR) & has_routes)
        return arcs.mirrored(self._horizon) if graph.source else arcs

    def _empty_labels(self, capacity: int) -> Labels:
        shape = self._size, capacity
        counts = np.zeros(self._size, np.int64)
        return Labels(counts, np.empty(shape, np.int64), np.empty(shape, LABEL))

    def _grow_labels(self) -> None:
        # An odd capacity keeps the nodes' rows from competing for the same lines of the cache.
        old = self._labels[0]
        capacity = 2 * old.profits.shape[1] + 1
        self._require_room(self._size * capacity * _BYTES_PER_LABEL)
        new = self._labels[0] = self._empty_labels(capacity)._replace(counts=old.counts)
        for node, count in enumerate(old.counts.tolist()):
            new.profits[node, :count] = old.profits[node, :count]
            new.records[node, :count].view(np.uint8)[:] = old.records[node, :count].view(np.uint8)

    def _grow_rivals(self) -> None:
        old = self._rivals
        self._require_room(2 * old.nbytes)
        self._rivals = np.empty((self._size, 2 * old.shape[1] + 1), RIVAL)
        self._rivals.view(np.uint8)[:, : old[0].nbytes] = old.view(np.uint8)

    def _require_room(self, more: int) -> None:
        if not self._has_room(self.footprint + more):
            raise GiveUpError("memory")


def _graph_of(arcs: Arcs, size: int, horizon: int, backward: bool) -> Graph:
    arcs = arcs.mirrored(horizon) if backward else arcs
    arcs = arcs.taken(np.lexsort((arcs.time, arcs.head)))
    nodes, out = np.arange(size + 1), np.argsort(arcs.tail.astype(np.uint16), kind="stable")
    first_in = np.searchsorted(arcs.head, nodes)
    return Graph(
        source=size - 1 if backward else 0,
        sink=0 if backward else size - 1,
        horizon=horizon,
        first_in=first_in,
        tail=arcs.tail,
        head=arcs.head,
        time=arcs.time,
        earliest_arrival=arcs.earliest_arrival,
        latest_departure=arcs.latest_departure,
        first_out=np.searchsorted(arcs.tail[out], nodes),
        out=out,
        lead=np.minimum(np.append(arcs.time, 0)[first_in[:-1]], kernels.LONGEST_LEAD),
    )
