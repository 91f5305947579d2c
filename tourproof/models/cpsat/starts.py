"""When a service may start in the circuit model, and when it must."""

from typing import TYPE_CHECKING

from ortools.sat.python import cp_model

from tourproof.instances.rules import Window
from tourproof.models.day_limits import possible_starts

if TYPE_CHECKING:
    from tourproof.models.cpsat.model import TourModel


def restrict_starts(tour: "TourModel", limits: list[Window]) -> None:
    for stop in range(1, tour.instance.size):
        starts = possible_starts(tour.instance, stop, *limits[stop])
        if not starts:
            tour.model.add_bool_or([tour.skipped[stop]] if tour.skipped else [])
            continue
        domain = tour.starts[stop].proto.domain
        domain.clear()
        domain.extend(cp_model.Domain.from_intervals(starts).flattened_intervals())


def add_arrivals(tour: "TourModel") -> None:
    """Waits come from the original windows, and are exact, or they could hide before stop one."""
    model, instance = tour.model, tour.instance
    for stop in range(1, instance.size):
        start, windows = tour.starts[stop], instance.start_windows(stop)
        latest = max(start.proto.domain)
        soonest = min(int(instance.opens[0]), latest)
        arrival = tour.arrivals[stop] = model.new_int_var(soonest, latest, f"arrival {stop}")
        if len(windows) == 1:
            model.add_max_equality(start, [arrival, min(windows[0][0], latest)])
            continue
        # A vehicle waits only for the window that comes next.
        waits, missed = tour._waits_for.setdefault(stop, {}), soonest - 1
        for opens, last_start in windows:
            if soonest < opens <= latest:
                waits[opens] = model.new_bool_var(f"{stop} waits until {opens}")
                model.add(start == opens).only_enforce_if(waits[opens])
                model.add_linear_constraint(arrival, missed + 1, opens - 1).only_enforce_if(
                    waits[opens]
                )
            missed = max(missed, last_start)
        model.add(start == arrival).only_enforce_if([~it for it in waits.values()])
        model.add(start >= arrival)
