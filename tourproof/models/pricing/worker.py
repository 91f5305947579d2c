"""The loop of one core: take the branch with the lowest bound, and settle it."""

import time
from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Steps
from tourproof.models.giving_up import GiveUpError, giving_up
from tourproof.models.memory_pool import MemoryPool
from tourproof.models.pricing.bounding import Bounding
from tourproof.models.pricing.guessing import first_tolls
from tourproof.models.pricing.ledger import Ledger
from tourproof.models.pricing.memories import nearest_stops
from tourproof.models.pricing.paths import paths_of
from tourproof.models.pricing.pricer import Pricer, Prices
from tourproof.models.pricing.problem import problem_of
from tourproof.models.pricing.subset_rows import Cuts
from tourproof.models.pricing.tree import Branch

Settle = Callable[[Bounding], Generator[None, None, list[Branch]]]

# For the reduction, the arcs in both directions, and the LP.
_BYTES_PER_PAIR = 500
# Beyond this size one pass takes seconds, and a useful bound takes hundreds of them.
_LARGEST = 1200
_IDLE_SECONDS = 0.001


def work(ledger: Ledger, budget: Budget, settle: Settle) -> Steps:
    """Cores that share a ledger's tree share the proof. The first plants it."""
    instance, incumbent, tree, name = ledger
    ledger.offer(paths_of([]))
    with giving_up(incumbent, name), incumbent.shared(MemoryPool).share(budget.memory) as resize:

        def has_room(labels: int) -> bool:
            # Each core holds room for the whole tree, since it may be the last one left.
            needed = _BYTES_PER_PAIR * instance.size**2 + tree.footprint + labels
            return resize(needed) >= needed

        pricer = None
        while not incumbent.standing.closed:
            if not has_room(pricer.footprint if pricer else 0):
                raise GiveUpError("memory")
            if tree.unplanted.acquire(blocking=False):
                with tree.undoing(tree.unplanted.release):
                    _plant(ledger)
                ledger.report()
            elif (branch := tree.take()) is None:
                time.sleep(_IDLE_SECONDS)
            else:
                with tree.undoing(partial(tree.replace, branch, [branch])):
                    pricer = pricer or Pricer(tree.problem.prizes, tree.problem.horizon, has_room)
                    tree.replace(branch, (yield from settle(Bounding(ledger, branch, pricer))))
                ledger.report()
            yield


def _plant(ledger: Ledger) -> None:
    if ledger.instance.size > _LARGEST:
        raise GiveUpError("stalled")
    problem = ledger.tree.problem = problem_of(ledger.instance)
    required = np.zeros(problem.size, np.bool_)
    required[list(ledger.instance.rules.required)] = True
    root = Branch(
        bound=problem.all_prizes(problem.arcs),
        arcs=problem.arcs,
        required=required,
        ng_sets=nearest_stops(problem.arcs, problem.size),
        paths=paths_of(ledger.incumbent.standing.routes or ()),
        cuts=Cuts.of([], problem.size),
        prices=Prices(first_tolls(problem), np.zeros(0, np.int64)),
    )
    ledger.tree.root = root.record
    ledger.tree.replace(None, [root])
