"""A caller's limits, checked and turned into a budget."""

import math
import re
from contextlib import suppress

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.errors import InputError, quoted
from tourproof.hybrid.machine import available_cores, available_memory, resident_bytes

_MEMORY = re.compile(r"(\d{1,15}(?:\.\d+)?|\.\d+)\s*(?:([kmgt])i?)?(b)?", re.IGNORECASE | re.ASCII)
_MOST_WORKERS = 1024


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


def bytes_of(memory_limit: float | str | None) -> int:
    """Half of the machine's memory by default. A bare number is in GB."""
    if memory_limit is None:
        return available_memory() // 2
    match = _MEMORY.fullmatch(str(memory_limit).strip())
    if match is None or float(match[1]) == 0:
        raise InputError(f"the memory limit must be like 8GB or 500MB, not {quoted(memory_limit)}")
    unit = match[2] or ("b" if match[3] else "g")
    return min(int(float(match[1]) * 1024 ** "bkmgt".index(unit.lower())), available_memory())


def budget_for(
    seconds: float, workers: int | None, memory_limit: float | str | None, iterations: int | None
) -> Budget:
    return Budget(
        deadline=now() + seconds if seconds < 1e9 else math.inf,
        workers=available_cores()
        if workers is None
        else whole_number(workers, "workers", 1, _MOST_WORKERS),
        memory=max(0, bytes_of(memory_limit) - resident_bytes()),
        iterations=None if iterations is None else whole_number(iterations, "iterations", 1),
    )
