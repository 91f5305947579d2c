"""The benchmark folder, its reference values, and one core for each measurement."""

import os
import platform
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from tourproof.instances.names import InstanceFolder
from tourproof.instances.objective import Objective
from tourproof.present.text import aligned
from tourproof.studies.campaign.references import References
from tourproof.studies.pool import Failure, in_processes


def data() -> Path:
    if not os.environ.get("TOURPROOF_DATA"):
        sys.exit("Set TOURPROOF_DATA to the benchmark folder; see docs/benchmarks.md.")
    return Path(os.environ["TOURPROOF_DATA"])


def classic_files(folder: str = "*") -> list[Path]:
    return sorted(data().glob(f"tsptw/{folder}/*"))


def classic(name: str) -> Path:
    set_name, _, bare = name.rpartition("/")
    (file,) = InstanceFolder(data() / "tsptw").files_named(bare, set_name)
    return file


@cache
def _references() -> References:
    return References(data() / "reference.csv")


def reference(file: Path, objective: str = "travel", vehicles: int = 1) -> Decimal:
    found = _references().find(file, Objective(objective), vehicles)
    assert found is not None, file
    return found.value


def measured(
    function: Callable[[Any], Any], tasks: Iterable[Any], cores: int
) -> Iterator[tuple[Any, Any]]:
    """Each task with its result, from `cores` worker processes. `function` must be importable."""
    for task, result in in_processes(function, iter(tasks), cores):
        if isinstance(result, Failure):
            sys.exit(f"{task}: {result.cause}")
        print(task, result, file=sys.stderr, flush=True)
        yield task, result


def geometric_mean(seconds: Iterable[float]) -> float:
    return statistics.geometric_mean(max(it, 1e-4) for it in seconds)


def show(rows: list[list[object]]) -> None:
    print("\n".join(aligned(rows)))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
