"""Proofs for `prize` with one vehicle, and a bound for a fleet. Arcs cost minus their prizes.

With one vehicle this is decremental state-space relaxation (Righini and Salani 2009) with an ng-set
for each node: passes alternate in direction, each pruned by the last, and forbid the cycles of
their best path. Exact passes in between end the proof where the ng-sets cannot.

A fleet may visit a stop several times at a toll, which is its multiplier. Then each vehicle takes
the best route net of tolls, and the tolls are paid back once.
"""

from itertools import count

import numpy as np

from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import Network
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.graph import UNREACHED, arcs_of
from tourproof.models.labelling.multipliers import Ascent, Cycles
from tourproof.models.labelling.passes import NAME, Means, Passes
from tourproof.models.labelling.rules import no_rules
from tourproof.models.reduction import reduce_optional

_RESOLUTION = 1 << 12
_PASSES_PER_SEARCH = 5
_WORK_PER_WIDTH = 2000
_FLEET_PASSES, _FLEET_SLOTS = 400, 8


class PrizeProof(Passes):
    def __init__(
        self, network: Network, prizes: IntArray, vehicles: int, incumbent: Incumbent, means: Means
    ) -> None:
        super().__init__(len(prizes) + 1, incumbent, means)
        incumbent.offer([], NAME)
        reduction = reduce_optional(network)
        self.require_room_for(reduction)
        self.remember_nearest(reduction)
        self._vehicles, self._unit = min(vehicles, self.size), int(np.gcd.reduce(prizes)) or 1
        largest = max(1, int(prizes.max()) // self._unit)
        self._scale = max(1, min(_RESOLUTION // largest, LARGEST // (largest * self.size)))
        self._prizes = np.append(prizes, 0) // self._unit * self._scale
        self.arcs = arcs_of(reduction, np.broadcast_to(-self._prizes, reduction.times.shape))
        self.horizon = int(reduction.closes[-1] - reduction.opens[0])
        self._cycles = Cycles(longest=self.size)
        self._cutoff = 0

    def run(self) -> Steps:
        for _ in self._prove_route() if self._vehicles == 1 else self._bound_fleet():
            if self.incumbent.standing.closed:
                return
            self._cutoff = self.incumbent.value or 0
            yield

    def _prove_route(self) -> Steps:
        yield
        no_tolls, rules = np.zeros(self.size, np.int64), no_rules(self.size)
        completions, width, searches_at_widest = None, 100, 0
        for number in count(1):
            backward = number % 2 == 0
            completions, path = yield from self.complete(no_tolls, backward, completions)
            yield
            self._cycles.observe(path.tolist())
            has_grown = self._cycles.forbid(self.ng_sets, self.most_slots, 1)
            if number % _PASSES_PER_SEARCH == 0 or not has_grown:
                width = max(width if has_grown else 2 * width, self.work // _WORK_PER_WIDTH)
                self.work = 0
                outcome = yield from self.search(no_tolls, not backward, completions, rules, width)
                self._cutoff = self.incumbent.value or 0
                self._report(outcome.dropped)
                yield
                searches_at_widest += width >= self.widest and not has_grown
                if searches_at_widest == 2:
                    raise GiveUpError("memory")

    def _bound_fleet(self) -> Steps:
        yield
        ascent = Ascent(-self._prizes // 2, -int(self._prizes.max()), 0)
        graph = self.graph(False)
        for number in range(1, _FLEET_PASSES):
            _, value, path = yield from self.relax(graph, ascent.trial)
            yield
            visits = self._vehicles * np.bincount(path, minlength=self.size)
            ascent.observe(self._for_fleet(value, ascent.trial), visits, self.limit + self._scale)
            self._cycles.observe(path.tolist())
            slots = min(_FLEET_SLOTS, self.most_slots)
            if number % 10 == 0 and self._cycles.forbid(self.ng_sets, slots, 1):
                graph = self.graph(False)

    @property
    def limit(self) -> int:
        return (self._cutoff - 1) // self._unit * self._scale

    def note_bound(self, value: int, multipliers: IntArray, backward: bool) -> None:
        self._report(self._for_fleet(value, multipliers))

    def _for_fleet(self, value: int, multipliers: IntArray) -> int:
        refund = int(multipliers.sum())
        return value if value >= UNREACHED else self._vehicles * (value - refund) + refund

    def _report(self, value: int) -> None:
        self.incumbent.prove(min(-(-value // self._scale) * self._unit, self._cutoff), NAME)
