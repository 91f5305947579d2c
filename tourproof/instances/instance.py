"""The problem: a depot, stops with time windows, and what each arc takes and costs."""

import copy
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label, checked_points, require_size
from tourproof.instances.arrays import to_ticks
from tourproof.instances.assembling import assembled
from tourproof.instances.clock import Clock, parse_time_of_day
from tourproof.instances.features import Feature
from tourproof.instances.fingerprint import fingerprint_of
from tourproof.instances.frames import in_order, row_names
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import require_room_for_sums, require_room_for_waits
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding, euclidean_distances
from tourproof.instances.ticks import NEVER, IntArray, Number, Ticks, from_numbers, in_units


class Instance:
    """An immutable instance. Position 0 is the depot.

    Arguments are in the caller's units. The attributes are read-only int64 arrays of ticks, and
    `scale` ticks make one unit. pandas arguments that carry labels are matched by them.

    Args:
        travel: The square matrix of travel times. Its diagonal is ignored. None, NaN or infinity
            forbids the arc.
        windows: An (opening, closing) pair for each position. None or infinity never closes.
        service: Each position's service time, which is added to the arcs that leave it.
        costs: The matrix that the `travel` objective sums, where it is not `travel` itself.
        prizes: What visiting each position earns. With them, the default objective is `prize`.
        wait_weights: Each position's weight in the `weighted-wait` objective. The default is 1.
        labels: A name or number for each position.
        coordinates: An (x, y) pair for each position, for maps.
        rounding: How to round floats, such as "round:6". Without it, a float stands for the
            number that it prints as.
        notes: Remarks to show with every result.
    """

    times: IntArray
    """What each arc takes, the service at its origin included."""
    costs: IntArray
    """What each arc adds to the `travel` objective."""
    forbidden: NDArray[np.bool_] | None
    """The arcs that no route may use, if there are any. Their times and costs are 0."""
    opens: IntArray
    """The earliest start of each position's service, which may be before time zero."""
    closes: IntArray
    """The latest start, or 2**60 for a window that never closes."""
    service: IntArray
    """The part of `times` that is spent at each position, where that is known."""
    decimals: int
    """A tick is 10**-decimals units, unless there is a `clock`."""
    labels: tuple[Label, ...]
    """Each position's name or number in the user's file."""
    name: str
    """The file's name, or the caller's."""
    notes: tuple[str, ...]
    """What reading assumed or left out."""
    rounding: str | None
    """The rule by which arcs were rounded, if they were."""
    points: Ticks | None
    """The coordinates, on a scale of their own."""
    prizes: Ticks | None
    """What each position earns, on a scale of its own."""
    wait_weights: Ticks
    """The weight of a wait at each position, on a scale of its own."""
    default_objective: Objective
    """The objective where none is named."""
    vehicles: int = 1
    """The size of the fleet."""
    euclidean: bool = False
    """Whether the arcs stand for the distances between the points."""
    departure: int | None = None
    """The departure time in ticks, if it was fixed."""
    clock: Clock | None = None
    """Set where a tick is a second of the day, and a unit a minute."""
    geographic: bool = False
    """Whether the points are (longitude, latitude)."""
    end: Label | None = None
    """The label of the place where routes end, if that is not the depot."""
    end_point: Ticks | None = None
    """Its coordinates."""
    straight_to_end: int | None = 0
    """The ticks that a route with no stops takes. None if its arc is forbidden."""
    service_in_costs: Decimal = Decimal(0)
    """The sum of the service times that a matrix file says its arcs include, in units."""
    lkh_scale: int = 1
    """The file's SCALE, by which LKH multiplies the lengths that it reports."""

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
    ) -> "Instance":
        """An arc costs its Euclidean distance, and takes that plus the service at its origin."""
        rule = Rounding.named(rounding)
        # Floats of any length are welcome here, but the rounding is not meant for short ones.
        fine = Rounding("round", max(rule.decimals, 6))
        order = row_names(coordinates) if labels is None else labels
        coordinates, windows, service, prizes, wait_weights = (
            in_order(it, order) for it in (coordinates, windows, service, prizes, wait_weights)
        )
        window_ticks = to_ticks(windows, "windows", fine, endless=True)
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

    @property
    def size(self) -> int:
        """The number of positions, the depot included."""
        return len(self.opens)

    @property
    def scale(self) -> int:
        """How many ticks make one unit of time."""
        return 60 if self.clock else int(10**self.decimals)

    @property
    def is_numbered(self) -> bool:
        """Whether the labels are numbers rather than names."""
        return all(isinstance(label, int) for label in self.labels)

    @property
    def has_symmetric_travel(self) -> bool:
        """Whether travel between two stops takes as long both ways, service aside."""
        travel = self.times[1:, 1:] - self.service[1:, None]
        if self.forbidden is not None:
            travel[self.forbidden[1:, 1:]] = NEVER
        np.fill_diagonal(travel, 0)
        return np.array_equal(travel, travel.T)

    @property
    def allows_empty_route(self) -> bool:
        """False where the end cannot be reached in time straight from the depot."""
        time = self.straight_to_end
        return time is not None and int(self.opens[0]) + time <= int(self.closes[0])

    @property
    def features(self) -> frozenset[Feature]:
        """What a method must support to solve this instance."""
        in_use = {
            Feature.FLEET: self.vehicles > 1,
            Feature.FORBIDDEN_ARCS: self.forbidden is not None,
        }
        return frozenset(feature for feature, is_used in in_use.items() if is_used)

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
            require_room_for_waits(self)
        return objective

    def to_units(self, ticks: int) -> Decimal:
        """A time in the user's units."""
        return in_units(ticks, self.scale)

    def value_scale(self, objective: Objective) -> int:
        """How many ticks make one unit of the objective's value."""
        if objective is Objective.PRIZE and self.prizes is not None:
            return int(10**self.prizes.decimals)
        if objective is Objective.WEIGHTED_WAIT:
            return int(self.scale * 10**self.wait_weights.decimals)
        if objective is Objective.TRAVEL and self.clock:
            return self.clock.cost_scale
        return self.scale

    def replaced(self, **attributes: object) -> "Instance":
        """A copy with other values in some fields. The values are taken as they are."""
        if unknown := attributes.keys() - Instance.__annotations__.keys():
            raise TypeError(f"an Instance has no field {min(unknown)!r}")
        changed = copy.copy(self)
        changed._set(**attributes)
        return changed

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
        if time is None:
            return self
        try:
            departure = from_numbers([parse_time_of_day(time) if self.clock else time])
        except InputError as error:
            raise InputError(f"departure time: {error.cause}") from None
        decimals = max(self.decimals, departure.decimals)
        arrays = {
            field: Ticks(getattr(self, field), self.decimals).at(decimals)
            for field in ("times", "costs", "opens", "closes", "service")
        }
        ticks = int(departure.at(decimals)[0])
        if not arrays["opens"][0] <= ticks <= arrays["closes"][0]:
            raise InputError(f"the departure at {time} is outside the depot's window")
        arrays["opens"] = np.append(ticks, arrays["opens"][1:])
        straight = self.straight_to_end and self.straight_to_end * 10 ** (decimals - self.decimals)
        fixed = self.replaced(
            **arrays, decimals=decimals, departure=ticks, straight_to_end=straight
        )
        require_room_for_sums(fixed)
        return fixed

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance is immutable")

    def __setstate__(self, state: dict[str, object]) -> None:
        self._set(**state)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: a depot and {self.size - 1} stops>"

    def __str__(self) -> str:
        facts = [f"a depot and {self.size - 1} stops", f"objective {self.default_objective}"]
        facts += sorted(self.features) + [f"rounding {self.rounding}"] * bool(self.rounding)
        notes = (f"note: {note}" for note in self.notes)
        return "\n".join([f"{self.name or 'unnamed'}: {', '.join(facts)}", *notes])

    def _set(self, **fields: object) -> None:
        for value in fields.values():
            array = value.values if isinstance(value, Ticks) else value
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        self.__dict__.pop("fingerprint", None)
        self.__dict__.update(fields)
