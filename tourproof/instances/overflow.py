"""Whether an instance leaves the solvers room for their sums in 64 bits."""

from typing import TYPE_CHECKING

import numpy as np

from tourproof.errors import InputError
from tourproof.instances.ticks import LARGEST, too_large

if TYPE_CHECKING:
    from tourproof.instances.instance import Instance


def last_opening(instance: "Instance") -> int:
    """From then on a vehicle waits for no window, nor for its break."""
    rules = instance.rules
    later = [gap.reopens for gap in rules.gaps] + ([rules.break_.opens] if rules.break_ else [])
    return max([int(instance.opens.max()), *later])


def horizon_of(instance: "Instance", last_departure: int | None = None) -> int:
    """A tour that serves as early as possible is back by then, in any order.

    That holds if it leaves by the last opening, or by `last_departure`.
    """
    waits_until = last_opening(instance)
    if last_departure is not None:
        waits_until = max(waits_until, last_departure)
    return waits_until + int(instance.times.max(axis=1).sum()) + _break_length(instance)


def _break_length(instance: "Instance") -> int:
    return instance.rules.break_.length if instance.rules.break_ else 0


def too_long_to_drive(instance: "Instance") -> int:
    """An arc of this time is late whenever it is driven. Solvers give it to forbidden arcs."""
    last = min(int(instance.closes.max()), horizon_of(instance))
    return last - int(np.minimum(instance.opens[0], instance.closes).min()) + 1


def require_room_for_sums(instance: "Instance") -> None:
    arc = int(max(instance.times.max(), instance.costs.max()))
    opening = max(-int(instance.opens.min()), last_opening(instance)) + _break_length(instance)
    terms = instance.size + 1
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
