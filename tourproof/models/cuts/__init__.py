"""Branch and cut on the period graph, for loose windows and for none.

docs/proofs.md gives the argument in full. `bound.py` holds the arithmetic on which it rests.
"""

import time
from functools import partial
from itertools import permutations

from tourproof.core.budget import Budget
from tourproof.core.incumbent import INFEASIBLE, Incumbent, Steps
from tourproof.core.settings import NoSettings as Settings
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models import one_tree
from tourproof.models.cuts.accounts import Account
from tourproof.models.cuts.certificate import without_tree
from tourproof.models.cuts.ledger import NAME, Ledger, Task
from tourproof.models.cuts.marks import BYTES_PER_ARC
from tourproof.models.cuts.problem import problem_of
from tourproof.models.cuts.programme import Programme
from tourproof.models.cuts.tree import Branch, Tree
from tourproof.models.cuts.worker import Worker
from tourproof.models.giving_up import GiveUpError, giving_up
from tourproof.models.memory_pool import MemoryPool

__all__ = ["Settings", "run"]

# For the reduction, and for a graph with one period.
_BYTES_PER_PAIR = 200
# Up to this many copies of each stop, the simplex method is the quicker from the start.
_FEW_COPIES = 2.5
# Beyond the first size the LP takes a while, and beyond the second its rounds gain too little.
_LARGEST_WITHOUT_ONE_TREE, _LARGEST_FOR_CUTS = 300, 2500
_IDLE_SECONDS = 0.001


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Runs that share an incumbent share a tree. The first builds it."""
    tree = incumbent.shared(Tree)
    with giving_up(incumbent, NAME):
        yield from _work(instance, objective, budget, incumbent, tree)


def _work(
    instance: Instance, objective: Objective, budget: Budget, incumbent: Incumbent, tree: Tree
) -> Steps:
    worker = None
    with incumbent.shared(MemoryPool).share(budget.memory) as resize:
        while not incumbent.standing.closed:
            # Each core holds room for the whole tree, since it may be the last one left.
            if resize(needed := tree.footprint) < needed:
                raise GiveUpError("memory")
            if tree.unplanted.acquire(blocking=False):
                with tree.undoing(tree.unplanted.release):
                    yield from _plant(instance, objective, budget, incumbent, tree)
            elif (branch := tree.take()) is None:
                time.sleep(_IDLE_SECONDS)
            else:
                ledger = Ledger(instance, objective, incumbent, branch.programme.problem)
                with tree.undoing(partial(tree.replace, branch, [branch])):
                    worker = worker or Worker(ledger, budget.memory)
                    tree.replace(branch, (yield from worker.settle(branch)))
                ledger.report()
            yield


def _plant(
    instance: Instance, objective: Objective, budget: Budget, incumbent: Incumbent, tree: Tree
) -> Steps:
    problem = None
    if instance.size > _LARGEST_WITHOUT_ONE_TREE and one_tree.fits(instance, budget):
        yield from one_tree.run(instance, objective, incumbent)
    if instance.size > _LARGEST_FOR_CUTS:
        raise GiveUpError("stalled")
    if _BYTES_PER_PAIR * instance.size**2 > budget.memory:
        raise GiveUpError("memory")
    if instance.size > 3:
        problem = yield from problem_of(instance, objective, incumbent.value, budget.memory)
    else:
        # Too few positions for the inequalities on edges, and at most two tours.
        for route in permutations(range(1, instance.size)):
            Task(instance, objective, incumbent).offer(route)
    if problem is None:
        cutoff = incumbent.value
        incumbent.prove(INFEASIBLE if cutoff is None else cutoff, NAME, without_tree)
        return
    has_few_copies = problem.graph.copies <= _FEW_COPIES * problem.graph.size
    root = Branch(Programme(problem, incumbent.standing.route), is_exact=has_few_copies)
    if incumbent.wants_evidence:
        tree.account = root.account = Account()
    tree.footprint = BYTES_PER_ARC * len(problem.graph.arcs.tail)
    tree.replace(None, [root])
