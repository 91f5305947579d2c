"""The same day, counted from its first useful moment.

An LP wants small numbers. OR-Tools adds up the domains of its variables, and reports bounds as
doubles. Times such as Unix milliseconds would overflow the one and blur the other, though only
their differences matter.
"""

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
        origin = max(origin, min(first_useful, int(closes[0])))
    # A window that closes before the origin is missed by any route, however long before.
    closes = np.where(closes == NEVER, NEVER, np.maximum(closes - origin, -1))
    opens = np.minimum(np.maximum(opens - origin, 0), closes)
    is_fixed = instance.departure is not None
    moved = instance.replaced(
        opens=opens,
        closes=closes,
        departure=0 if is_fixed else None,
        straight_to_end=0 if instance.allows_empty_route else None,
    )
    if objective is Objective.DURATION and is_fixed:
        return Moved(moved, origin - depot_opens)
    return Moved(moved, origin if objective is Objective.MAKESPAN else 0)
