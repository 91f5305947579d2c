"""What an instance holds, what follows from it at once, and how it stays immutable."""

import copy
from decimal import Decimal
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.arguments import Label
from tourproof.instances.clock import Clock
from tourproof.instances.features import Feature
from tourproof.instances.formats.vroom_source import VroomSource
from tourproof.instances.objective import Objective
from tourproof.instances.rules import NO_RULES, Rules, Window
from tourproof.instances.ticks import NEVER, IntArray, Ticks, in_units


class Fields:
    times: IntArray
    """What each arc takes, the service at its origin included."""
    costs: IntArray
    """What each arc adds to the `travel` objective."""
    forbidden: NDArray[np.bool_] | None
    """The arcs that no route may use, if there are any. Their times and costs are 0."""
    opens: IntArray
    """When each position's first window opens, which may be before time zero."""
    closes: IntArray
    """When its last window closes, or 2**60 if it never does."""
    rules: Rules = NO_RULES
    """The rules of the day: further windows, order, required stops, the break, and limits."""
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
    hides_service: bool = False
    """Whether they include any. A part of the instance keeps this, though not the sum."""
    lkh_scale: int = 1
    """The file's SCALE, by which LKH multiplies the lengths that it reports."""
    vroom: VroomSource | None = None
    """What a solution in VROOM's shape repeats, if the file was a VROOM problem."""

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
        """False if a stop is required, or the end is too far to reach straight from the depot."""
        time, longest = self.straight_to_end, self.rules.max_duration
        if time is None or self.rules.required or (longest is not None and time > longest):
            return False
        return int(self.opens[0]) + time <= int(self.closes[0])

    @property
    def features(self) -> frozenset[Feature]:
        """What a method must support to solve this instance."""
        in_use = {
            Feature.FLEET: self.vehicles > 1,
            Feature.FORBIDDEN_ARCS: self.forbidden is not None,
        }
        return (
            frozenset(feature for feature, is_used in in_use.items() if is_used)
            | self.rules.features
        )

    def windows_of(self, position: int) -> list[Window]:
        """Its (opening, closing) pairs in ticks, in order of time."""
        gaps = self.rules.gaps_by_stop.get(position, [])
        first, last = int(self.opens[position]), int(self.closes[position])
        openings = [first, *(max(first, gap.reopens) for gap in gaps)]
        closings = [*(min(gap.closes, last) for gap in gaps), last]
        return [it for it in zip(openings, closings, strict=True) if it[0] <= it[1]]

    def start_windows(self, position: int) -> list[Window]:
        """When its service may start. Empty if it must finish in a window, and fits in none."""
        windows = self.windows_of(position)
        if position == 0 or not self.rules.finish_in_window:
            return windows
        service = int(self.service[position])
        starts = (
            (opens, NEVER if closes == NEVER else closes - service) for opens, closes in windows
        )
        return [it for it in starts if it[0] <= it[1]]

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

    def replaced(self, **attributes: object) -> Self:
        """A copy with other values in some fields. The values are taken as they are."""
        if unknown := attributes.keys() - Fields.__annotations__.keys():
            raise TypeError(f"an Instance has no field {min(unknown)!r}")
        changed = copy.copy(self)
        changed._set(**attributes)
        return changed

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance is immutable")

    def __setstate__(self, state: dict[str, object]) -> None:
        self._set(**state)

    def _set(self, **fields: object) -> None:
        for value in fields.values():
            array = value.values if isinstance(value, Ticks) else value
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        self.__dict__.pop("fingerprint", None)
        self.__dict__.update(fields)
