"""The ranges of departure in which an improving tour may still leave, shared by a run's cores."""

import threading
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from tourproof.core.incumbent import INFEASIBLE, Evidence
from tourproof.models.labelling.evidence import by_rounds


class Reason(NamedTuple):
    """Evidence about the tours that leave from `first` to `last`. By default, the reduction."""

    first: int
    last: int
    evidence: Evidence = by_rounds


@dataclass(eq=False)
class Range:
    first: int
    last: int
    bound: int
    """No improving tour that leaves from `first` to `last` is shorter."""
    reason: Reason
    """What shows that bound. It may speak of a wider range."""
    workers: int = 0
    is_open: bool = True


class Ranges:
    def __init__(self) -> None:
        self._open: list[Range] | None = None
        self._settled: list[Reason] = []
        self._lock = threading.Lock()

    def start(self, first: int, last: int) -> None:
        with self._lock:
            if self._open is None:
                self._open = [Range(first, last, 0, Reason(first, last))]

    def bound_and_evidence(self) -> tuple[int, Evidence]:
        with self._lock:
            ranges = self._open or []
            evidence = partial(_by_ranges, self._settled + [it.reason for it in ranges])
            return min((it.bound for it in ranges), default=INFEASIBLE), evidence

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

    def raise_bound(self, taken: Range, bound: int, reason: Reason) -> None:
        with self._lock:
            if bound > taken.bound:
                taken.bound, taken.reason = bound, reason

    def replace(self, taken: Range, reasons: list[Reason], *parts: tuple[int, int]) -> None:
        """For these reasons, the parts hold all its improving tours. The first core counts."""
        with self._lock:
            if taken.is_open and self._open is not None:
                taken.is_open = False
                self._open.remove(taken)
                self._open += [Range(*part, taken.bound, taken.reason) for part in parts]
                self._settled += [it for it in reasons if it.first <= it.last]


def _by_ranges(reasons: list[Reason]) -> dict[str, Any]:
    ranges = [
        {"first": first, "last": last, "proof": evidence()}
        for first, last, evidence in sorted(dict.fromkeys(reasons), key=lambda it: it[:2])
    ]
    return {"kind": "departures", "ranges": ranges}
