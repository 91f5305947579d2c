"""An instance as the plain arrays that kernels take."""

from typing import NamedTuple

import numpy as np

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import horizon_of
from tourproof.instances.ticks import IntArray


class Network(NamedTuple):
    """Read-only and contiguous, since numba compiles each kind of array separately.

    Windows are cut to the hours in which a tour can be on the road, so all are finite. A
    forbidden arc takes so long that it is late whenever it is driven, so no kernel needs a mask.
    The rules of the day are left out: a window spans all that its stop has.
    """

    times: IntArray
    costs: IntArray
    opens: IntArray
    closes: IntArray


def network_of(instance: Instance, objective: Objective, last_departure: int = 0) -> Network:
    """For all objectives but `travel`, an arc costs the time that it takes.

    Leaving after the last opening gains nothing, so it is cut off, up to `last_departure`.
    """
    opens = np.clip(instance.opens[0], instance.opens, instance.closes)
    closes = np.minimum(instance.closes, horizon_of(instance, last_departure))
    times = instance.times
    if instance.forbidden is not None:
        times = np.where(instance.forbidden, np.maximum(closes - opens[:, None] + 1, 0), times)
    times = frozen(times)
    by_cost = objective is Objective.TRAVEL and instance.costs is not instance.times
    return Network(
        times=times,
        costs=frozen(instance.costs) if by_cost else times,
        opens=frozen(opens),
        closes=frozen(closes),
    )


def frozen(array: IntArray) -> IntArray:
    view = np.ascontiguousarray(array, np.int64).view()
    view.flags.writeable = False
    return view
