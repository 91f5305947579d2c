"""The rules of a working day, in ticks and positions.

Each only excludes or delays schedules. So the instance without them is a relaxation, for every
objective but `weighted-wait`, where a stop that is served later may shorten a later wait.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from tourproof.instances.features import Feature

Window = tuple[int, int]


class Gap(NamedTuple):
    """A stop is closed after `closes` and before `reopens`."""

    stop: int
    closes: int
    reopens: int


class BreakRule(NamedTuple):
    """The break starts from `opens` to `closes`, and not during a service."""

    opens: int
    closes: int
    length: int


@dataclass(frozen=True)
class Rules:
    """False where no rule is in use. Each tuple is sorted, and none names the depot.

    Attributes:
        gaps: What lies between a stop's windows.
        order: (earlier, later) pairs. A route that serves the later stop has served the earlier.
        required: The stops that `prize` may not leave out.
        break_: The break, which each route that serves a stop takes once.
        max_duration: The longest time from a route's departure to its end, the break included.
        finish_in_window: Whether a stop's service must end within the window that it starts in.
    """

    gaps: tuple[Gap, ...] = ()
    order: tuple[tuple[int, int], ...] = ()
    required: tuple[int, ...] = ()
    break_: BreakRule | None = None
    max_duration: int | None = None
    finish_in_window: bool = False

    def __bool__(self) -> bool:
        return bool(self.features)

    @cached_property
    def features(self) -> frozenset[Feature]:
        """The rules that are in use."""
        return frozenset(
            feature
            for feature, field in _FIELDS.items()
            if getattr(self, field) != getattr(NO_RULES, field)
        )

    @cached_property
    def gaps_by_stop(self) -> dict[int, list[Gap]]:
        by_stop: dict[int, list[Gap]] = {}
        for gap in self.gaps:
            by_stop.setdefault(gap.stop, []).append(gap)
        return by_stop

    def without(self, *features: Feature) -> "Rules":
        """The other rules."""
        fields = (_FIELDS[feature] for feature in features)
        return replace(self, **{field: getattr(NO_RULES, field) for field in fields})

    def retimed(self, moment: Callable[[int], int], factor: int = 1) -> "Rules":
        """On another clock: `moment` gives each time of day, and lengths grow by `factor`."""
        rest, longest = self.break_, self.max_duration
        return replace(
            self,
            gaps=tuple(Gap(it.stop, moment(it.closes), moment(it.reopens)) for it in self.gaps),
            break_=rest
            and BreakRule(moment(rest.opens), moment(rest.closes), factor * rest.length),
            max_duration=longest and factor * longest,
        )

    def at_positions(self, positions: Sequence[int]) -> "Rules":
        """What concerns only these positions, which are numbered anew."""
        new = {position: index for index, position in enumerate(positions) if index}
        return replace(
            self,
            gaps=tuple(
                sorted(it._replace(stop=new[it.stop]) for it in self.gaps if it.stop in new)
            ),
            order=tuple(sorted((new[a], new[b]) for a, b in self.order if a in new and b in new)),
            required=tuple(sorted(new[stop] for stop in self.required if stop in new)),
        )


_FIELDS = {
    Feature.SEVERAL_WINDOWS: "gaps",
    Feature.ORDER: "order",
    Feature.REQUIRED_STOPS: "required",
    Feature.BREAK: "break_",
    Feature.MAX_DURATION: "max_duration",
    Feature.FINISH_IN_WINDOW: "finish_in_window",
}
DAY_RULES = frozenset(_FIELDS)
NO_RULES = Rules()
