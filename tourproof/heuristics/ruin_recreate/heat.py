"""How much worse a move may make a solution, and what warp costs, as a run goes on."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined
from tourproof.heuristics.shared.randomness import Random, uniform

# Each step multiplies the temperature by `cooling`, and the penalty by `rise` or `fall`.
HEAT = np.dtype(
    [(name, "f8") for name in ("temperature", "cooling", "penalty", "rise", "fall")]
    + [(name, "f8") for name in ("least_penalty", "most_penalty")]
    + [(name, "i8") for name in ("step", "moves_per_step")]
)
Heat = Any
Heats = NDArray[Any]
"""One HEAT record, in an array so that a kernel can change it."""


@inlined
def draw_allowance(heat: Heat, random: Random) -> float:
    """The Metropolis rule: a move is accepted if it adds less than this."""
    return float(-heat.temperature * math.log(1.0 - uniform(random)))


@inlined
def cool(heat: Heat, has_warp: bool) -> None:
    heat.temperature *= heat.cooling
    penalty = heat.penalty * (heat.rise if has_warp else heat.fall)
    heat.penalty = min(max(penalty, heat.least_penalty), heat.most_penalty)
