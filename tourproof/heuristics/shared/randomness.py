"""A random generator whose state is passed in: SplitMix64 (Steele, Lea and Flood 2014)."""

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined
from tourproof.instances.ticks import IntArray

Random = NDArray[np.uint64]


def seeded(seed: int) -> Random:
    return np.array(np.random.SeedSequence(seed).generate_state(1, np.uint64), np.uint64)


@inlined
def uniform(random: Random) -> float:
    """A number in [0, 1)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(random: Random, limit: int) -> int:
    return int(uniform(random) * limit)


@inlined
def choose(appeal: NDArray[np.float64], q0: float, random: Random) -> int:
    """The most appealing index with chance `q0`, else one in proportion. 0 if nothing appeals."""
    best, total = 0, 0.0
    for index in range(len(appeal)):
        total += appeal[index]
        if appeal[index] > appeal[best]:
            best = index
    if uniform(random) > q0:
        total *= uniform(random)
        for index in range(len(appeal)):
            total -= appeal[index]
            if total < 0:
                return index
    return best


@inlined
def shuffle(random: Random, items: IntArray, first: int, end: int) -> None:
    for index in range(end - 1, first, -1):
        other = first + below(random, index - first + 1)
        items[index], items[other] = items[other], items[index]
