"""The lengths of successive annealing runs."""

import math
from collections.abc import Iterator

from tourproof.core.budget import Budget
from tourproof.core.clock import now


def run_lengths(first: float, growth: float, budget: Budget) -> Iterator[int]:
    """Growing lengths in steps. Without a limit on steps, the last run cools by the deadline."""
    steps_left = math.inf if budget.iterations is None else budget.iterations
    length, steps_per_second = max(first, 1), math.inf
    while steps_left > 0:
        steps = min(length, steps_left)
        if budget.iterations is None and steps_per_second < math.inf:
            affordable = 0.98 * steps_per_second * budget.seconds_left
            if affordable < length * (1 + growth):
                steps = max(affordable, first, 1)
        started = now()
        yield int(steps)
        steps_per_second = steps / max(now() - started, 1e-9)
        steps_left -= int(steps)
        length = min(length * growth, 1e12)
