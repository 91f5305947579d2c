"""The same instance on finer ticks, or with its departure fixed."""

from typing import TYPE_CHECKING

import numpy as np

from tourproof.errors import InputError
from tourproof.instances.clock import format_clock, parse_time_of_day
from tourproof.instances.overflow import require_room_for_sums
from tourproof.instances.ticks import NEVER, Number, Ticks, from_numbers

if TYPE_CHECKING:
    from tourproof.instances.instance import Instance


def at_decimals(instance: "Instance", decimals: int) -> "Instance":
    """With ticks that are fine enough for so many decimals."""
    if decimals <= instance.decimals:
        return instance

    def finer(ticks: int) -> int:
        return int(Ticks(np.array([ticks]), instance.decimals).at(decimals)[0])

    arrays = {
        field: Ticks(getattr(instance, field), instance.decimals).at(decimals)
        for field in ("times", "costs", "opens", "closes", "service")
    }
    factor, rules = 10 ** (decimals - instance.decimals), instance.rules
    # Raises if it is too large.
    finer(max(rules.max_duration or 0, rules.break_.length if rules.break_ else 0))
    return instance.replaced(
        **arrays,
        decimals=decimals,
        rules=rules.retimed(finer, factor),
        departure=instance.departure and factor * instance.departure,
        straight_to_end=instance.straight_to_end and factor * instance.straight_to_end,
    )


def with_departure(instance: "Instance", time: Number) -> "Instance":
    try:
        departure = from_numbers([parse_time_of_day(time) if instance.clock else time])
    except InputError as error:
        raise InputError(f"departure time: {error.cause}") from None
    instance = at_decimals(instance, departure.decimals)
    ticks = int(departure.at(instance.decimals)[0])
    if not instance.opens[0] <= ticks <= instance.closes[0]:
        raise InputError(f"the departure at {time} is outside the depot's window")
    fixed = instance.replaced(opens=np.append(ticks, instance.opens[1:]), departure=ticks)
    require_room_for_sums(fixed)
    require_break_within_day(fixed)
    return fixed


def require_break_within_day(instance: "Instance") -> None:
    rest, opens, closes = instance.rules.break_, int(instance.opens[0]), int(instance.closes[0])
    if rest is None or max(rest.opens, opens) <= min(rest.closes, closes - rest.length):
        return

    def shown(ticks: int) -> str:
        return format_clock(ticks) if instance.clock else f"{instance.to_units(ticks):f}"

    length = f"{instance.to_units(rest.length):f}{' min' if instance.clock else ''}"
    raise InputError(
        f"the break, of {length} starting from {shown(rest.opens)} to {shown(rest.closes)}, is "
        f"outside the day, which runs from {shown(opens)} "
        + ("on" if closes == NEVER else f"to {shown(closes)}")
    )
