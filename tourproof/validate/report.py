"""What a check finds."""

from dataclasses import asdict, dataclass, field
from decimal import Decimal

from tourproof.instances.arguments import Label

_MOST_SHOWN = 5


@dataclass(frozen=True)
class Visit:
    """One line of a schedule. Times are in the user's units.

    Attributes:
        stop: The position, which is 0 at both ends of a route.
        label: Its name or number in the user's file.
        opens: When the window that is used opens.
        closes: When it closes, or None if it never does.
        arrival: When the vehicle gets there.
        wait: How long it waits for the opening, a break aside.
        start: When service starts.
        departure: When it leaves.
        late: How long after the closing the start is, or 0. Where service must finish within the
            window, how long after it the end is.
        window: Which of the stop's windows is used, from 0.
    """

    stop: int
    label: Label
    opens: Decimal = field(repr=False)
    closes: Decimal | None = field(repr=False)
    arrival: Decimal = field(repr=False)
    wait: Decimal = field(repr=False)
    start: Decimal
    departure: Decimal = field(repr=False)
    late: Decimal
    window: int = field(default=0, repr=False)

    def __str__(self) -> str:
        late = f", late by {self.late:f}" if self.late else ""
        return f"{self.label}: from {self.start:f} to {self.departure:f}{late}"


@dataclass(frozen=True)
class Break:
    """Where and when a route takes its break. Times are in the user's units.

    Attributes:
        leg: It lies between the schedule's visits `leg` and `leg + 1`.
        place: "after" the first one's service, on the "road", or "before" the second one's.
        start: When it starts.
        end: When it ends.
    """

    leg: int
    place: str
    start: Decimal
    end: Decimal

    def __str__(self) -> str:
        return f"break: from {self.start:f} to {self.end:f}"


@dataclass(frozen=True)
class Violation:
    """A broken rule.

    Attributes:
        kind: "late", "forbidden", "missing", "repeated", "unknown", "routes" or "claimed". Under
            rules of the day also "windows" (late for the last of several), "unfinished" (started in
            time but ended late), "break" (late only for the break), "duration", "order" and
            "required".
        stop: The position at fault. An unknown stop is given as it was written. None where the
            fault is a whole route's, or the solution's.
        amount: How long late or too long, how many visits or routes too many or too few, or the
            true value minus the claimed one.
        label: The stop's name or number in the user's file.
        origin: For a forbidden arc, the label of the place that it leaves. For "order", that of
            the stop that had to come earlier.
    """

    kind: str
    stop: Label | None
    amount: Decimal
    label: Label | None = None
    origin: Label | None = None

    def __str__(self) -> str:
        who = "the end of the route" if self.stop == 0 else f"stop {self.label}"
        return {
            "late": f"{who} is late by {self.amount:f}",
            "windows": f"{who} misses the last of its windows by {self.amount:f}",
            "unfinished": f"the service at {who} overruns its window by {self.amount:f}",
            "break": f"the break starts late by {self.amount:f}"
            if self.stop is None
            else f"the break fits nowhere: at best, {who} is late by {self.amount:f}",
            "duration": f"the route exceeds the longest duration by {self.amount:f}",
            "order": f"{who} must come after {self.origin}, on the same route",
            "required": f"{who} is required, but is left out",
            "forbidden": f"there is no road from {self.origin} to {who}",
            "missing": f"{who} is missing",
            "repeated": f"{who} is visited {self.amount + 1} times",
            "unknown": f"the depot ({self.label}) is listed as a stop"
            if self.stop == 0
            else f"stop {self.label} is not in the instance",
            "routes": f"there are too many routes: {self.amount} more than vehicles",
            "claimed": f"the value is {self.amount.copy_abs():f} "
            f"{'above' if self.amount > 0 else 'below'} the claimed one",
        }[self.kind]


@dataclass(frozen=True)
class Report:
    """What `check` found.

    Attributes:
        feasible: Whether the routes keep every rule. It says nothing of a claimed value.
        objective: The objective that `value` measures.
        value: The routes' value as driven, feasible or not.
        claimed: The value that was compared with it, if any.
        violations: Every broken rule.
        routes: The routes that were replayed, as positions, without unknown stops.
        schedules: For each route: leaving the depot, each stop, and the return.
        left_out: The positions on no route.
        vehicles: The size of the fleet.
        rounding: The rounding of distances that was used, or "exact".
        breaks: For each schedule, its break, or None.
    """

    feasible: bool
    objective: str
    value: Decimal
    claimed: Decimal | None
    violations: list[Violation]
    routes: list[list[int]]
    schedules: list[list[Visit]]
    left_out: list[int]
    vehicles: int
    rounding: str | None
    breaks: list[Break | None] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether the routes are feasible, and match the claimed value if there is one."""
        return not self.violations

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`."""
        return {**asdict(self), "passed": self.passed}

    def __str__(self) -> str:
        shown = [str(violation) for violation in self.violations[:_MOST_SHOWN]]
        if more := len(self.violations) - len(shown):
            shown.append(f"and {more} more")
        return "; ".join([self._outcome(), *shown])

    def __repr__(self) -> str:
        return f"<Report: {self._outcome()}, {len(self.violations)} violations>"

    def _outcome(self) -> str:
        return f"{'feasible' if self.feasible else 'infeasible'}, {self.objective} {self.value:f}"
