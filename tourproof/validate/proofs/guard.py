"""The two ways in which a check ends early: a refusal, and a limit."""

import time
from typing import ClassVar

import psutil


class RefusalError(Exception):
    """The proof does not establish the claim. The message says why."""


class LimitError(Exception):
    """The check needs more "time" or "memory" than it was given."""


class Guard:
    """`memory` is bytes for the whole process."""

    compiling_seconds: ClassVar[float] = 0.0
    """Compiling and loading kernels does not count towards a time limit."""

    def __init__(self, seconds: float, memory: float) -> None:
        self._deadline, self._memory = self._now() + seconds, memory
        self._process, self._next_look = psutil.Process(), -float("inf")

    def _now(self) -> float:
        return time.perf_counter() - Guard.compiling_seconds

    def allow(self, more_bytes: int = 0) -> None:
        """Called every few milliseconds, and before anything large is built."""
        if (now := self._now()) >= self._deadline:
            raise LimitError("time")
        if more_bytes > 1 << 20 or now > self._next_look:
            self._next_look = now + 0.01
            if self._process.memory_info().rss + more_bytes > self._memory:
                raise LimitError("memory")
