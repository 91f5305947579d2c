"""Branch and price for `prize`, with one vehicle or several.

docs/fleets.md gives the argument in full. It rests on `bounding.py` and `dominance.py`.
"""

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.settings import NoSettings as Settings
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.pricing.ledger import Ledger
from tourproof.models.pricing.settling import settle
from tourproof.models.pricing.tree import Tree
from tourproof.models.pricing.worker import work

__all__ = ["Settings", "run"]

NAME = "branch-and-price"


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Runs that share an incumbent share a tree."""
    return work(Ledger(instance, incumbent, incumbent.shared(Tree), NAME), budget, settle)
