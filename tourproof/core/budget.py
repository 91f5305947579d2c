"""How much time, memory and work a run may use."""

import math
import os
import threading
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

from tourproof.core.clock import now

Outcome = TypeVar("Outcome")

# Short enough for a prompt Ctrl-C, long enough to make the calls from Python negligible.
SLICE_SECONDS = 0.004


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def machine_memory() -> int:
    """Bytes of memory, or a container's limit where that is less."""
    total = 8 << 30
    with suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            total = min(total, int(Path("/sys/fs/cgroup", limit).read_text()))
    with suppress(ImportError):
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        total = min(total, address_space) if address_space > 0 else total
    return total


@dataclass(frozen=True)
class Budget:
    """`deadline` is a time of `clock.now`, and `memory` is bytes for a method's own tables."""

    deadline: float = math.inf
    workers: int = 1
    memory: int = 1 << 30
    iterations: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - now())

    @property
    def spent(self) -> bool:
        return self.stop.is_set() or now() >= self.deadline


def finished_by(steps: Generator[None, None, Outcome], deadline: float) -> Outcome | None:
    """What the steps come to, or None if the deadline comes first."""
    try:
        while now() < deadline:
            next(steps)
    except StopIteration as end:
        return cast(Outcome, end.value)
    return None


def finished(steps: Generator[None, None, Outcome]) -> Outcome:
    """Take all steps at once, and return what they come to."""
    return cast(Outcome, finished_by(steps, math.inf))


class Pace:
    """Sizes the slices of a resumable kernel by the clock. Its result must not depend on them."""

    def __init__(self, units: int = 1) -> None:
        self.units = units
        self._started = 0.0

    def __enter__(self) -> int:
        self._started = now()
        return self.units

    def __exit__(self, *exception: object) -> None:
        elapsed = now() - self._started
        if elapsed < SLICE_SECONDS / 2:
            self.units = min(2 * self.units, 1 << 22)
        elif elapsed > 2 * SLICE_SECONDS:
            self.units = max(1, self.units // 2)
