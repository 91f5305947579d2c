"""What a check finds."""

from dataclasses import asdict, dataclass
from decimal import Decimal

from tourproof.instances.arguments import Label


@dataclass(frozen=True)
class Visit:
    """One line of a schedule, in the user's units. `closes` is None if the window never does."""

    stop: int
    label: Label
    opens: Decimal
    closes: Decimal | None
    arrival: Decimal
    wait: Decimal
    start: Decimal
    departure: Decimal
    late: Decimal


@dataclass(frozen=True)
class Violation:
    """A broken rule.

    | kind | amount |
    |---|---|
    | `late` | by how long |
    | `forbidden` | 1, for the arc from `origin` to `stop` |
    | `missing`, `repeated`, `unknown` | by how many visits |
    | `routes` | how many too many |
    | `claimed` | the true value minus the claimed one |

    `stop` is a position, except that an unknown stop is given as it was written.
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
    """`feasible` speaks of the routes alone; `passed` also needs a claimed value to match."""

    feasible: bool
    objective: str
    value: Decimal
    claimed: Decimal | None
    violations: list[Violation]
    routes: list[list[int]]
    schedules: list[list[Visit]]
    """For each route: leaving the depot, each stop, and the return."""
    left_out: list[int]
    vehicles: int
    rounding: str | None

    @property
    def passed(self) -> bool:
        return not self.violations

    def as_dict(self) -> dict[str, object]:
        return {**asdict(self), "passed": self.passed}

    def __str__(self) -> str:
        state = "feasible" if self.feasible else "infeasible"
        return "; ".join([f"{state}, {self.objective} {self.value:f}", *map(str, self.violations)])
