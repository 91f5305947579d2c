"""Many routes in one array, which is how kernels take and give them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray

Routes = list[list[int]]


def flattened(routes: Iterable[Sequence[int]]) -> IntArray:
    """The routes one after another, each ended by the depot."""
    return np.array([stop for route in routes for stop in (*route, 0)], np.int64)


class RouteList(NamedTuple):
    stops: IntArray
    starts: IntArray
    """Where each route starts, and then where the last one ends."""

    @classmethod
    def of(cls, stops: IntArray) -> "RouteList":
        """From flattened routes."""
        return cls(stops, np.append(0, np.flatnonzero(stops == 0) + 1))

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """Over each route's stops, and the depot once."""
        return np.add.reduceat(values[self.stops], self.starts[:-1])

    def only(self, chosen: IntArray) -> "RouteList":
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.append(0, np.cumsum(lengths))
        shifts = np.repeat(self.starts[chosen] - starts[:-1], lengths)
        return RouteList(self.stops[np.arange(starts[-1]) + shifts], starts)

    def first(self, count: int) -> "RouteList":
        starts = self.starts[: count + 1]
        return RouteList(self.stops[: starts[-1]], starts)

    def tolist(self) -> Routes:
        stops = self.stops.tolist()
        return [stops[start : end - 1] for start, end in pairwise(self.starts.tolist())]
