"""What each core does during a solve."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.hybrid.explaining import Conflicts
from tourproof.hybrid.lanes import by_turns, until
from tourproof.hybrid.methods import FLEET_BOUND, METHODS, Kind, Method
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

# While a proof is under way, a search that has stalled keeps this share of the core.
_STALLED_SHARE = 0.1
# CP-SAT gets a trial if labelling has not finished by then, and no instance above this size.
_CPSAT_AFTER_SECONDS, _CPSAT_TRIAL_SECONDS, _CPSAT_LARGEST = 3.0, 6.0, 150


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


def lanes_for(run: Run, method: Method, feeder: Method | None, settings: Any) -> list[Steps]:
    if method.kind is Kind.HEURISTIC:
        workers = run.budget.workers if method.is_random else 1
        return [run.steps(method, lane, settings) for lane in range(workers)]
    if method.kind is Kind.MODEL:
        return [_warm_started(run, method, feeder, settings)]
    searches = [
        iter(()) if feeder is None else run.steps(feeder, lane, settings)
        for lane in range(run.budget.workers)
    ]
    return [_auto_lane(run, lane, search) for lane, search in enumerate(searches)]


def _warm_started(run: Run, method: Method, feeder: Method | None, settings: Any) -> Steps:
    """The heuristic gets up to a quarter of the time, and less once it has stalled."""
    if feeder is not None:
        ends = now() + min(run.budget.seconds_left / 4, 60.0)
        warming: Any = run.steps(feeder, 0, settings, deadline=ends)

        def is_warm() -> bool:
            if now() > ends or run.budget.iterations:
                return now() > ends
            return run.has_stalled(5 if run.incumbent.value is not None else 50)

        with closing(warming):
            yield from until(warming, is_warm)
    yield from run.steps(method, workers=run.budget.workers)


def _auto_lane(run: Run, lane: int, search: Steps) -> Steps:
    """Lane 0 proves, lane 1 searches and then tries the other provers, and the rest search."""
    provers = min(run.budget.workers, 2)
    if lane < provers:
        yield from until(search, lambda: run.has_stalled(4 if lane else 1))
        if lane == provers - 1 and run.incumbent.value is None and run.conflicts is not None:
            search = _with_conflicts(run, run.conflicts, search)
        yield from _proving(run, lane, provers, search)
    yield from search


def _with_conflicts(run: Run, conflicts: Conflicts, search: Steps) -> Steps:
    """With no tour in sight, a few stops in conflict may be the quickest proof of all."""
    looking = until(conflicts.prove(run.incumbent), lambda: run.incumbent.value is not None)
    yield from by_turns(looking, search, lambda: 1.0)
    yield from search


def _proving(run: Run, lane: int, provers: int, search: Steps) -> Steps:
    def search_share() -> float:
        if provers == 2 and lane == 0:
            return 0.0
        is_needed = run.incumbent.value is None or run.objective is Objective.PRIZE
        return 1.0 if is_needed or not run.has_stalled(4) else _STALLED_SHARE

    labelling = FLEET_BOUND if run.instance.vehicles > 1 else METHODS["labelling"]
    memory = run.budget.memory // provers
    can_label = labelling.supports(run.instance, run.objective)
    # Only tours offer a second course for labelling, from the other end.
    labels = can_label and (lane == 0 or run.objective is not Objective.PRIZE)
    course = labelling.settings(run.objective, {"backward": lane == 1}) if labels else None
    passes = run.steps(labelling, lane, course) if labels else iter(())
    own: Iterator[None] = by_turns(passes, search, search_share)
    if not can_label or run.instance.vehicles > 1:
        # CP-SAT is the only prover here, so it has the first lane for as long as it needs.
        yield from until(own, lambda: run.budget.seconds_left < 3 * run.elapsed)
        if lane == 0:
            yield from until(search, lambda: provers == 2 or run.has_stalled(5))
            yield from _cpsat(run, memory, is_trial=provers == 1)
    elif lane == provers - 1 and run.instance.size <= _CPSAT_LARGEST:
        delay = _CPSAT_AFTER_SECONDS * (1 if provers == 2 else 3)
        # Labelling gives no bound on a duration until it has the proof.
        delay /= 10 if run.objective is Objective.DURATION else 1
        yield from until(own if labels else search, lambda: run.elapsed > delay)
        yield from _cpsat(run, memory, is_trial=True)
    yield from own


def _cpsat(run: Run, memory: int, is_trial: bool) -> Steps:
    """A trial goes on while CP-SAT holds the best bound, but leaves a lone core time to search."""
    trial_ends = run.elapsed + min(_CPSAT_TRIAL_SECONDS, run.budget.seconds_left / 3)
    lone_ends = run.elapsed + run.budget.seconds_left * (0.6 if run.budget.workers == 1 else 1.0)

    def has_failed() -> bool:
        is_leading = run.incumbent.standing.prover == "cpsat" and run.elapsed < lone_ends
        return is_trial and run.elapsed > trial_ends and not is_leading

    solving: Any = run.steps(METHODS["cpsat"], memory=memory)
    with closing(solving):
        yield from until(solving, has_failed)
