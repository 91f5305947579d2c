"""`labelling` for `prize`: decremental state-space relaxation (Righini and Salani 2009).

With one vehicle, pricing at no tolls is the whole problem. The ng-sets grow until the best route
has no cycle.
"""

from collections.abc import Generator
from itertools import count

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.settings import NoSettings as Settings
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.passes import NAME
from tourproof.models.pricing.bounding import Bounding
from tourproof.models.pricing.ledger import Ledger
from tourproof.models.pricing.memories import MOST_SLOTS, forbid_cycles
from tourproof.models.pricing.paths import routes_of
from tourproof.models.pricing.pricer import Prices
from tourproof.models.pricing.tree import Branch, Tree
from tourproof.models.pricing.worker import work

__all__ = ["Settings", "run"]

_PATHS_PER_ROUND, _ROUNDS_PER_NARROWING = 3, 4


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    return work(Ledger(instance, incumbent, Tree(), NAME), budget, _settle)


def _settle(bounding: Bounding) -> Generator[None, None, list[Branch]]:
    branch, ledger, prizes = bounding.branch, bounding.ledger, bounding.problem.prizes
    free = Prices(np.zeros(len(prizes), np.int64), np.zeros(0, np.int64))
    for rounds in count():
        step = bounding.step_at(free, branch.cuts, max(ledger.target - 1, 0))
        priced = None if bounding.is_closed else (yield from bounding.bound(step))
        if priced is not None:
            paths = priced.paths[np.argsort(-prizes[priced.paths].sum(axis=1), kind="stable")]
            ledger.offer(paths)
        if bounding.is_closed:
            break
        if priced is not None:
            if rounds % _ROUNDS_PER_NARROWING == 0:
                yield from bounding.narrow(step._replace(best=priced.best))
            routes = routes_of(paths[:_PATHS_PER_ROUND])
            if not forbid_cycles(branch.ng_sets, routes, paths.shape[1], MOST_SLOTS):
                raise GiveUpError("stalled")
    return []
