"""Proofs for `duration`, by splitting the range of departures.

A tour that leaves between `first` and `last` and beats the cut-off drives for less than the cut-
off, and fits the day from `first` to `last + cut-off - 1`. That is a `travel` problem. If it is
empty, the range is done. A tour of it either beats the cut-off or has its latest departure inside
the range, and splitting there shuts that tour out of both halves.
"""

import numpy as np

from tourproof.core.incumbent import INFEASIBLE, Incumbent, Standing, Steps
from tourproof.core.network import network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.labelling.passes import NAME
from tourproof.models.labelling.tours import TourProof
from tourproof.validate.replay import replay


def prove_duration(instance: Instance, incumbent: Incumbent, memory: int, backward: bool) -> Steps:
    # Leaving after the last opening shortens no day.
    last = (
        min(instance.closes[0], instance.opens.max())
        if instance.departure is None
        else instance.departure
    )
    ranges = [(int(instance.opens[0]), int(last))]
    while ranges and (cutoff := incumbent.value) != 0:
        first, last = ranges.pop()
        closing = (
            instance.closes[0] if cutoff is None else min(instance.closes[0], last + cutoff - 1)
        )
        day = instance.replaced(
            costs=instance.times,
            opens=np.append(first, instance.opens[1:]),
            closes=np.append(closing, instance.closes[1:]),
        )
        found = Incumbent(day, Objective.TRAVEL)
        found.standing = Standing(value=cutoff)
        for _ in TourProof(
            network_of(day, Objective.TRAVEL), Objective.TRAVEL, found, memory, backward
        ).run():
            if found.standing.routes is not None or incumbent.value != cutoff:
                break
            yield
        if (route := found.standing.route) is not None:
            incumbent.offer([route], NAME)
        if incumbent.value != cutoff:
            ranges.append((first, last))
        elif route is not None:
            latest = replay(instance, Objective.DURATION, route).starts[0]
            assert first <= latest < last
            ranges += [(first, latest), (latest + 1, last)]
        yield
    incumbent.prove(INFEASIBLE if cutoff is None else cutoff, NAME)
