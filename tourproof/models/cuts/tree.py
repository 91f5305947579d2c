"""The open branches, which between them hold every improving tour. Several cores may share them."""

import heapq
import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from tourproof.models.cuts.branching import Branching
from tourproof.models.cuts.programme import Programme


@dataclass(eq=False)
class Branch:
    programme: Programme
    bound: int = 0
    """No improving tour of the branch measures less."""
    depth: int = 0
    is_exact: bool = False
    """Whether the simplex method solves its LP."""


@dataclass
class Tree:
    branching: Branching | None = None
    """Set once the root is split."""
    unplanted: threading.Lock = field(default_factory=threading.Lock)
    """Taken, and kept, by the worker that builds the root."""
    has_failed: bool = False
    footprint: int = 0
    _idle: set[int] = field(default_factory=set)
    _waiting: list[tuple[int, int, Branch]] = field(default_factory=list)
    _taken: list[Branch] = field(default_factory=list)
    _order: "itertools.count[int]" = field(default_factory=itertools.count)
    _lock: threading.Lock = field(default_factory=threading.Lock)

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
        except Exception:
            self.has_failed = True
            raise

    def take(self) -> Branch | None:
        """The branch with the lowest bound. It counts as open until it is replaced."""
        with self._lock:
            if not self._waiting:
                self._idle.add(threading.get_ident())
                return None
            self._idle.discard(threading.get_ident())
            branch = heapq.heappop(self._waiting)[2]
            self._taken.append(branch)
            self.footprint -= branch.programme.footprint
            return branch

    def replace(self, taken: Branch | None, parts: list[Branch]) -> None:
        with self._lock:
            if taken is not None:
                self._taken.remove(taken)
            for part in parts:
                heapq.heappush(self._waiting, (part.bound, -next(self._order), part))
                self.footprint += part.programme.footprint

    def bound(self) -> int | None:
        """The least of any open branch, or None if all are closed."""
        with self._lock:
            first = [entry[0] for entry in self._waiting[:1]]
            return min(first + [branch.bound for branch in self._taken], default=None)
