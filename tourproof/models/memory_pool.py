"""The memory of a run, lent to whichever prover needs it.

Every prover is told the whole budget. It holds a share for each large thing that it builds, resizes
the share before that thing grows, and gives it back on leaving the `with` block.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Resize = Callable[[int], int]
"""Takes the bytes that a share should hold in all, and returns how many of them it now holds."""


class MemoryPool:
    def __init__(self) -> None:
        self._lent = 0
        self._lock = threading.Lock()

    @contextmanager
    def share(self, ceiling: int) -> Iterator[Resize]:
        """An empty share. It can grow until all shares together hold `ceiling` bytes."""
        held = 0

        def resize(wanted: int) -> int:
            nonlocal held
            with self._lock:
                granted = min(wanted, held + max(0, ceiling - self._lent))
                self._lent, held = self._lent + granted - held, granted
            return granted

        try:
            yield resize
        finally:
            resize(0)
