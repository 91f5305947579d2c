"""Good routes for `prize`, which the search and the prover of a run pass to each other."""

import threading
from collections.abc import Iterable, Sequence
from itertools import takewhile

Route = tuple[int, ...]
"""The stops of one vehicle in order, without the depot."""

MOST_STOPS = 500_000
"""Over all routes. It bounds the pool's memory to some tens of megabytes."""


class RoutePool:
    """One route for each set of stops, since their order changes no prize. The oldest go first.

    Whoever adds a route vouches that one vehicle can drive it on time.
    """

    def __init__(self) -> None:
        self._entries: dict[Route, tuple[int, str, Route]] = {}
        self._added = self._stops = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._entries)

    def add(self, routes: Iterable[Sequence[int]], method: str) -> None:
        """Keep the routes whose sets of stops are new."""
        ordered = [tuple(map(int, route)) for route in routes if len(route)]
        keyed = [(tuple(sorted(route)), route) for route in ordered]
        with self._lock:
            for key, route in keyed:
                if key not in self._entries:
                    self._added, self._stops = self._added + 1, self._stops + len(key)
                    self._entries[key] = self._added, method, route
            while self._stops > MOST_STOPS:
                oldest = next(iter(self._entries))
                self._stops -= len(oldest)
                del self._entries[oldest]

    def since(self, mark: int = 0, without: str | None = None) -> tuple[list[Route], int]:
        """The routes that others than `without` added after `mark`, and the next mark."""
        with self._lock:
            fresh = takewhile(lambda entry: entry[0] > mark, reversed(self._entries.values()))
            return [route for _, method, route in fresh if method != without][::-1], self._added
