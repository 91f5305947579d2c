"""Proofs for `travel` and `makespan`: by turns, a better bound and an attempt to close the gap.

Everything here speaks only of tours better than the cut-off, so a bound is reported as the lesser
of the two, and an empty problem proves the cut-off optimal.

For makespan, arcs cost nothing and the depot closes a tick before the cut-off. A label is then
pruned if no completion in time can collect the multipliers of the stops that it has left.
"""

import numpy as np

from tourproof.core.incumbent import INFEASIBLE, Incumbent, Steps
from tourproof.core.network import Network
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.models.labelling.assignment import assignment_multipliers
from tourproof.models.labelling.completions import Completions
from tourproof.models.labelling.graph import UNREACHED, arcs_of
from tourproof.models.labelling.multipliers import Ascent, Cycles
from tourproof.models.labelling.passes import NAME, Passes
from tourproof.models.labelling.relaxation import TooLargeError
from tourproof.models.labelling.rules import rules_of
from tourproof.models.reduction import reduce
from tourproof.models.twins import order_twins

# Multipliers are integers, so the dearest arc is scaled up to about this.
_RESOLUTION = 1 << 16
_PASSES_PER_GROWTH = 10
_MOST_PASSES = 40
# An exact pass gets one label of width for this much work on the bound.
_WORK_PER_WIDTH = 12_000


