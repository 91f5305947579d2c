"""Settling one branch: by turns a solved LP and a stronger relaxation, until that gains little."""

from collections.abc import Generator
from itertools import count

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.pricing.bounding import Bounding
from tourproof.models.pricing.branching import decide, parts_of
from tourproof.models.pricing.generation import ROUTES_PER_STOP, Generation
from tourproof.models.pricing.master import NOISE
from tourproof.models.pricing.memories import forbid_cycles
from tourproof.models.pricing.paths import are_elementary, routes_of
from tourproof.models.pricing.subset_rows import MOST_CUTS, Cuts, Floats, violated_cuts
from tourproof.models.pricing.tree import Branch

_CUTS_PER_ROUND, _PATHS_PER_ROUND = 25, 12
# Cuts wait until no more than this share of the flow is on paths with cycles.
_CYCLING_SHARE = 0.15
# A round fails if it gains less than this share of the gap. The root may fail more often.
_LEAST_GAIN = 0.1
_FAILURES_AT_ROOT, _FAILURES = 3, 1
# Each round may forbid cycles of one more visit, with one more slot.
_SHORT_CYCLE, _FEW_SLOTS = 5, 8


def settle(bounding: Bounding) -> Generator[None, None, list[Branch]]:
    """The parts of the branch that are left open."""
    branch, ledger, problem = bounding.branch, bounding.ledger, bounding.problem
    if bounding.is_closed:
        return []
    generation = Generation(bounding)
    master, last_value = generation.master, np.inf
    patience = _FAILURES if branch.depth else _FAILURES_AT_ROOT
    for rounds in count(branch.depth + 1):
        solution = yield from generation.converge()
        used = np.argsort(-solution.flows, kind="stable")[: np.sum(solution.flows > NOISE)]
        paths, flows = master.paths[used], solution.flows[used]
        near = np.argsort(-master.profits(master.centre), kind="stable")[: problem.size]
        cutoff = ledger.cutoff
        ledger.offer(master.paths[np.append(used, near)])
        if bounding.is_closed:
            return []
        if ledger.cutoff != cutoff:
            continue
        yield from generation.narrow()
        gain, last_value = last_value - solution.value, solution.value
        patience -= gain <= _LEAST_GAIN * max(solution.value - ledger.target, problem.scale / 10)
        if not patience or not _strengthen(bounding, generation, paths, flows, rounds):
            break
    master.purge(ROUTES_PER_STOP * problem.size, drops_cuts=True)
    branch.paths = master.paths[~master.is_banned]
    branch.cuts, branch.prices = master.cuts, master.centre
    return parts_of(problem, branch, (yield from decide(problem, branch, master, paths, flows)))


def _strengthen(
    bounding: Bounding, generation: Generation, paths: IntArray, flows: Floats, rounds: int
) -> bool:
    """Forbid the shorter cycles of the heaviest paths, and add cuts. False if there are neither."""
    ng_sets, master, size = bounding.branch.ng_sets, generation.master, bounding.problem.size
    has_cycles = ~are_elementary(paths)
    routes = routes_of(paths[has_cycles][:_PATHS_PER_ROUND])
    slots = max(int(ng_sets.sizes.max()) + 1, _FEW_SLOTS)
    has_grown = forbid_cycles(ng_sets, routes, _SHORT_CYCLE + rounds, slots)
    if has_grown := has_grown or forbid_cycles(ng_sets, routes[:1], size, slots):
        generation.ban_cycles()
        if flows[has_cycles].sum() > _CYCLING_SHARE * flows.sum():
            return True
    master.purge(ROUTES_PER_STOP * size, drops_cuts=True)
    cuts = violated_cuts(paths, flows, min(_CUTS_PER_ROUND, MOST_CUTS - len(master.cuts.listed)))
    master.add_cuts(Cuts.of(cuts, size))
    return has_grown or bool(cuts)
