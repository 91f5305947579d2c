"""Exact labelling: ng-route bounds, then dynamic programming against the incumbent.

`rounds.py` is the engine, and each objective has a short proof on top of it. docs/proofs.md gives
the argument in full.
"""

from dataclasses import dataclass

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.giving_up import giving_up
from tourproof.models.labelling.departures import DurationProof, EvenWaitProof
from tourproof.models.labelling.makespan import prove_makespan
from tourproof.models.labelling.passes import NAME, Lessons, Means
from tourproof.models.labelling.travel import TravelProof
from tourproof.models.labelling.waits import WaitProof
from tourproof.models.memory_pool import MemoryPool
from tourproof.models.stop_rules import stop_rules_of, with_start_windows

__all__ = ["Settings", "run"]


@dataclass(frozen=True)
class Settings:
    backward: bool = False
    """Tune the bound from the end of the day, which takes another course."""


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    pool = incumbent.shared(MemoryPool)
    with giving_up(incumbent, NAME), pool.share(budget.memory) as resize_tables:
        rules = stop_rules_of(day := with_start_windows(instance))
        means = Means(budget.memory, pool, resize_tables, settings.backward, Lessons(), rules)
        yield from _proof(day, objective, incumbent, means)


def _proof(instance: Instance, objective: Objective, incumbent: Incumbent, means: Means) -> Steps:
    if objective is Objective.DURATION:
        return DurationProof(instance, incumbent, means).run()
    network, weights = network_of(instance, objective), instance.wait_weights
    if objective is Objective.TRAVEL:
        return TravelProof(network, incumbent, means).run()
    if objective is Objective.MAKESPAN:
        return prove_makespan(network, incumbent, means)
    if (weights.values[1:] == 10**weights.decimals).all():
        return EvenWaitProof(instance, incumbent, means).run()
    return WaitProof(network, weights, incumbent, means).run()