class TourProof(Passes):
    def __init__(
        self,
        network: Network,
        objective: Objective,
        incumbent: Incumbent,
        memory: int,
        backward: bool,
    ) -> None:
        super().__init__(len(network.opens) + 1, incumbent, memory)
        self._network, self._backward = network, backward
        self._by_clock = objective is Objective.MAKESPAN
        self._cutoff = incumbent.value
        self._cycles = Cycles()
        self._passes, self._slots, self._width = _PASSES_PER_GROWTH, 5, 200
        self._multipliers: IntArray | None = None
        self._usual_work = 0

    def run(self) -> Steps:
        """Ends with a proof, or with TooLargeError."""
        while True:
            self._cutoff = self.incumbent.value
            for _ in self._rounds():
                if self.incumbent.standing.closed:
                    return
                if self.incumbent.value != self._cutoff:
                    # A new deadline is worth a new reduction. A lower cost only prunes more.
                    if self._by_clock or self._cutoff is None:
                        break
                    self._cutoff = self.incumbent.value
                yield

    def _rounds(self) -> Steps:
        yield from self._prepare()
        directions, rounds_at_widest = [True, False], 0
        while rounds_at_widest < 3:
            work_before = self.work
            yield from self._tune()
            multipliers = self._multipliers = self._ascent.best
            completions: dict[bool, Completions] = {}
            backward = self._backward
            for _ in range(3):
                opposite = completions.get(not backward)
                completions[backward], _ = yield from self.complete(multipliers, backward, opposite)
                backward = not backward
                yield
            self._width = max(self._width, (self.work - work_before) // _WORK_PER_WIDTH)
            reached = {}
            for backward, width in zip(directions, (self._width, self._width // 3), strict=True):
                rules, opposite = self._rules[backward], completions[not backward]
                closure = yield from self.search(multipliers, backward, opposite, rules, width)
                if not self._by_clock:
                    self._cutoff = self.incumbent.value
                    self._prove(closure.dropped)
                elif closure.path is None and closure.dropped == UNREACHED:
                    self._prove(UNREACHED)
                reached[backward] = closure.dropped
                yield
            directions.sort(key=reached.__getitem__, reverse=True)
            rounds_at_widest += self._width >= self.widest and self._slots >= self.most_slots
            self._width, self._slots = min(2 * self._width, 4 * self.widest), self._slots + 1
            self._passes = min(self._passes + _PASSES_PER_GROWTH, _MOST_PASSES)
            self._ascent.refresh()
        raise TooLargeError

    def _prepare(self) -> Steps:
        reduction = yield from reduce(self._network, self._deadline())
        if reduction is None:
            self._prove(UNREACHED)
            yield
            raise AssertionError("a proof ends the rounds")
        if self._by_clock:
            self._report(int(reduction.opens[-1]))
        order_twins(self._network, reduction)
        self.require_room_for(reduction)
        self._start = int(reduction.opens[0])
        self.horizon = int(reduction.closes[-1]) - self._start
        arcs = arcs_of(reduction, reduction.costs)
        self._unit = 1 if self._by_clock else int(np.gcd.reduce(arcs.cost)) or 1
        dearest = max(1, int(arcs.cost.max(initial=0)) // self._unit)
        self._ceiling = max(dearest * self.size, self.horizon * self._by_clock)
        self._scale = max(1, min(_RESOLUTION // dearest, LARGEST // self._ceiling))
        self.arcs = arcs._replace(cost=arcs.cost // self._unit * self._scale * (not self._by_clock))
        self.time_weight = self._scale * self._by_clock
        self._rules = [rules_of(reduction, self.horizon, backward) for backward in (False, True)]
        yield
        if not self.memories.sizes.any():
            self.remember_nearest(reduction)
        if not self._by_clock:
            self._multipliers = yield from assignment_multipliers(self.arcs, self.size)
        elif self._multipliers is None:
            self._multipliers = np.zeros(self.size, np.int64)
        self._ascent = Ascent(self._multipliers, -LARGEST // self.size, LARGEST // self.size)

    def _deadline(self) -> int | None:
        """When an improving tour is back at the latest."""
        if self._cutoff is None or self._by_clock:
            return None if self._cutoff is None else self._cutoff - 1
        # It waits no longer than the last opening, and its arcs' times exceed their costs by this.
        times, costs = self._network.times, self._network.costs
        excess = 0 if costs is times else int((times - costs).max(axis=1).sum())
        return int(self._network.opens.max()) + self._cutoff - 1 + excess

    def _tune(self) -> Steps:
        """Subgradient steps, with memories that grow where the paths have cycles."""
        backward = self._backward and not self._by_clock
        graph, ascent = self.graph(backward), self._ascent
        for number in range(1, self._passes + 1):
            is_safe = ascent.trial is ascent.best or np.array_equal(ascent.trial, ascent.best)
            most_work = np.inf if is_safe else 5 * self._usual_work + 1000 * self.size**2
            try:
                result, value, path = yield from self.relax(graph, ascent.trial, None, most_work)
            except TooLargeError:
                if is_safe:
                    raise
                ascent.retreat()
                continue
            yield
            ascent.observe(value, np.bincount(path, minlength=self.size), self._target(value))
            if ascent.best_value == value or is_safe:
                self._usual_work = result.work
            self._cycles.observe(path.tolist())
            slots = min(self._slots, self.most_slots)
            if number % _PASSES_PER_GROWTH == 0 and self._cycles.forbid(self.memories, slots, 2):
                graph = self.graph(backward)

    def _target(self, value: int) -> int:
        enough = (self.horizon * self._scale if self._by_clock else self.limit) + self._scale
        if self._cutoff is not None:
            return enough
        return min(enough, int(1.1 * abs(self._ascent.best_value or value)) + self._scale)

    @property
    def limit(self) -> int:
        if self._by_clock:
            return 0
        most = self._ceiling if self._cutoff is None else (self._cutoff - 1) // self._unit
        return min(most, self._ceiling) * self._scale

    def note_bound(self, value: int, multipliers: IntArray, backward: bool) -> None:
        # Counted from the end, time is no makespan. It only shows when no tour fits the day.
        if self._by_clock and value > self.horizon * self._scale:
            self._prove(UNREACHED)
        elif not (self._by_clock and backward):
            self._prove(value)

    def _prove(self, value: int) -> None:
        if value >= UNREACHED or (not self._by_clock and value > self.limit):
            self._report(INFEASIBLE)
        else:
            self._report(-(-value // self._scale) * self._unit + self._start * self._by_clock)

    def _report(self, bound: int) -> None:
        self.incumbent.prove(bound if self._cutoff is None else min(bound, self._cutoff), NAME)
