"""The arcs that no prover of a run has ruled out.

Each prover removes only arcs that no improving tour uses, among the tours that keep the order of
twins. The cut-off only falls, so what one has removed, another may remove too.
"""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray


class SharedArcs:
    def __init__(self) -> None:
        self._usable: NDArray[np.bool_] | None = None
        self._reasons: tuple[Any, ...] = ()
        self._lock = threading.RLock()

    def exchange(self, size: int, tails: IntArray, heads: IntArray) -> NDArray[np.bool_]:
        """Take the arcs that one prover has left, and say which of them all others have."""
        usable = np.zeros((size, size), np.bool_)
        usable[tails, heads] = True
        with self._lock:
            if self._usable is not None:
                usable &= self._usable
            self._usable = usable
        return usable[tails, heads]

    def exchange_with_reasons(
        self, size: int, tails: IntArray, heads: IntArray, reasons: tuple[Any, ...]
    ) -> tuple[NDArray[np.bool_], tuple[Any, ...]]:
        """Also pool what a certificate needs to remove the same arcs, and return it all in order.

        Where evidence is wanted, a prover that gives no reasons must stay out of the pool.
        """
        with self._lock:
            self._reasons += reasons
            return self.exchange(size, tails, heads), self._reasons
