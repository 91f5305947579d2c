"""The instance as branch and price sees it."""

from typing import NamedTuple

import numpy as np

from tourproof.core.network import network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.graph import Arcs, arcs_of
from tourproof.models.reduction import reduce_optional

# Prices are integers, and each vehicle's route suffers from their rounding.
_SCALE_PER_VEHICLE, _LEAST_SCALE = 64, 256
LARGEST_PROFIT = 1 << 61


class Problem(NamedTuple):
    """The depot is split: routes run from node 0 to the last node."""

    arcs: Arcs
    horizon: int
    vehicles: int
    prizes: IntArray
    """Of the stops within reach. `scale` stands for `unit` ticks, the prizes' common divisor."""
    unit: int
    scale: int
    dearest: int
    """No toll is larger in size, nor the penalties together, so that no profit overflows."""
    typical: float
    """The mean prize, on their scale."""

    @property
    def size(self) -> int:
        return len(self.prizes)

    def value_below(self, scaled_prize: int) -> int:
        """The bound, in the incumbent's terms, on solutions that earn at most this."""
        return -(scaled_prize // self.scale * self.unit)

    def all_prizes(self, arcs: Arcs) -> int:
        """The bound of serving every stop that has an arc into it."""
        return self.value_below(
            sum(self.prizes[np.bincount(arcs.head, None, self.size) > 0].tolist())
        )

    def target(self, value: int) -> int:
        """What a solution must earn to improve on this value."""
        return (-value // self.unit + 1) * self.scale


def problem_of(instance: Instance) -> Problem:
    assert instance.prizes is not None
    reduction = reduce_optional(network_of(instance, Objective.PRIZE))
    arcs = arcs_of(reduction, reduction.times)
    arcs = arcs.taken((arcs.tail > 0) | (arcs.head < instance.size))
    prizes = np.append(instance.prizes.values, 0)
    unit, vehicles = int(np.gcd.reduce(prizes[1:])) or 1, min(instance.vehicles, instance.size)
    prizes[np.bincount(arcs.head, minlength=len(prizes)) == 0] = 0
    prizes //= unit
    # A pass ends at paths of twice as many visits as there are nodes. Each visit has three terms.
    dearest, largest = LARGEST_PROFIT // (6 * len(prizes) + 6), int(prizes.max())
    if largest > dearest:
        raise GiveUpError("overflow")
    wanted = max(_LEAST_SCALE, _SCALE_PER_VEHICLE * vehicles)
    scale = max(1, min(wanted, dearest // (len(prizes) ** 2 * max(largest, 1))))
    prizes *= scale
    typical = max(scale, prizes.sum(dtype=float) / max(1, np.count_nonzero(prizes)))
    horizon = int(reduction.closes[-1] - reduction.opens[0])
    return Problem(arcs, horizon, vehicles, prizes, unit, scale, dearest, typical)
