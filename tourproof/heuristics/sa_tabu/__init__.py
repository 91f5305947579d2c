"""Simulated annealing with a tabu list of moves and one of values, after section 4 of Kim.

The paper costs a reversal by its two ends. We add the difference between the segment's two
directions, so times may be asymmetric. Its step 10 prints the acceptance rule with the temperature
as a factor, where it is the divisor. The start is the first tour that `insertion` finds under
Solomon's four settings.
"""

import math
from dataclasses import dataclass

import numpy as np

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.core.settings import between
from tourproof.heuristics import insertion
from tourproof.heuristics.sa_tabu.steps import anneal, walk_from
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

NAME = "sa-tabu"


@dataclass(frozen=True)
class Settings:
    """0 stands for the paper's formula in the number of stops."""

    temperatures: int = between(1, 10**6, default=30)
    alpha: float = between(0.001, 1, default=0.925)
    steps_per_temperature: int = between(0, 10**12, default=0)
    evaluations_per_temperature: int = between(0, 10**12, default=0)
    tenure: int = between(0, 10**9, default=0)
    value_tenure: int = between(1, 10**6, default=100)
    tabu: bool = True
    """Off, neither list forbids anything, as in the second experiment of Table 2."""
    interchange_share: float = between(0, 1, default=0.5)
    """The chance of a 2-interchange rather than a simple move. Table 2 also tries 0 and 1."""


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one temperature."""
    network, stops = network_of(instance, objective), instance.size - 1
    start = incumbent.standing.route
    path = np.array([0, *(start or ()), 0])
    if start is None:
        for choice in insertion.SOLOMONS_SETTINGS:
            if (built := (yield from insertion.build(network, choice))) is not None:
                path = built
                break
        else:
            return
    incumbent.offer([path[1:-1].tolist()], NAME)
    if stops < 2:
        return
    walk = walk_from(path, settings.value_tenure, seed)
    state, pace = walk.state[0], Pace(1024)
    state["best"] = state["record"] = reported = network.costs[path[:-1], path[1:]].sum()
    state["temperature"] = -(2 / stops) * reported / math.log(0.25)
    state["most_evaluated"] = settings.evaluations_per_temperature or min(200_000, 1000 * stops)
    state["interchange_share"] = settings.interchange_share
    if settings.tabu:
        state["tenure"] = settings.tenure or min(100, stops * stops // 2)
        state["value_tenure"] = settings.value_tenure
    most_steps = settings.steps_per_temperature or min(1_000_000, 10_000 * stops)
    for _ in range(min(settings.temperatures, budget.iterations or settings.temperatures)):
        walk.current.path[:], walk.tabu_until[:], walk.recent_values[:] = walk.best, 0, 0
        state["step"] = state["evaluated"] = 0
        while state["step"] < most_steps and state["evaluated"] <= state["most_evaluated"]:
            with pace as steps:
                anneal(network, walk, min(steps, most_steps - state["step"]))
            if state["record"] < reported:
                reported = state["record"]
                incumbent.offer([walk.record[1:-1].tolist()], NAME)
            yield
        state["temperature"] *= settings.alpha
