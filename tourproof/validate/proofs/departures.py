"""Proofs by ranges of departure, for the objectives that count from when a tour leaves."""

import numpy as np

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.rules import gaps_of, last_opening, past_gaps
from tourproof.validate.proofs.statement import Statement, establish


def check_departures(statement: Statement, proof: Hint) -> None:
    """Every tour leaves within some range, and each range has a proof of its own."""
    instance, objective = statement.instance, statement.objective
    if objective not in (Objective.DURATION, Objective.WEIGHTED_WAIT) or statement.departures:
        raise proof.refusal("only a whole proof for duration or weighted-wait may split the day")
    opening, ranges = int(instance.opens[0]), []
    for part in proof.field("ranges").each():
        first = part.field("first").integer(opening, LARGEST)
        last = part.field("last").integer(first, LARGEST)
        establish(statement._replace(departures=(first, last)), part.field("proof"))
        ranges.append((first, last))
    if objective is Objective.DURATION:
        # The earliest time that no range holds is the opening, or follows the end of a range.
        times = [opening, *(last + 1 for _, last in ranges)]
    else:
        leaving = departures_by_first_stop(instance)
        times = leaving[leaving + instance.times[0] <= instance.closes].tolist()
    latest = last_departure(instance, objective)
    for time in times:
        statement.guard.allow()
        if time <= latest and not any(first <= time <= last for first, last in ranges):
            raise proof.refusal(f"no range holds the departure at tick {time}")


def last_departure(instance: Instance, objective: Objective) -> int:
    """Once every window has opened, a tour never waits. Leaving later still gains it nothing."""
    if objective is Objective.DURATION and instance.departure is not None:
        return instance.departure
    return min(last_opening(instance), int(instance.closes[0]))


def departures_by_first_stop(instance: Instance) -> IntArray:
    """For `weighted-wait` the first wait is free, as if the tour left just in time."""
    starts = np.maximum(instance.opens[0] + instance.times[0], instance.opens)
    departures: IntArray = past_gaps(gaps_of(instance), starts) - instance.times[0]
    if instance.forbidden is not None:
        departures[instance.forbidden[0]] = instance.opens[0]
    return departures
