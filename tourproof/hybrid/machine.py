"""The cores and the memory that this process may really use.

psutil knows the machine. It does not know control groups, and loky and Dask read only the root
group, whereas systemd and batch systems set their limits on a nested one.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import psutil

_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    """The least of the affinity mask, the CPU quotas and a Dask worker's threads."""
    limits = [os.cpu_count() or 1]
    with suppress(AttributeError, OSError, psutil.Error):
        limits.append(len(psutil.Process().cpu_affinity()))
    for group in _control_groups("cpu"):
        numbers = _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if len(numbers) == 2 and min(numbers) > 0:
            limits.append(math.ceil(numbers[0] / numbers[1]))
    if (worker := _dask_worker()) is not None:
        limits.append(worker.state.nthreads)
    return max(1, min(limits))


def available_memory() -> int:
    """The least bytes of the machine's, its control groups', `ulimit -v` and a Dask worker's."""
    limits = [psutil.virtual_memory().total]
    for group in _control_groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(group, name)
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    if (worker := _dask_worker()) is not None:
        limits.append(worker.memory_manager.memory_limit or 0)
    return int(min(limit for limit in limits if limit > 0))


def runs_sharing_memory() -> int:
    """How many runs this process may hold at once: a Dask worker has one for each thread."""
    worker = _dask_worker()
    return 1 if worker is None else max(1, int(worker.state.nthreads))


def resident_bytes() -> int:
    return int(psutil.Process().memory_info().rss)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups and of all above them, in versions 1 and 2."""
    paths = {"": "/", controller: "/"}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            paths |= {name: path for name in controllers.split(",") if name in paths}
    for mount, path in paths.items():
        own = PurePosixPath(path.lstrip("/"))
        yield from (_GROUPS / mount / group for group in (own, *own.parents))


def _numbers(group: Path, *names: str) -> list[int]:
    """Empty where a file is missing, or says "max"."""
    try:
        return [int(word) for name in names for word in (group / name).read_text().split()]
    except (OSError, ValueError):
        return []


def _dask_worker() -> Any:
    """The worker whose task this thread is running, if any."""
    with suppress(KeyError, AttributeError, ValueError):
        return sys.modules["distributed"].get_worker()
    return None
