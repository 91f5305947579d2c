"""How much time, memory and work a run may use."""

import math
import threading
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import TypeVar, cast

from tourproof.core.clock import now, real_time

Outcome = TypeVar("Outcome")

# Short enough for a prompt Ctrl-C, long enough to make the calls from Python negligible.
SLICE_SECONDS = 0.004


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
    """Sizes the slices of a resumable kernel. Its result must not depend on them.

    It goes by real time, since on a clock that stands still the slices would grow without end.
    """

    def __init__(self, units: int = 1) -> None:
        self.units = units
        self._started = 0.0

    def __enter__(self) -> int:
        self._started = real_time()
        return self.units

    def __exit__(self, *exception: object) -> None:
        elapsed = real_time() - self._started
        if elapsed < SLICE_SECONDS / 2:
            self.units = min(2 * self.units, 1 << 22)
        elif elapsed > 2 * SLICE_SECONDS:
            self.units = max(1, self.units // 2)
