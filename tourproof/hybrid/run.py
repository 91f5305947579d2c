"""One solve under way."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.heuristics.shared.looseness import overlap_of
from tourproof.hybrid.explaining import Conflicts
from tourproof.hybrid.methods import Kind, Method
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

_LOOSE = 0.7


@dataclass
class Run:
    """One solve's problem, and what its lanes share."""

    instance: Instance
    objective: Objective
    budget: Budget
    seed: int
    incumbent: Incumbent
    started: float = field(default_factory=now)
    conflicts: Conflicts | None = None

    @property
    def elapsed(self) -> float:
        return now() - self.started

    @cached_property
    def is_loose(self) -> bool:
        """Whether the windows of most pairs of stops overlap."""
        return overlap_of(self.instance) > _LOOSE

    def steps(self, method: Method, lane: int = 0, settings: Any = None, **limits: Any) -> Steps:
        """A method on one core, with the run's own seed in lane 0."""
        seed = self.seed + lane
        if lane and method.kind is not Kind.MODEL:
            # Unrelated to the seeds of other runs, which users number 1, 2, 3.
            seed = int(np.random.SeedSequence([self.seed, lane]).generate_state(1)[0])
        budget = replace(self.budget, **{"workers": 1, **limits})
        return method.start(self.instance, self.objective, budget, seed, self.incumbent, settings)

    def has_stalled(self, patience: float = 1.0) -> bool:
        """Whether the search has gone long without a better tour, for the instance's size."""
        history, value = self.incumbent.history, self.incumbent.value
        found = next((when for when, it, _ in history if it == value), self.started)
        found_after = 0.0 if value is None else max(0.0, found - self.started)
        least = 4e-6 * self.instance.size**2 * (10 if self.objective is Objective.PRIZE else 1)
        return self.elapsed > found_after + patience * max(found_after, min(least, 2.0), 0.005)
