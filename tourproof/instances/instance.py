"""The problem: a depot, stops with time windows, and what each arc takes and costs."""

import copy
import hashlib
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import (
    Label,
    checked_array,
    checked_labels,
    checked_points,
    checked_weights,
    require_size,
    require_window,
)
from tourproof.instances.arrays import to_ticks
from tourproof.instances.clock import Clock, parse_time_of_day
from tourproof.instances.features import Feature
from tourproof.instances.objective import Objective
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding, euclidean_distances
from tourproof.instances.ticks import (
    LARGEST,
    IntArray,
    Number,
    Ticks,
    coarsest,
    from_numbers,
    in_units,
    too_large,
)


class Instance:
    """An immutable instance. Position 0 is the depot.

    Arguments are in the caller's units. The attributes are read-only int64 arrays of ticks, and
    `scale` ticks make one unit.

    Args:
        travel: The square matrix of travel times. Its diagonal is ignored.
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
    costs: IntArray
    forbidden: NDArray[np.bool_] | None
    """The arcs that no route may use, if there are any. Their times and costs are 0."""
    opens: IntArray
    closes: IntArray
    service: IntArray
    decimals: int
    labels: tuple[Label, ...]
    name: str
    notes: tuple[str, ...]
    rounding: str | None
    points: Ticks | None
    """The coordinates, on a scale of their own."""
    euclidean: bool
    """Whether the arcs are the rounded distances between the points."""
    departure: int | None
    """The departure time in ticks, if it was fixed."""
    prizes: Ticks | None
    wait_weights: Ticks
    vehicles: int
    default_objective: Objective
    clock: Clock | None
    """Set where a tick is a second of the day, and a unit a minute."""
    geographic: bool
    """Whether the points are (longitude, latitude)."""
    end: Label | None
    """The label of the place where routes end, if that is not the depot."""
    end_point: Ticks | None
    service_in_costs: Decimal
    """The sum of the service times that a matrix file says its arcs include, in units."""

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
        window_ticks = to_ticks(windows, "windows", rule, endless=True)
        if window_ticks.values.ndim != 2 or window_ticks.values.shape[1] != 2:
            raise InputError("windows: expected an (opening, closing) pair for each position")
        size = len(window_ticks.values)
        require_size(size)
        parts = {
            "windows": window_ticks,
            "service": checked_array(
                [0] * size if service is None else service, "service", size, rule
            ),
            "travel": checked_array(travel, "travel", size, rule),
        }
        if costs is not None:
            parts["costs"] = checked_array(costs, "costs", size, rule)
        decimals = max(part.decimals for part in parts.values())
        arrays, decimals = coarsest([part.at(decimals) for part in parts.values()], decimals)
        limits, service_times, times, cost_matrix = *arrays[:3], arrays[-1]
        if service_times.any():
            times = times + service_times[:, None]
            np.fill_diagonal(times, 0)
        self._set(
            times=times,
            costs=cost_matrix,
            forbidden=None,
            opens=limits[:, 0].copy(),
            closes=limits[:, 1].copy(),
            service=service_times,
            decimals=decimals,
            labels=checked_labels(labels, size),
            name=str(name),
            notes=tuple(notes),
            rounding=None if rule is None else str(rule),
            points=None if coordinates is None else checked_points(coordinates, size),
            euclidean=False,
            departure=None,
            prizes=None if prizes is None else checked_weights(prizes, "prizes", size),
            wait_weights=checked_weights(
                [1] * size if wait_weights is None else wait_weights, "wait_weights", size
            ),
            vehicles=1,
            default_objective=Objective.TRAVEL if prizes is None else Objective.PRIZE,
            clock=None,
            geographic=False,
            end=None,
            end_point=None,
            service_in_costs=Decimal(0),
        )
        self._require_valid_windows()
        self._require_room_for_sums()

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
        are those of the constructor.
        """
        from tourproof.instances.road_graphs import travel_times

        require_size(len(stops))
        arguments.setdefault("labels", stops)
        travel = travel_times(graph, stops, weight, Rounding.named(rounding))
        return cls(travel, windows, rounding=rounding, **arguments)

    @property
    def size(self) -> int:
        """The number of positions, the depot included."""
        return len(self.opens)

    @property
    def scale(self) -> int:
        return 60 if self.clock else int(10**self.decimals)

    @property
    def is_numbered(self) -> bool:
        """Whether the labels are numbers rather than names."""
        return all(isinstance(label, int) for label in self.labels)

    @property
    def has_symmetric_travel(self) -> bool:
        """Whether travel between two stops takes as long both ways, service aside."""
        travel = self.times[1:, 1:] - self.service[1:, None]
        return np.array_equal(travel, travel.T)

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
        """A digest of the numbers alone, so it survives renaming and reformatting."""
        scales = self.size, self.scale, self.value_scale(Objective.TRAVEL), self.departure
        digest = hashlib.sha256(repr(scales).encode())
        arrays = [self.times, self.costs, self.opens, self.closes]
        for weights in (self.wait_weights, self.prizes):
            if weights is not None:
                arrays.append(np.append(weights.values, weights.decimals))
        for array in arrays:
            digest.update(np.ascontiguousarray(array, "<i8").data)
        if self.forbidden is not None:
            digest.update(b"forbidden" + np.packbits(self.forbidden).tobytes())
        return digest.hexdigest()[:32]

    def objective(self, name: str | None) -> Objective:
        """The objective of that name, or this instance's default, if the instance allows it."""
        objective = self.default_objective if name is None else Objective.named(name)
        if objective is Objective.PRIZE and self.prizes is None:
            raise InputError("the objective is prize, but the instance has no prizes")
        if objective is not Objective.PRIZE and self.vehicles > 1:
            raise InputError(f"{objective} is for one vehicle; only prize takes a fleet")
        if objective is Objective.WEIGHTED_WAIT:
            weights, decimals = self.wait_weights
            horizon = int(self.opens.max()) + int(self.times.max(axis=1).sum())
            if horizon * max(int(weights.max()), 10**decimals) > LARGEST:
                raise InputError("the times and wait weights are too large for exact 64-bit sums")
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
        """A copy with other attributes, which are taken as they are, unchecked."""
        changed = copy.copy(self)
        changed._set(**attributes)
        return changed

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
        return self.replaced(times=times, costs=costs, forbidden=forbidden, euclidean=False)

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
        fixed = self.replaced(**arrays, decimals=decimals, departure=ticks)
        fixed._require_room_for_sums()
        return fixed

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance is immutable")

    def __setstate__(self, state: dict[str, object]) -> None:
        self._set(**state)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: a depot and {self.size - 1} stops>"

    def _set(self, **fields: object) -> None:
        for value in fields.values():
            array = value.values if isinstance(value, Ticks) else value
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        self.__dict__.pop("fingerprint", None)
        self.__dict__.update(fields)

    def _require_valid_windows(self) -> None:
        for label, opens, closes in zip(self.labels, self.opens, self.closes, strict=True):
            try:
                require_window(int(opens), int(closes), self.decimals)
            except InputError as error:
                raise InputError(f"stop {quoted(label)}: {error.cause}") from None

    def _require_room_for_sums(self) -> None:
        arc = int(max(self.times.max(), self.costs.max()))
        opening = int(self.opens.max())
        if opening + arc * (self.size + 1) > LARGEST:
            raise too_large(self.to_units(max(arc, opening)), self.decimals)
