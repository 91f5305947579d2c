"""Ant colony systems: one for tours and one for prizes."""

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined
from tourproof.heuristics.randomness import Random, uniform


@inlined
def choose(appeal: NDArray[np.float64], q0: float, random: Random) -> int:
    """The pseudo-random proportional rule. Returns 0, the depot, if nothing appeals."""
    best, total = 0, 0.0
    for stop in range(1, len(appeal)):
        total += appeal[stop]
        if appeal[stop] > appeal[best]:
            best = stop
    if uniform(random) > q0:
        total *= uniform(random)
        for stop in range(1, len(appeal)):
            total -= appeal[stop]
            if total < 0:
                return stop
    return best
