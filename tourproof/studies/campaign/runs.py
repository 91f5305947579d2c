"""One run of a campaign: what is asked, and what is stored."""

import hashlib
import json
import platform
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from functools import cache
from importlib import metadata
from typing import Any

from tourproof.hybrid.limits import Limits
from tourproof.hybrid.methods import METHODS, Kind, warm_start_for
from tourproof.hybrid.result import Certificate, value_and_bound
from tourproof.hybrid.solving import Solve, reaching
from tourproof.instances.instance import Instance
from tourproof.studies.workers import prepare_worker
from tourproof.version import __version__

FAILED = "failed"


@dataclass(frozen=True)
class Request:
    """What makes one run the same as another, beside the instance's fingerprint."""

    instance: str
    objective: str
    vehicles: int
    method: str
    seed: int
    options: dict[str, Any]

    @property
    def key(self) -> str:
        """A digest of the request, under which the run is stored."""
        return hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class RunRecord(Request):
    """A finished run of a campaign, as it is stored.

    Attributes:
        instance: The file's folder and name, with #K for instance K of a test set.
        objective: The objective's name.
        vehicles: The size of the fleet.
        method: The method's name.
        seed: The random seed.
        options: The further arguments of `solve` that were given.
        status: As in a `Result`, or "failed".
        fingerprint: The digest of the instance's numbers. Empty if it could not be read.
        value: The value of `routes`.
        bound: No solution is better than this.
        routes: One list of positions for each vehicle in use, without the depot.
        seconds: How long the run took, without compiling and loading kernels.
        seconds_to_best: When `value` was first reached.
        trace: The seconds, value and bound after each change.
        proved_by: The method behind the bound.
        stop_reason: As in a `Result`.
        rounding: How the instance's distances were rounded, if they were.
        reference: The value to compare with, if one was given.
        peak_memory: The most bytes that the worker process held, in this run or an earlier one.
        versions: Those of tourproof, Python and the solver libraries.
        error: Why the run failed.
        gave_up: Each prover that ended early without a proof, with its reason.
        tour_verdict: What the run shows of the tour that comes with a test set's instance:
            "infeasible", "improved", "optimal", or "attained" if it is valid and no more is known.
    """

    status: str = FAILED
    fingerprint: str = ""
    value: Decimal | None = None
    bound: Decimal | None = None
    routes: list[list[int]] = field(default_factory=list, repr=False)
    seconds: float | None = None
    seconds_to_best: float | None = None
    trace: list[tuple[float, Decimal | None, Decimal | None]] = field(
        default_factory=list, repr=False
    )
    proved_by: str | None = None
    stop_reason: str | None = None
    rounding: str | None = None
    reference: Decimal | None = None
    peak_memory: int | None = None
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    error: str | None = None
    gave_up: dict[str, str] = field(default_factory=dict)
    tour_verdict: str | None = None

    def __str__(self) -> str:
        outcome = f", {self.error}" if self.error else value_and_bound(self.value, self.bound)
        asked = f"{self.instance}, {self.objective} by {self.method}, seed {self.seed}"
        return f"{asked}: {self.status}{outcome}"

    def __repr__(self) -> str:
        return f"<RunRecord {self}>"


@dataclass(frozen=True)
class Job:
    """All that a worker needs, so that it needs no files."""

    request: Request
    instance: Instance
    reference: Decimal | None
    limits: Limits
    tour: list[int] | None = None
    """The test set's own, to be judged afterwards. No method sees it."""


def execute(job: Job) -> tuple[RunRecord, Certificate | None]:
    request, options = job.request, job.request.options
    instance = job.instance.with_vehicles(request.vehicles).departing_at(options.get("depart"))
    objective, method = instance.objective(request.objective), METHODS[request.method]
    feeder = None
    if method.kind is not Kind.HEURISTIC:
        feeder = warm_start_for(options.get("warm_start"), instance, objective)
    prepare_worker([feeder, method], objective)
    result = Solve(
        instance,
        objective,
        method=request.method,
        warm_start=options.get("warm_start"),
        settings=options.get("settings"),
        seed=request.seed,
    ).run(
        job.limits,
        is_enough=reaching(options.get("target"), objective),
        certify=options.get("certify", False),
    )
    copied = (
        "status value bound routes seconds seconds_to_best trace proved_by stop_reason rounding"
    )
    record = RunRecord(
        **asdict(request),
        **{name: getattr(result, name) for name in copied.split()},
        gave_up=result.gave_up,
        fingerprint=job.instance.fingerprint,
        reference=job.reference,
        peak_memory=_peak_memory(),
        versions=versions(),
    )
    return record, result.certificate


@cache
def versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("numpy", "numba", "ortools", "highspy")}
    return {"tourproof": __version__, "python": platform.python_version(), **packages}


def _peak_memory() -> int | None:
    with suppress(ImportError):
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return None
