"""The engine of every proof about tours: by turns, a better bound and an attempt to close the gap.

It knows arcs with costs and a limit, and no objective. A proof says what the arcs cost, and what a
pass shows about its objective. Everything here speaks only of tours better than the cut-off, so a
bound is reported as the lesser of the two, and an empty problem proves the cut-off optimal.
"""

from abc import abstractmethod
from collections.abc import Generator
from functools import partial
from itertools import count

import numpy as np

from tourproof.core.incumbent import INFEASIBLE, Incumbent, Steps
from tourproof.core.network import Network
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.completions import Completions
from tourproof.models.labelling.evidence import Round, by_rounds
from tourproof.models.labelling.exact import Outcome
from tourproof.models.labelling.multipliers import Ascent, Cycles
from tourproof.models.labelling.passes import NAME, Means, Passes
from tourproof.models.labelling.relaxation import bucket_shift
from tourproof.models.labelling.rules import rules_of
from tourproof.models.reduction import Reduction, reduce
from tourproof.models.shared_arcs import SharedArcs
from tourproof.models.twins import order_twins

# Multipliers are integers, so the dearest arc is scaled up to about this.
RESOLUTION = 1 << 16
_PASSES_PER_GROWTH = 10
_MOST_PASSES = 40
# An exact pass gets one label of width for this much work on the bound.
_WORK_PER_WIDTH = 4000


