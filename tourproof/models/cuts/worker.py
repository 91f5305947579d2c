"""One core's work on a branch: bound it with cuts, then close it by an exact pass or split it."""

from collections.abc import Generator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tourproof.core.incumbent import Steps
from tourproof.models.cuts.branching import Branching, Choice
from tourproof.models.cuts.cutting import Cutting
from tourproof.models.cuts.enumeration import can_enumerate, enumerate_tours
from tourproof.models.cuts.ledger import NAME, Ledger
from tourproof.models.cuts.primal_dual import PrimalDual
from tourproof.models.cuts.programme import Programme
from tourproof.models.cuts.records import Arcs
from tourproof.models.cuts.tree import Branch, Tree
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.exact import widest
from tourproof.models.memory_pool import MemoryPool
from tourproof.models.shared_arcs import SharedArcs

if TYPE_CHECKING:
    from tourproof.models.cuts.simplex import Simplex

# With a gap below this many typical arcs, only the simplex method can be sure to close it.
_NARROW_GAP = 0.02
# The first splits matter most, so more candidates are probed there.
_FIRST_DEPTHS, _FIRST_EFFORT = 2, 3
# A pass's work is about its width times the square of the stops.
_FIRST_PASS_WORK, _WIDENING = 1_000_000, 6
# Passes go on if this many more would close the gap. One costs as much as so many levels.
_PASSES_TO_CLOSE, _LEVELS_PER_PASS, _NEGLIGIBLE = 3.0, 2.0, 50
# Removing arcs is worth a step of the certificate if no more than this share stays.
_MOST_THAT_STAY = 0.6


class Worker:
    def __init__(self, ledger: Ledger, memory: int) -> None:
        self._ledger, self._memory = ledger, memory
        self._tree, self._cutting = ledger.incumbent.shared(Tree), Cutting(ledger)

    @cached_property
    def _simplex(self) -> "Simplex":
        from tourproof.models.cuts.simplex import Simplex

        return Simplex()

    def settle(self, branch: Branch) -> Generator[None, None, list[Branch]]:
        """What is left of the branch."""
        solver = self._simplex if branch.is_exact else PrimalDual()
        gap = yield from self._cutting.raise_bound(branch, solver)
        if branch.bound <= self._ledger.limit and branch.account is not None:
            branch.account.remove_arcs(branch.programme, self._ledger.limit, _MOST_THAT_STAY)
        if branch.bound <= self._ledger.limit and self._tree.branching is None:
            self._forget_dead_arcs(branch.programme)
            self._tree.branching = Branching(branch.programme.problem)
        passes = _Passes(self._ledger, branch, gap, self._memory)
        yield from passes.widen_while_gaining(np.inf)
        if branch.bound > self._ledger.limit:
            return []
        choice = None
        if solver.is_exact or gap > _NARROW_GAP:
            choice = yield from self._choose(branch, solver, gap, passes.are_possible)
        yield from passes.widen_while_gaining(_LEVELS_PER_PASS * (choice.gain if choice else 0))
        if branch.bound > self._ledger.limit:
            return []
        if choice is not None:
            return branch.split(choice.halves)
        if solver.is_exact:
            raise GiveUpError("stalled")
        return [replace(branch, is_exact=True)]

    def _choose(
        self, branch: Branch, solver: "Simplex | PrimalDual", gap: float, has_passes: bool
    ) -> Generator[None, None, Choice | None]:
        assert self._tree.branching is not None
        return self._tree.branching.choose(
            branch.programme.flow(solver.noise),
            least_fraction=50 * solver.noise,
            probe=lambda rows: solver.probe(branch.programme, rows, self._ledger.limit),
            gap=gap,
            effort=_FIRST_EFFORT if branch.depth < _FIRST_DEPTHS else 1,
            # A split by period only removes arcs, so passes lose nothing of it.
            prefers_periods=has_passes and not solver.is_exact,
        )

    def _forget_dead_arcs(self, root: Programme) -> None:
        """Tell the other provers which arcs are left, learn theirs, and shrink the graph."""
        graph, incumbent = root.problem.graph, self._ledger.incumbent
        # A certificate holds one prover's argument, which must not lean on another's.
        if not incumbent.wants_evidence:
            alive, root.alive = np.flatnonzero(root.alive), root.alive.copy()
            ends = (graph.nodes.stop[end[alive]] for end in (graph.arcs.tail, graph.arcs.head))
            root.alive[alive] = incumbent.shared(SharedArcs).exchange(graph.size, *ends)
        kept = root.alive.copy()
        kept[root.columns] = True
        arcs = Arcs._make(column[kept] for column in graph.arcs)
        root.renumber(replace(root.problem, graph=graph._replace(arcs=arcs)), kept)


class _Passes:
    """Exact passes over one branch, each wider than the last, from the end that does better."""

    def __init__(self, ledger: Ledger, branch: Branch, gap: float, memory: int) -> None:
        problem = ledger.problem
        self._ledger, self._branch, self._memory = ledger, branch, memory
        self._gap, self._gain = gap, np.inf
        self._width = max(_FIRST_PASS_WORK // problem.graph.size**2, 1)
        self._directions = [False, True] if problem.cost_weight else [False]
        self.are_possible = can_enumerate(problem) and not (branch.is_exact and branch.depth)
        if self.are_possible and branch.account is not None and branch.bound <= ledger.limit:
            branch.account.note_guide(branch.programme)

    def widen_while_gaining(self, enough: float) -> Steps:
        """While the last pass gained that many typical arcs, or a few more would close the gap."""
        ledger, size = self._ledger, self._ledger.problem.graph.size
        while self.are_possible and self._branch.bound <= ledger.limit:
            if self._gain < max(min(enough, self._gap / _PASSES_TO_CLOSE), self._gap / _NEGLIGIBLE):
                return
            if self._width > widest(size, self._memory):
                return
            reached = yield from self._one_pass()
            gap = (ledger.limit + 1 - reached) / ledger.problem.typical
            self._gap, self._gain, self._width = gap, self._gap - gap, _WIDENING * self._width

    def _one_pass(self) -> Generator[None, None, int]:
        ledger, branch, reached = self._ledger, self._branch, {}
        pool = ledger.incumbent.shared(MemoryPool)
        for backward in self._directions:
            route, reached[backward] = yield from enumerate_tours(
                branch.programme, ledger.limit, self._width, self._memory, pool, backward
            )
            if route is not None:
                ledger.incumbent.offer([route], NAME)
            ledger.record(branch, reached[backward], backward)
            if branch.bound > ledger.limit:
                break
        self._directions = [max(reached, key=reached.__getitem__)]
        return max(reached.values())
