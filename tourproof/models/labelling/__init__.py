"""Exact labelling: ng-route bounds, then dynamic programming against the incumbent.

docs/proofs.md gives the argument in full.
"""

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.core.settings import NoSettings as Settings
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.labelling.durations import prove_duration
from tourproof.models.labelling.prizes import PrizeProof
from tourproof.models.labelling.relaxation import TooLargeError
from tourproof.models.labelling.tours import TourProof

__all__ = ["Settings", "run"]


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An odd seed tunes the bound from the other end of the day, which takes another course."""
    network, memory = network_of(instance, objective), budget.memory
    try:
        if objective is Objective.PRIZE:
            assert instance.prizes is not None
            prizes = instance.prizes.values
            yield from PrizeProof(network, prizes, instance.vehicles, incumbent, memory).run()
        elif objective is Objective.DURATION:
            yield from prove_duration(instance, incumbent, memory, seed % 2 == 1)
        else:
            yield from TourProof(network, objective, incumbent, memory, seed % 2 == 1).run()
    except (TooLargeError, MemoryError):
        incumbent.gave_up = "memory"
