"""The problem: a depot, stops with time windows, and what each arc takes and costs."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label, checked_points, require_size
from tourproof.instances.arrays import to_ticks
from tourproof.instances.assembling import assembled
from tourproof.instances.distances import euclidean_distances
from tourproof.instances.features import TIMING_CHOICES
from tourproof.instances.fields import Fields
from tourproof.instances.fingerprint import fingerprint_of
from tourproof.instances.frames import in_order, row_names
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import require_room_for_sums, require_room_for_waits
from tourproof.instances.retiming import with_departure
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding
from tourproof.instances.ticks import Number
from tourproof.instances.windows import to_window_ticks


class Instance(Fields):
    """An immutable instance. Position 0 is the depot.

    Arguments are in the caller's units. The attributes are read-only int64 arrays of ticks, and
    `scale` ticks make one unit. pandas arguments that carry labels are matched by them.

    Args:
        travel: The square matrix of travel times. Its diagonal is ignored. None, NaN or infinity
            forbids the arc.
        windows: An (opening, closing) pair for each position, or for a stop a list of pairs in
            order of time. None or infinity never closes.
        service: Each position's service time, which is added to the arcs that leave it.
        costs: The matrix that the `travel` objective sums, where it is not `travel` itself.
        prizes: What visiting each position earns. With them, the default objective is `prize`.
        wait_weights: Each position's weight in the `weighted-wait` objective. The default is 1.
        labels: A name or number for each position.
        coordinates: An (x, y) pair for each position, for maps.
        rounding: How to round floats, such as "round:6". Without it, a float stands for the
            number that it prints as.
        notes: Remarks to show with every result.
        after: For each position, or by label in a mapping, the labels of the stops that the same
            route must have served before it.
        required: Whether each position must be served, where there are prizes.
        break_: The (earliest start, latest start, length) of a break that every route takes.
        max_duration: The longest time from a route's departure to its end.
        finish_in_window: Whether each service must also end within its window.
    """

    def __init__(
        self,
        travel: Any,
        windows: Any,
        *,
        service: Any = None,
        costs: Any = None,
        prizes: Any = None,
        wait_weights: Any = None,
        labels: Sequence[Label] | None = None,
        coordinates: Any = None,
        rounding: str | None = None,
        name: str = "",
        notes: Sequence[str] = (),
        after: Any = None,
        required: Any = None,
        break_: Any = None,
        max_duration: Number | None = None,
        finish_in_window: bool = False,
    ) -> None:
        rule = None if rounding is None else Rounding.named(rounding)
        self._set(
            **assembled(
                travel,
                costs,
                labels,
                rule,
                windows=windows,
                service=service,
                prizes=prizes,
                wait_weights=wait_weights,
                coordinates=coordinates,
            ),
            name=str(name),
            notes=tuple(notes),
            rounding=None if rule is None else str(rule),
            default_objective=Objective.TRAVEL if prizes is None else Objective.PRIZE,
        )
        require_room_for_sums(self)
        self._set(
            **vars(
                self.with_rules(
                    after=after,
                    required=required,
                    break_=break_,
                    max_duration=max_duration,
                    finish_in_window=finish_in_window,
                )
            )
        )

    @classmethod
    def from_coordinates(
        cls,
        coordinates: Any,
        windows: Any,
        *,
        service: Any = None,
        prizes: Any = None,
        wait_weights: Any = None,
        rounding: str = DEFAULT_ROUNDING,
        labels: Sequence[Label] | None = None,
        name: str = "",
        notes: Sequence[str] = (),
        after: Any = None,
        required: Any = None,
        break_: Any = None,
        max_duration: Number | None = None,
        finish_in_window: bool = False,
    ) -> "Instance":
        """An arc costs its Euclidean distance, and takes that plus the service at its origin."""
        rule = Rounding.named(rounding)
        # Floats of any length are welcome here, but the rounding is not meant for short ones.
        fine = Rounding("round", max(rule.decimals, 6))
        order = row_names(coordinates) if labels is None else labels
        coordinates, windows, service, prizes, wait_weights, after, required = (
            in_order(it, order)
            for it in (coordinates, windows, service, prizes, wait_weights, after, required)
        )
        window_ticks = to_window_ticks(windows, fine)
        points = checked_points(coordinates, len(np.atleast_1d(window_ticks.values)))
        require_size(len(points.values))
        instance = cls(
            euclidean_distances(points, rule),
            window_ticks,
            service=None if service is None else to_ticks(service, "service", fine),
            prizes=prizes,
            wait_weights=wait_weights,
            labels=labels,
            coordinates=points,
            rounding=rounding,
            name=name,
            notes=notes,
            after=after,
            required=required,
            break_=break_,
            max_duration=max_duration,
            finish_in_window=finish_in_window,
        )
        return instance.replaced(euclidean=True)

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        stops: Sequence[Any],
        windows: Any,
        *,
        weight: str = "weight",
        rounding: str = DEFAULT_ROUNDING,
        **arguments: Any,
    ) -> "Instance":
        """Travel along the shortest paths of a networkx graph between its nodes `stops`.

        The first stop is the depot, and `weight` names the edges' travel time. Other arguments
        are those of the constructor. An edge of infinite weight is closed. Where no path joins two
        stops, the arc is forbidden if stops are optional, and otherwise that is an error.
        """
        from tourproof.instances.road_graphs import travel_times

        require_size(len(stops))
        arguments.setdefault("labels", stops)
        is_optional = arguments.get("prizes") is not None
        travel = travel_times(graph, stops, weight, Rounding.named(rounding), is_optional)
        return cls(travel, windows, rounding=rounding, **arguments)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that decides an answer, but for the objective and the fleet's size.

        It survives renaming and reformatting.
        """
        return fingerprint_of(self)

    def objective(self, name: str | None) -> Objective:
        """The objective of that name, or this instance's default, if the instance allows it."""
        objective = self.default_objective if name is None else Objective.named(name)
        if objective is Objective.PRIZE and self.prizes is None:
            raise InputError("the objective is prize, but the instance has no prizes")
        if objective is not Objective.PRIZE and self.vehicles > 1:
            raise InputError(
                f"{objective} is for one vehicle; only prize takes a fleet. Pass --vehicles 1"
            )
        if objective is Objective.WEIGHTED_WAIT:
            if choices := self.features & TIMING_CHOICES:
                raise InputError(
                    f"{objective} does not support {' or '.join(sorted(choices))}: it prices the "
                    "waits of serving each stop as early as possible, and the rule leaves no such "
                    "schedule. Choose duration, which counts all waiting"
                )
            require_room_for_waits(self)
        return objective

    def noting(self, *notes: str) -> "Instance":
        """The same instance with further notes."""
        return self.replaced(notes=(*self.notes, *notes))

    def forbidding(self, arcs: Any) -> "Instance":
        """The same instance without the arcs that are true in this square matrix."""
        forbidden = np.array(arcs, np.bool_)
        if forbidden.shape != self.times.shape:
            raise InputError(f"forbidden arcs: expected the shape {self.times.shape}")
        np.fill_diagonal(forbidden, False)
        if self.forbidden is not None:
            forbidden |= self.forbidden
        if not forbidden.any():
            return self
        times = np.where(forbidden, 0, self.times)
        costs = times if self.costs is self.times else np.where(forbidden, 0, self.costs)
        fewer = self.replaced(times=times, costs=costs, forbidden=forbidden, euclidean=False)
        require_room_for_sums(fewer)
        return fewer

    def with_vehicles(self, vehicles: int | None) -> "Instance":
        """The same instance with a fleet. None changes nothing."""
        if vehicles is None:
            return self
        if not isinstance(vehicles, int | np.integer) or vehicles < 1:
            raise InputError(f"the fleet needs at least 1 vehicle, not {quoted(vehicles)}")
        return self.replaced(vehicles=int(vehicles))

    def departing_at(self, time: Number | None) -> "Instance":
        """The same instance with the departure fixed. None changes nothing."""
        return self if time is None else with_departure(self, time)

    def with_rules(
        self,
        *,
        after: Any = None,
        required: Any = None,
        break_: Any = None,
        max_duration: Number | None = None,
        finish_in_window: bool = False,
    ) -> "Instance":
        """The same instance under further rules, each given as to the constructor.

        A rule that is given takes the place of the instance's own. With clock times, numbers are
        minutes, and text such as "8:30" or "12:00-14:00/30" is welcome.
        """
        if finish_in_window or any(
            it is not None for it in (after, required, break_, max_duration)
        ):
            from tourproof.instances.rule_arguments import ruled

            return ruled(self, after, required, break_, max_duration, finish_in_window)
        return self

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: a depot and {self.size - 1} stops>"

    def __str__(self) -> str:
        facts = [f"a depot and {self.size - 1} stops", f"objective {self.default_objective}"]
        facts += sorted(self.features) + [f"rounding {self.rounding}"] * bool(self.rounding)
        notes = (f"note: {note}" for note in self.notes)
        return "\n".join([f"{self.name or 'unnamed'}: {', '.join(facts)}", *notes])
