"""The ranges of departure in which an improving tour may still leave, shared by a run's cores."""

import threading
from dataclasses import dataclass

from tourproof.core.incumbent import INFEASIBLE


@dataclass(eq=False)
class Range:
    first: int
    last: int
    bound: int
    """No improving tour that leaves from `first` to `last` is shorter."""
    workers: int = 0
    is_open: bool = True


class Ranges:
    def __init__(self) -> None:
        self._open: list[Range] | None = None
        self._lock = threading.Lock()

    def start(self, whole: Range) -> None:
        with self._lock:
            if self._open is None:
                self._open = [whole]

    @property
    def bound(self) -> int:
        with self._lock:
            return min((it.bound for it in self._open or []), default=INFEASIBLE)

    def take(self) -> Range | None:
        """The weakest of those with the fewest workers."""
        with self._lock:
            taken = min(self._open or [], key=lambda it: (it.workers, it.bound), default=None)
            if taken is not None:
                taken.workers += 1
            return taken

    def leave(self, taken: Range) -> None:
        with self._lock:
            taken.workers -= 1

    def raise_bound(self, taken: Range, bound: int) -> None:
        with self._lock:
            taken.bound = max(taken.bound, bound)

    def replace(self, taken: Range, *parts: tuple[int, int]) -> None:
        """The parts hold all its improving tours. Of two cores, the first to say so counts."""
        with self._lock:
            if taken.is_open and self._open is not None:
                taken.is_open = False
                self._open.remove(taken)
                self._open += [Range(*part, taken.bound) for part in parts]
