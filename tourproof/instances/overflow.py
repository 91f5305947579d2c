"""Whether an instance leaves the solvers room for their sums in 64 bits."""

from typing import TYPE_CHECKING

import numpy as np

from tourproof.errors import InputError
from tourproof.instances.ticks import LARGEST, too_large

if TYPE_CHECKING:
    from tourproof.instances.instance import Instance


def horizon_of(instance: "Instance") -> int:
    """A tour that serves as early as possible is back by then, in any order."""
    return int(instance.opens.max()) + int(instance.times.max(axis=1).sum())


def too_long_to_drive(instance: "Instance") -> int:
    """An arc of this time is late whenever it is driven. Solvers give it to forbidden arcs."""
    last = min(int(instance.closes.max()), horizon_of(instance))
    return last - int(np.minimum(instance.opens[0], instance.closes).min()) + 1


def require_room_for_sums(instance: "Instance") -> None:
    arc = int(max(instance.times.max(), instance.costs.max()))
    opening, terms = int(np.abs(instance.opens).max()), instance.size + 1
    if opening + arc * terms > LARGEST:
        raise too_large(instance.to_units(max(arc, opening)), instance.decimals)
    if instance.forbidden is not None and too_long_to_drive(instance) * terms > LARGEST:
        raise too_large(instance.to_units(too_long_to_drive(instance)), instance.decimals)


def require_room_for_waits(instance: "Instance") -> None:
    weights, decimals = instance.wait_weights
    horizon = horizon_of(instance) - min(0, int(instance.opens[0]))
    largest = horizon * max(int(weights.max()), 10**decimals)
    if instance.forbidden is not None and decimals:
        largest = max(largest, too_long_to_drive(instance) * (instance.size + 1) * 10**decimals)
    if largest > LARGEST:
        raise InputError("the times and wait weights are too large for exact 64-bit sums")
