"""Ruin and recreate under simulated annealing, restarted at growing lengths."""

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.heuristics.ruin_recreate.settings import Settings
from tourproof.heuristics.ruin_recreate.tours import TourSearch
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

__all__ = ["Settings", "TourSearch", "run"]


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one step of ruin and recreate."""
    yield from TourSearch(instance, objective, seed, incumbent, settings).run(budget)
