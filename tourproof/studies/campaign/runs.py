"""One run of a campaign: what is asked, and what is stored."""

import gc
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

from tourproof.hybrid.compiling import make_ready
from tourproof.hybrid.methods import METHODS, Kind, warm_start_for
from tourproof.hybrid.solving import solve
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.version import __version__

FAILED = "failed"


@dataclass(frozen=True)
class Request:
    """`instance` is the file's folder and name. `options` are further arguments of `solve`."""

    instance: str
    objective: str
    vehicles: int
    method: str
    seed: int
    options: dict[str, Any]

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class RunRecord(Request):
    """A finished run. Its status is that of `solve`, or "failed" with an `error`."""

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
    """The most bytes that the worker's process has held, in this run or an earlier one."""
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    error: str | None = None


@dataclass(frozen=True)
class Job:
    """All that a worker needs, so that it needs no files."""

    request: Request
    instance: Instance
    reference: Decimal | None
    memory_limit: float | str | None


def prepare(request: Request, instance: Instance) -> None:
    objective, method = Objective(request.objective), METHODS[request.method]
    feeder = None
    if method.kind is not Kind.HEURISTIC:
        feeder = warm_start_for(request.options.get("warm_start"), instance, objective)
    make_ready([it for it in (feeder, method) if it], objective)


def execute(job: Job) -> RunRecord:
    request = job.request
    prepare(request, job.instance)
    _freeze_libraries()
    result = solve(
        job.instance,
        request.objective,
        method=request.method,
        seed=request.seed,
        vehicles=request.vehicles,
        memory_limit=job.memory_limit,
        explain=False,
        **request.options,
    )
    copied = (
        "status value bound routes seconds seconds_to_best trace proved_by stop_reason rounding"
    )
    return RunRecord(
        **asdict(request),
        **{name: getattr(result, name) for name in copied.split()},
        fingerprint=job.instance.fingerprint,
        reference=job.reference,
        peak_memory=_peak_memory(),
        versions=versions(),
    )


@cache
def _freeze_libraries() -> None:
    """A full collection over numba's objects would add a tenth of a second to some run's time."""
    gc.collect()
    gc.freeze()


@cache
def versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("numpy", "numba", "ortools")}
    return {"tourproof": __version__, "python": platform.python_version(), **packages}


def _peak_memory() -> int | None:
    with suppress(ImportError):
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return None
