"""The same day, counted from its first useful moment.

An LP wants small numbers. OR-Tools adds up the domains of its variables, and reports bounds as
doubles. Times such as Unix milliseconds would overflow the one and blur the other, though only
their differences matter.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import NEVER


class Moved(NamedTuple):
    """The same routes are feasible in `instance`, and their values are less by `value_offset`."""

    instance: Instance
    value_offset: int


def from_time_zero(instance: Instance, objective: Objective) -> Moved:
    opens, closes = instance.opens, instance.closes
    origin = depot_opens = int(opens[0])
    if instance.size > 1:
        # Leaving before this only lengthens the wait at the first stop.
        first_useful = int((opens[1:] - instance.times[0, 1:]).min())
        origin = max(origin, min(_allowing_for_rules(instance, first_useful), int(closes[0])))
    # A window that closes before the origin is missed by any route, however long before.
    closes = np.where(closes == NEVER, NEVER, np.maximum(closes - origin, -1))
    opens = np.minimum(np.maximum(opens - origin, 0), closes)
    is_fixed = instance.departure is not None
    rules = instance.rules.retimed(lambda time: max(time - origin, -1))
    if is_fixed and rules.max_duration is not None:
        rules = replace(rules, max_duration=rules.max_duration - (origin - depot_opens))
    moved = instance.replaced(
        rules=rules,
        opens=opens,
        closes=closes,
        departure=0 if is_fixed else None,
        straight_to_end=0 if instance.allows_empty_route else None,
    )
    if objective is Objective.DURATION and is_fixed:
        return Moved(moved, origin - depot_opens)
    return Moved(moved, origin if objective is Objective.MAKESPAN else 0)


def _allowing_for_rules(instance: Instance, departure: int) -> int:
    rest, longest = instance.rules.break_, instance.rules.max_duration
    if rest is not None:
        # The break must still be able to start on the first leg, and to vanish in that wait.
        departure = min(departure - rest.length, rest.closes - int(instance.service[0]))
    if longest is not None and instance.departure is not None:
        # What is skipped counts against the limit, which must not fall below zero.
        departure = min(departure, instance.departure + longest)
    return departure
