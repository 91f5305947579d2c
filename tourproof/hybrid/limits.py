"""A caller's limits, checked and turned into a budget."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.errors import InputError, quoted
from tourproof.hybrid import machine

_MEMORY = re.compile(r"(\d{1,15}(?:\.\d+)?|\.\d+)\s*(?:([kmgt])i?)?(b)?", re.IGNORECASE | re.ASCII)
MOST_WORKERS = 1024
ENDLESS_SECONDS = 1e9


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a caller allows one run. None is the default, on whichever machine does the run."""

    seconds: float | None = None
    workers: int | None = None
    memory: int | None = None
    """Bytes for the whole process."""
    iterations: int | None = None

    @classmethod
    def of(
        cls,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        memory_limit: float | str | None = None,
        iterations: int | None = None,
    ) -> "Limits":
        """From the arguments of the public functions, which are checked."""
        return cls(
            seconds=None if time_limit is None else seconds_of(time_limit),
            workers=None if workers is None else whole_number(workers, "workers", 1, MOST_WORKERS),
            memory=None if memory_limit is None else _bytes_of(memory_limit),
            iterations=None if iterations is None else whole_number(iterations, "iterations", 1),
        )

    def workers_here(self) -> int:
        return self.workers or machine.available_cores()

    def memory_here(self) -> int:
        """Half of what is available by default, and never more than all of it."""
        available = machine.available_memory()
        return available // 2 if self.memory is None else min(self.memory, available)

    def budget(self, seconds: float) -> Budget:
        """For a run that starts now, and has these seconds left."""
        unused = max(0, self.memory_here() - machine.resident_bytes())
        return Budget(
            deadline=now() + seconds if seconds < ENDLESS_SECONDS else math.inf,
            workers=self.workers_here(),
            memory=unused // machine.runs_sharing_memory() if self.memory is None else unused,
            iterations=self.iterations,
        )


def whole_number(value: object, what: str, least: int, most: int = 2**62) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | np.integer)
        or not least <= value <= most
    ):
        limits = f"of at least {least}" if most == 2**62 else f"from {least} to {most}"
        raise InputError(f"{what} must be a whole number {limits}, not {quoted(value)}")
    return int(value)


def seconds_of(time_limit: object) -> float:
    with suppress(TypeError, ValueError):
        if (seconds := float(time_limit)) >= 0:  # type: ignore[arg-type]
            return seconds
    raise InputError(f"the time limit must be a number of seconds, not {quoted(time_limit)}")


def _bytes_of(memory_limit: float | str) -> int:
    """A bare number is in GB."""
    match = _MEMORY.fullmatch(str(memory_limit).strip())
    if match is None or float(match[1]) == 0:
        raise InputError(f"the memory limit must be like 8GB or 500MB, not {quoted(memory_limit)}")
    unit = match[2] or ("b" if match[3] else "g")
    return int(float(match[1]) * 1024 ** "bkmgt".index(unit.lower()))
