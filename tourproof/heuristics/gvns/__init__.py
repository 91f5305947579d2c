"""General variable neighbourhood search, after Amghar, Cordeau and Gendron.

The paper minimises the makespan. For `travel`, a move's gain is the difference in arc costs.
Its loops end "until k = k_max"; we take that last value to be tried, or 2-opt would never be.
Line 4 of Algorithm 3 prints one best move, where the text goes on to a local minimum of that
neighbourhood. We follow the text, unless `exhausts` is off.
"""

import math
from dataclasses import dataclass

import numpy as np

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.core.settings import between
from tourproof.errors import InputError
from tourproof.heuristics.gvns.construction import construct
from tourproof.heuristics.gvns.descent import Descent, descend, value_of
from tourproof.heuristics.gvns.shaking import shake
from tourproof.heuristics.shared.compatibility import incompatible_pairs
from tourproof.heuristics.shared.randomness import seeded
from tourproof.heuristics.shared.segments import Timetable
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

NAME = "gvns"


@dataclass(frozen=True)
class Settings:
    k_max: int = between(1, 10**6, default=60)
    """The most moves in a shake."""
    max_level: int = between(1, 10**6, default=8)
    """The same for the constructive phase."""
    order: int = between(1, 654321, default=123456)
    """The neighbourhoods, a digit each: 1 Or-opt-2 forward, 2 Or-opt-2 backward, 3 1-opt,
    4 Or-opt-1 backward, 5 Or-opt-1 forward, 6 2-opt. Section 3.6.2 compares it with 321456."""
    exhausts: bool = True
    """Whether the descent stays in a neighbourhood for as long as that improves."""

    def __post_init__(self) -> None:
        digits = str(self.order)
        if len(set(digits) & set("123456")) != len(digits):
            raise InputError(f"order must be distinct digits from 1 to 6, not {self.order}")


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Algorithm 1. An iteration is one shake and descent, and each phase may use them all."""
    network, for_makespan = network_of(instance, objective), objective is Objective.MAKESPAN
    incompatible = yield from incompatible_pairs(network)
    iterations = budget.iterations or math.inf
    start = incumbent.standing.route
    best = np.array([0, *(start or ()), 0])
    if start is None:
        generator = np.random.default_rng(seed)
        path = yield from construct(
            network, incompatible, generator, settings.max_level, iterations
        )
        if path is None:
            return
        best = path
        incumbent.offer([best[1:-1].tolist()], NAME)
    order = np.array([int(digit) - 1 for digit in str(settings.order)])
    descent = Descent(order, settings.exhausts, for_makespan)
    table, sources = Timetable.of(best), np.arange(1, instance.size)
    random, pace, k = seeded(seed), Pace(), 1
    best_value = value_of(network, table, for_makespan)
    while iterations > 0 and instance.size > 2:
        table.path[:] = best
        shake(network, incompatible, table, sources, random, k)
        yield from descend(network, incompatible, table, descent, pace)
        # Algorithm 2.
        if (value := value_of(network, table, for_makespan)) < best_value:
            best, best_value, k = table.path.copy(), value, 1
            incumbent.offer([best[1:-1].tolist()], NAME)
        else:
            k = k % settings.k_max + 1
        iterations -= 1
