"""What each core does during a solve."""

from contextlib import closing
from typing import Any

from tourproof.core.clock import now
from tourproof.core.incumbent import Steps
from tourproof.hybrid.day_portfolio import day_lane
from tourproof.hybrid.lanes import until
from tourproof.hybrid.methods import Kind, Method
from tourproof.hybrid.portfolio import auto_lane
from tourproof.hybrid.prize_portfolio import prize_lane
from tourproof.hybrid.run import Run
from tourproof.instances.objective import Objective


def lanes_for(run: Run, method: Method, feeder: Method | None, settings: Any) -> list[Steps]:
    if method.kind is Kind.HEURISTIC:
        workers = run.budget.workers if method.is_random else 1
        return [run.steps(method, lane, settings) for lane in range(workers)]
    if method.kind is Kind.MODEL:
        lanes = range(run.budget.workers if method.shares_work else 1)
        return [_warm_started(run, lane, method, feeder, settings) for lane in lanes]
    searches = [
        iter(()) if feeder is None else run.steps(feeder, lane, settings)
        for lane in range(run.budget.workers)
    ]
    plan = prize_lane if run.objective is Objective.PRIZE else auto_lane
    plan = day_lane if run.instance.rules else plan
    return [plan(run, lane, search) for lane, search in enumerate(searches)]


def _warm_started(
    run: Run, lane: int, method: Method, feeder: Method | None, settings: Any
) -> Steps:
    """The heuristic gets up to a quarter of the time, and less once it has stalled."""
    if feeder is not None:
        ends = now() + min(run.budget.seconds_left / 4, 60.0)
        warming: Any = run.steps(feeder, lane, settings, deadline=ends)

        def is_warm() -> bool:
            if now() > ends or run.budget.iterations:
                return now() > ends
            return run.has_stalled(5 if run.incumbent.value is not None else 50)

        with closing(warming):
            yield from until(warming, is_warm)
    yield from run.steps(method, workers=run.budget.workers)
