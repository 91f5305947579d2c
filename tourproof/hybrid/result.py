"""What a solve returns."""

from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal

from tourproof.core.clock import now
from tourproof.hybrid.explaining import Explanation
from tourproof.hybrid.plans import Run
from tourproof.instances.arguments import Label
from tourproof.instances.objective import Objective
from tourproof.validate.solutions import SOLUTION_FORMAT_VERSION


def gap_between(value: Decimal | None, bound: Decimal | None) -> float | None:
    if value is None or bound is None or (value == 0 and bound != 0):
        return None
    return float(abs(value - bound) / value) if value else 0.0


@dataclass(frozen=True)
class Confirmation:
    """A second proof, by a method that shares only the reduction with the first."""

    confirmed: bool
    method: str | None
    reason: str | None = None
    """Why there is none."""


@dataclass(frozen=True)
class Result:
    """Values are exact, in the user's units. Stops are positions.

    Attributes:
        status: "optimal", "feasible", "infeasible" (proved) or "unknown".
        routes: One list of stops for each vehicle in use, without the depot.
        stop_reason: "proof", "target", "time", "iterations", "memory", "interrupted", or
            "finished" for a method that came to its own end.
        trace: The seconds, value and bound after each change.
        depart: The departure time, if it was fixed.
        left_out: For `prize`, the stops on no route. `unreachable` are those that none can serve.
    """

    status: str
    objective: str
    value: Decimal | None
    bound: Decimal | None
    routes: list[list[int]]
    labels: list[Label]
    seconds: float
    seconds_to_best: float | None
    method: str
    found_by: str | None
    proved_by: str | None
    stop_reason: str
    instance: str
    fingerprint: str
    rounding: str | None
    vehicles: int
    depart: Decimal | None
    seed: int
    notes: list[str]
    trace: list[tuple[float, Decimal | None, Decimal | None]] = field(repr=False)
    left_out: list[int] = field(default_factory=list)
    unreachable: list[int] = field(default_factory=list)
    explanation: Explanation | None = None
    confirmation: Confirmation | None = None

    @property
    def gap(self) -> float | None:
        """|value - bound| / value."""
        return gap_between(self.value, self.bound)

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`, which is also the solution format."""
        fields = asdict(self)
        del fields["trace"]
        return {"format_version": SOLUTION_FORMAT_VERSION, **fields, "gap": self.gap}

    def __str__(self) -> str:
        parts = [
            f"{self.status}: {self.objective}" + ("" if self.value is None else f" {self.value:f}")
        ]
        if self.bound is not None:
            parts.append(f"bound {self.bound:f} by {self.proved_by}")
        lines = [", ".join([*parts, f"{self.seconds:.2f} s"])]
        lines += [" ".join(str(self.labels[stop]) for stop in route) for route in self.routes]
        return "\n".join(lines)


def result_of(run: Run, method: str, started: float, reason: str | None) -> Result:
    """`reason` is why the caller stopped the run, if it did."""
    instance, incumbent = run.instance, run.incumbent
    standing, history, units = incumbent.standing, list(incumbent.history), incumbent.in_units
    if standing.value is None:
        status = "infeasible" if standing.closed else "unknown"
    else:
        status = "optimal" if standing.closed else "feasible"
    if standing.closed and reason != "interrupted":
        reason = "proof"
    elif reason is None and run.budget.seconds_left == 0:
        reason = "time"
    found = next((when for when, value, _ in history if value == standing.value), None)
    routes = [list(route) for route in standing.routes or ()]
    result = Result(
        status=status,
        objective=run.objective.value,
        value=units(standing.value),
        bound=units(standing.bound),
        routes=routes,
        labels=list(instance.labels),
        seconds=now() - started,
        seconds_to_best=None
        if standing.value is None or found is None
        else max(0.0, found - started),
        method=method,
        found_by=standing.finder,
        proved_by=standing.prover,
        stop_reason=reason
        or incumbent.gave_up
        or ("iterations" if run.budget.iterations else "finished"),
        instance=instance.name,
        fingerprint=instance.fingerprint,
        rounding=instance.rounding,
        vehicles=instance.vehicles,
        depart=None if instance.departure is None else instance.to_units(instance.departure),
        seed=run.seed,
        notes=list(instance.notes),
        trace=[
            (max(0.0, when - started), units(value), units(bound)) for when, value, bound in history
        ],
    )
    if run.objective is not Objective.PRIZE:
        return result
    from tourproof.models.simple_bounds import unreachable_stops

    left_out = sorted(set(range(1, instance.size)).difference(*routes))
    return replace(result, left_out=left_out, unreachable=unreachable_stops(instance))
