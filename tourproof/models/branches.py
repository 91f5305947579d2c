"""The open branches of a proof, which between them hold every improving solution.

Several cores may share them. Each takes a branch, and replaces it with its parts, or with none.
"""

import heapq
import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, Protocol, TypeVar


class Bounded(Protocol):
    @property
    def bound(self) -> int:
        """No improving solution of the branch has a lower value."""

    @property
    def footprint(self) -> int:
        """Its bytes, which do not change while it waits."""


Branch = TypeVar("Branch", bound=Bounded)


class OpenBranches(Generic[Branch]):
    def __init__(self) -> None:
        self.unplanted = threading.Lock()
        """Taken, and kept, by the worker that builds the root."""
        self._failure: Exception | None = None
        self.footprint = 0
        self._idle: set[int] = set()
        self._waiting: list[tuple[int, int, Branch]] = []
        self._taken: list[Branch] = []
        self._order = itertools.count()
        self._lock = threading.Lock()

    @property
    def leaves_idle(self) -> bool:
        """Whether the calling thread found no branch to take, and would find none now."""
        return threading.get_ident() in self._idle and not self._waiting

    @contextmanager
    def undoing(self, put_back: Callable[[], None]) -> Iterator[None]:
        """Work that is stopped at a pause goes back, for another core. A failure ends the tree."""
        try:
            yield
        except GeneratorExit:
            put_back()
            raise
        except Exception as error:
            self._failure = error
            raise

    def take(self) -> Branch | None:
        """The branch with the lowest bound. It counts as open until it is replaced.

        Once a core has failed, the others end for the same reason.
        """
        if self._failure is not None:
            raise self._failure
        with self._lock:
            if not self._waiting:
                self._idle.add(threading.get_ident())
                return None
            self._idle.discard(threading.get_ident())
            branch = heapq.heappop(self._waiting)[2]
            self._taken.append(branch)
            self.footprint -= branch.footprint
            return branch

    def replace(self, taken: Branch | None, parts: list[Branch]) -> None:
        with self._lock:
            if taken is not None:
                self._taken.remove(taken)
            for part in parts:
                heapq.heappush(self._waiting, (part.bound, -next(self._order), part))
                self.footprint += part.footprint

    def bound(self) -> int | None:
        """The least of any open branch, or None if all are closed."""
        with self._lock:
            first = [entry[0] for entry in self._waiting[:1]]
            return min(first + [branch.bound for branch in self._taken], default=None)
