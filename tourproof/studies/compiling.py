"""Compiling every kernel ahead, by running every method on a few small instances.

A kernel is compiled for the kinds of arguments that it is called with, so only real calls tell
what is needed. The methods come from their table, and the kernels to reach from the source.
"""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

from tourproof.core import jit
from tourproof.core.clock import real_time
from tourproof.core.incumbent import Incumbent
from tourproof.core.kernel_cache import writable_folder
from tourproof.errors import InputError, InternalError
from tourproof.hybrid.limits import Limits
from tourproof.hybrid.methods import METHODS, Kind
from tourproof.hybrid.solving import Solve
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.studies.pool import Failure, in_processes
from tourproof.studies.samples import SAMPLES, sample

_PACKAGE = Path(__file__).parents[1]
_KERNEL = re.compile(r"^@kernel\ndef (\w+)", re.MULTILINE)
# A drill that was cut short is repeated for longer, while some kernel is still to be reached.
_SECONDS = 0.1, 0.5, 3.0


@dataclass(frozen=True)
class Compilation:
    """What `compile` has made ready.

    Attributes:
        kernels: The names of those that are in the cache now.
        missed: Those that no drill reached. Each is compiled when a run first needs it.
        folder: The folder that holds the cache, or the folders beneath which do.
        seconds: How long it took.
    """

    kernels: list[str]
    missed: list[str]
    folder: str
    seconds: float

    def __str__(self) -> str:
        missed = f"; not reached: {', '.join(self.missed)}" * bool(self.missed)
        ready = f"{len(self.kernels)} kernels are ready in {self.folder}"
        return f"{ready}, after {self.seconds:.0f} s{missed}"

    def __repr__(self) -> str:
        return f"<Compilation: {len(self.kernels)} kernels, {len(self.missed)} missed>"


class _Drill(NamedTuple):
    method: str
    sample: str
    objective: Objective
    seconds: float


def compile(
    *, workers: int | None = None, progress: Callable[[int, int], None] | None = None
) -> Compilation:
    """Compile every kernel now, so that no later run on this kind of processor has to.

    Args:
        workers: Processes that compile at once. By default, the cores available.
        progress: Called with the number of kernels that are ready, and of all.
    """
    began, cores = real_time(), Limits.of(workers=workers).workers_here()
    try:
        folder = writable_folder(Path(jit.__file__))
    except PermissionError as error:
        raise InputError(str(error)) from None
    wanted, ready, drills = _kernel_names(), set[str](), list(_drills())
    for seconds in _SECONDS:
        tasks = (drill._replace(seconds=seconds) for drill in drills.copy())
        finished: Any = in_processes(_run, tasks, min(cores, len(METHODS)))
        drills = []
        with closing(finished):
            for drill, outcome in finished:
                if isinstance(outcome, Failure):
                    raise InternalError(
                        f"{drill.method} on the sample {drill.sample}: {outcome.cause}"
                    )
                ready |= outcome[0]
                drills += [drill] * outcome[1]
                if progress is not None:
                    progress(len(ready), len(wanted))
                if wanted <= ready and seconds != _SECONDS[0]:
                    break
        drills = [it for it in drills if any(_may_reach(it, name) for name in wanted - ready)]
    folder = _PACKAGE if folder.name == "__pycache__" else folder.parent
    return Compilation(sorted(ready), sorted(wanted - ready), str(folder), real_time() - began)


def _kernel_names() -> set[str]:
    names = set()
    for file in _PACKAGE.rglob("*.py"):
        module = ".".join(file.relative_to(_PACKAGE.parent).with_suffix("").parts)
        for name in _KERNEL.findall(file.read_text(encoding="utf-8")):
            names.add(f"{module.removesuffix('.__init__')}.{name}")
    return names


def _drills() -> Iterator[_Drill]:
    """Heuristics come first, since provers start from them. Neighbours need different kernels."""
    distinct = [it for it in METHODS.values() if not it.uses_ortools and it.name != "ruin-recreate"]
    for kind in Kind:
        methods = [it for it in distinct if it.kind is kind]
        for name, (_, objectives, chosen, _) in SAMPLES.items():
            for objective, method in product(objectives, methods):
                if method.name in (chosen or METHODS) and method.supports(sample(name), objective):
                    yield _Drill(method.name, name, objective, 0)


def _may_reach(drill: _Drill, kernel: str) -> bool:
    method = METHODS[drill.method]
    if not kernel.startswith("tourproof.heuristics."):
        return method.proves
    folder = method.modules[drill.objective].split(".")[2]
    borrowed = ("shared", "edge_assembly") if method.name == "search" else ("shared",)
    return not method.proves and kernel.split(".")[2] in (folder, *borrowed)


def _run(drill: _Drill) -> tuple[set[str], bool]:
    """The kernels that this process has run so far, and whether the drill was cut short."""
    jit.announcer.may_announce = lambda: False
    proves = METHODS[drill.method].proves
    limits = Limits(seconds=drill.seconds * SAMPLES[drill.sample].patience, workers=1)
    solve = Solve(sample(drill.sample), drill.objective, method=drill.method)
    result = solve.run(limits, certify=proves, explain=True)
    if result.certificate is not None and result.certificate.document is not None:
        from tourproof.validate.proofs import check_proof

        check_proof(sample(drill.sample), result.certificate.document, time_limit=drill.seconds)
    if drill.method == "auto" and drill.objective is Objective.WEIGHTED_WAIT:
        _start_one_tree(sample(drill.sample))
    checker = sys.modules.get("tourproof.validate.proofs.compiling")
    reached = {it.name for it in jit.kernels if it.loaded} | getattr(checker, "called", set())
    return reached, result.stop_reason == "time"


def _start_one_tree(instance: Instance) -> None:
    """It is no method, and `auto` turns to it only after seconds."""
    from tourproof.models import one_tree

    steps = one_tree.run(instance, Objective.TRAVEL, Incumbent(instance, Objective.TRAVEL))
    list(islice(steps, 10))