class Rounds(Passes):
    scale: int
    unit = 1
    """The least step between the values of two tours is `unit` ticks, and `scale` in the passes."""
    cutoff_moves_deadline = False
    """Then a better tour is worth a new reduction. Otherwise it only prunes more."""
    search_directions: tuple[bool, ...] = (True, False)
    """Whether each exact pass of a round runs backward."""
    searches_first = False
    """Whether the first round goes without tuning."""
    wait_weights: IntArray | None = None

    def __init__(
        self, network: Network, incumbent: Incumbent, means: Means, reduced: Reduction | None = None
    ) -> None:
        """`reduced` saves the first reduction, if the caller has one of this network."""
        super().__init__(len(network.opens) + 1, incumbent, means)
        self.network, self.cutoff = network, incumbent.value
        self.tunes_backward, self._reduced = means.backward, reduced
        shuts, reopens = means.stop_rules.gaps.transpose(2, 0, 1)
        self.last_opening = int(reopens.max(where=shuts < reopens, initial=network.opens.max()))
        self._cycles = Cycles()
        self._passes, self._slots, self._width = _PASSES_PER_GROWTH, 5, 200
        self._usual_work = 0
        self._pooled: tuple[Round, ...] = ()
        """The rounds, of any core, that have made the graph what it is."""
        self._evidence: tuple[Round, ...] = ()
        """The rounds that show whatever is reported next."""

    @abstractmethod
    def deadline(self) -> int | None:
        """When an improving tour is back at the latest."""

    @abstractmethod
    def price(self, reduction: Reduction) -> None:
        """Set `arcs` with their costs, `scale`, and `unit`."""

    def first_multipliers(self) -> Generator[None, None, IntArray]:
        yield
        return np.zeros(self.size, np.int64)

    @property
    @abstractmethod
    def goal(self) -> int:
        """A relaxed pass of this value shows that no tour improves."""

    @abstractmethod
    def note_search(self, outcome: Outcome) -> None:
        """Report what an exact pass has shown."""

    def report(self, bound: int) -> None:
        # Other provers may have removed arcs under a lower cut-off than ours.
        best = self.incumbent.value
        evidence = partial(by_rounds, self._evidence)
        self.incumbent.prove(bound if best is None else min(bound, best), NAME, evidence)

    def run(self) -> Steps:
        """Ends with a proof, or with GiveUpError."""
        while not self.incumbent.standing.closed:
            self.cutoff = self.incumbent.value
            for _ in self._rounds():
                if self.incumbent.standing.closed:
                    return
                if self.incumbent.value != self.cutoff:
                    if self.cutoff_moves_deadline or self.cutoff is None:
                        break
                    self.cutoff = self.incumbent.value
                yield

    def _rounds(self) -> Steps:
        reduction = self._reduced or (
            yield from reduce(self.network, self.deadline(), self.means.stop_rules)
        )
        self._reduced = None
        self._pooled = self._evidence = tuple[Round, ...]()
        if reduction is None:
            self.report(INFEASIBLE)
            return
        yield from self._prepare(reduction)
        directions, rounds_at_widest = list(self.search_directions), 0
        for rounds in count():
            work_before = self.work
            if rounds or not self.searches_first:
                yield from self._tune()
            completions = yield from self._remove_arcs()
            self._width = max(self._width, (self.work - work_before) // _WORK_PER_WIDTH)
            reached = {}
            for backward, width in zip(directions, (self._width, self._width // 3), strict=False):
                rules, opposite = self._rules[backward], completions[not backward]
                *earlier, own = self._pooled
                self._evidence = *earlier, own._replace(exact=backward)
                outcome = yield from self.search(
                    self._ascent.best, backward, opposite, rules, width
                )
                self.note_search(outcome)
                reached[backward] = outcome.dropped
                yield
            directions.sort(key=reached.__getitem__, reverse=True)
            rounds_at_widest += self._width >= self.widest and self._slots >= self.most_slots
            self._width, self._slots = min(2 * self._width, 4 * self.widest), self._slots + 1
            self._ascent.refresh()
            if rounds_at_widest == 3:
                raise GiveUpError("memory")

    def _prepare(self, reduction: Reduction) -> Steps:
        order_twins(self.network, reduction, self.wait_weights, self.means.stop_rules)
        self.require_room_for(reduction)
        self.horizon = int(reduction.closes[-1] - reduction.opens[0])
        self.gaps = self.means.stop_rules.gaps - reduction.opens[0]
        self._ends = int(reduction.opens[0]), -int(reduction.closes[-1])
        self.price(reduction)
        yield
        self._rules = [rules_of(reduction, self.horizon, backward) for backward in (False, True)]
        yield
        if not self.ng_sets.sizes.any():
            self.remember_nearest(reduction)
        most = LARGEST // self.size
        if (learned := self.means.lessons.multipliers.get(type(self))) is None:
            start = yield from self.first_multipliers()
        else:
            start = np.clip(learned * self.scale / self.unit, -most, most).astype(np.int64)
        self._ascent = Ascent(start, -most, most)

    def _tune(self) -> Steps:
        """Subgradient steps, with ng-sets that grow where the paths have cycles."""
        self._exchange_arcs()
        graph, ascent = self.graph(self.tunes_backward), self._ascent
        for number in range(1, self._passes + 1):
            is_safe = ascent.trial is ascent.best or np.array_equal(ascent.trial, ascent.best)
            most_work = np.inf if is_safe else 5 * self._usual_work + 1000 * self.size**2
            self._note_round(ascent.trial, (self.tunes_backward,))
            try:
                result, value, path = yield from self.relax(graph, ascent.trial, None, most_work)
            except GiveUpError:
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
            if number % _PASSES_PER_GROWTH == 0 and self._cycles.forbid(self.ng_sets, slots, 2):
                graph = self.graph(self.tunes_backward)
        self._passes = min(self._passes + _PASSES_PER_GROWTH, _MOST_PASSES)
        self.means.lessons.multipliers[type(self)] = ascent.best / self.scale * self.unit

    def _target(self, value: int) -> int:
        if self.cutoff is not None:
            return self.goal
        return min(self.goal, int(1.1 * abs(self._ascent.best_value or value)) + self.scale)

    def _remove_arcs(self) -> Generator[None, None, dict[bool, Completions]]:
        """Three passes, each pruned by the last. Returns the completions of both directions."""
        completions: dict[bool, Completions] = {}
        directions = self.means.backward, not self.means.backward, self.means.backward
        this_round = self._note_round(self._ascent.best, directions)
        for backward in directions:
            opposite = completions.get(not backward)
            completions[backward], _ = yield from self.complete(
                self._ascent.best, backward, opposite
            )
            yield
        self._exchange_arcs(this_round)
        return completions

    def _note_round(self, multipliers: IntArray, passes: tuple[bool, ...]) -> Round:
        step, (stops, sizes, _) = 1 << bucket_shift(self.horizon, self.size), self.ng_sets
        phases = self._ends[0] % step, self._ends[1] % step
        # Where time has a weight, arcs cost nothing.
        scale = 0 if self.time_weight else self.scale
        noted = Round(self.unit, scale, multipliers, stops, sizes.copy(), step, phases, passes)
        self._evidence = *self._pooled, noted
        return noted

    def _exchange_arcs(self, *finished: Round) -> None:
        """Only between rounds, so that a checker can replay all cores' rounds one after another."""
        is_left, self._pooled = self.incumbent.shared(SharedArcs).exchange_with_reasons(
            self.size, self.arcs.tail, self.arcs.head, finished
        )
        if not is_left.all():
            self.arcs = self.arcs.taken(is_left)
