"""What a solve returns."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal
from typing import Any

from tourproof.core.clock import now
from tourproof.hybrid.explaining import Explanation
from tourproof.hybrid.run import Run
from tourproof.instances.arguments import Label
from tourproof.instances.objective import Objective
from tourproof.validate.checking import check
from tourproof.validate.report import Break
from tourproof.validate.solutions import SOLUTION_FORMAT_VERSION

GIVING_UP = {
    "memory": "ran out of memory",
    "overflow": "cannot work exactly with numbers this large",
    "stalled": "made no more progress",
}
"""The reasons for which a prover gives up. Each text follows the prover's name."""


def gap_between(value: Decimal | None, bound: Decimal | None) -> float | None:
    if value is None or bound is None or (value == 0 and bound != 0):
        return None
    return float(abs((value - bound) / value)) if value else 0.0


def value_and_bound(value: Decimal | None, bound: Decimal | None) -> str:
    """Those that are known, to continue a summary."""
    numbers = {"value": value, "bound": bound}
    return "".join(f", {name} {it:f}" for name, it in numbers.items() if it is not None)


@dataclass(frozen=True)
class Confirmation:
    """A check of the certificate, or else a proof by another method that was given no bound.

    Attributes:
        confirmed: Whether it proved the same.
        method: "certificate", or the method that confirmed, or else the first that tried. None if
            none did.
        reason: Why there is no second proof, or why the certificate did not serve as one.
    """

    confirmed: bool
    method: str | None
    reason: str | None = None

    def __str__(self) -> str:
        if self.confirmed:
            return f"confirmed by {self.method}" + (f", but {self.reason}" if self.reason else "")
        return f"not confirmed ({self.method or 'none tried'}: {self.reason})"

    def __repr__(self) -> str:
        return f"<Confirmation: {self}>"


@dataclass(frozen=True)
class Certificate:
    """A certificate that `check_proof` can check, or why there is none.

    Attributes:
        complete: Whether it establishes the result's own bound, or its infeasibility.
        bound: The bound that it establishes. None for infeasibility, or if there is no certificate.
        reason: Why it is not complete.
        document: The file's content, or None if there is no certificate.
    """

    complete: bool
    bound: Decimal | None
    reason: str | None = None
    document: dict[str, Any] | None = field(default=None, repr=False)

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`, without the document."""
        written = self.document is not None
        return {
            "written": written,
            "complete": self.complete,
            "bound": self.bound,
            "reason": self.reason,
        }

    def __str__(self) -> str:
        return self.in_words("{:f}".format)

    def in_words(self, shown: Callable[[Decimal], str]) -> str:
        """As `str` gives it, with the bound written by `shown`."""
        if self.document is None:
            return f"none: {self.reason}"
        claim = "infeasibility" if self.bound is None else f"the bound {shown(self.bound)}"
        return (
            f"of {claim}"
            if self.complete
            else f"none of this result, only of {claim}: {self.reason}"
        )

    def __repr__(self) -> str:
        return f"<Certificate {self}>"


@dataclass(frozen=True)
class Result:
    """What a solve found and proved. Values are exact, in the user's units. Stops are positions.

    Attributes:
        status: "optimal", "feasible", "infeasible" (proved) or "unknown".
        objective: The objective's name.
        value: The value of `routes`, as the validator replayed them. None if there are none.
        bound: No solution is better than this. None if none is proved, or if no tour exists.
        routes: One list of stops for each vehicle in use, without the depot.
        labels: Each position's name or number in the user's file.
        seconds: How long the solve took, without compiling and loading kernels.
        seconds_to_best: When `value` was first reached.
        method: The method that was asked for.
        found_by: The method that found `routes`, or "start".
        proved_by: The method behind the bound, or behind the proof that no tour exists.
        stop_reason: "proof", "target", "time", "iterations", "interrupted", "finished" for a
            method that came to its own end, or a reason from `gave_up`.
        instance: The instance's name.
        fingerprint: The digest of the instance's numbers.
        rounding: How its distances were rounded, if they were.
        vehicles: The size of the fleet.
        depart: The departure time, if it was fixed.
        seed: The random seed.
        notes: Remarks on how the instance was read.
        trace: The seconds, value and bound after each change.
        left_out: For `prize`, the stops on no route.
        unreachable: For `prize`, the stops that no route can serve.
        explanation: Why there is no tour, if that is proved.
        confirmation: The second proof, if one was asked for.
        gave_up: Each prover that ended early without a proof, with its reason: "memory",
            "overflow" or "stalled". The run may have gone on without it.
        certificate: The certificate, if one was asked for.
        breaks: Where the instance has a break, when each route takes it.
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
    gave_up: dict[str, str] = field(default_factory=dict)
    certificate: Certificate | None = None
    breaks: list[Break | None] = field(default_factory=list)

    @property
    def gap(self) -> float | None:
        """How far the bound is from the value, as a share of the value."""
        return gap_between(self.value, self.bound)

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`, which is also the solution format."""
        fields = asdict(replace(self, certificate=None, labels=[], trace=[]))
        del fields["trace"]
        fields["labels"] = list(self.labels)
        fields["certificate"] = self.certificate and self.certificate.as_dict()
        return {"format_version": SOLUTION_FORMAT_VERSION, **fields, "gap": self.gap}

    def __str__(self) -> str:
        routes = (" ".join(str(self.labels[stop]) for stop in route) for route in self.routes)
        return "\n".join([self._headline(), *routes, *why_unproved(self)])

    def __repr__(self) -> str:
        return f"<Result {self._headline()}>"

    def _headline(self) -> str:
        value = "" if self.value is None else f" {self.value:f}"
        bound = "" if self.bound is None else f", bound {self.bound:f} by {self.proved_by}"
        return f"{self.status}: {self.objective}{value}{bound}, {self.seconds:.2f} s"


def why_unproved(result: Result) -> list[str]:
    """A sentence for each prover that gave up, unless another finished the proof."""
    if result.status in ("optimal", "infeasible"):
        return []
    return [f"{prover} {GIVING_UP.get(why, why)}" for prover, why in result.gave_up.items()]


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
        gave_up=dict(incumbent.reasons_to_give_up),
        trace=[
            (max(0.0, when - started), units(value), units(bound)) for when, value, bound in history
        ],
    )
    if routes and instance.rules.break_ is not None:
        result = replace(result, breaks=check(instance, routes, objective=run.objective).breaks)
    if run.objective is not Objective.PRIZE:
        return result
    from tourproof.models.simple_bounds import unreachable_stops

    left_out = sorted(set(range(1, instance.size)).difference(*routes))
    return replace(result, left_out=left_out, unreachable=unreachable_stops(instance))
