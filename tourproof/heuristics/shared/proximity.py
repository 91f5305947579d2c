"""Which stops belong near each other, and the scale of an instance's costs."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.network import Network, frozen
from tourproof.instances.ticks import IntArray

NEIGHBOURS = 40
_ENTRIES_PER_STEP = 200_000
_DETOUR_NEIGHBOURS = 12
_WAIT_WEIGHT = 0.2


class Proximity(NamedTuple):
    neighbours: IntArray
    """For each stop: itself, then the stops that are nearest in space and time."""
    least_detour: IntArray
    """An estimate of the least that inserting each stop costs."""
    costs_into: IntArray
    """The transposed costs, so that a scan for one stop reads two rows and no column."""
    times_into: IntArray
    cost_unit: float
    """What it typically costs to choose a good neighbour rather than the best."""
    cost_per_time: float


def proximity_of(
    network: Network, forbidden: NDArray[np.bool_] | None = None
) -> Generator[None, None, Proximity]:
    """The made-up lengths of `forbidden` arcs keep their ends apart, but set no scale."""
    size = len(network.opens)
    times_into = _transposed(network.times)
    yield
    costs_into = times_into if network.costs is network.times else _transposed(network.costs)
    allowed = np.True_ if forbidden is None else ~forbidden
    total_cost, total_time = (
        float(it.sum(dtype=float, where=allowed)) for it in (network.costs, network.times)
    )
    cost_per_time = total_cost / total_time if total_cost and total_time else 1.0
    count = min(NEIGHBOURS, size - 1)
    neighbours = np.zeros((size, count), np.int64)
    least_detour = np.zeros(size, np.int64)
    spreads: list[float] = []
    step = max(1, _ENTRIES_PER_STEP // size)
    for first in range(1, size, step):
        stops = np.arange(first, min(first + step, size))
        opens, closes = network.opens[stops, None], network.closes[stops, None]
        leaving = _mismatch(opens, closes, network.times[stops], network.opens, network.closes)
        entering = _mismatch(network.opens, network.closes, times_into[stops], opens, closes)
        distance = (network.costs[stops] + costs_into[stops]) / 2
        distance += cost_per_time * np.minimum(leaving, entering)
        distance[:, 0] = np.inf
        distance[np.arange(len(stops)), stops] = -1
        nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(distance, nearest, axis=1), axis=1, kind="stable")
        neighbours[stops] = np.take_along_axis(nearest, order, axis=1)
        if count > 2:
            around = neighbours[stops, 1 : _DETOUR_NEIGHBOURS + 1]
            into, out_of, direct = _triangles(network.costs, stops, around)
            detours = into + out_of - direct
            least_detour[stops] = detours.min(axis=1)
            if forbidden is None:
                spreads += (detours.mean(axis=1) - detours.min(axis=1)).tolist()
            else:
                are_real = ~np.any(_triangles(forbidden, stops, around), axis=0)
                real = (row[is_real] for row, is_real in zip(detours, are_real, strict=True))
                spreads += [row.mean() - row.min() for row in real if len(row)]
        yield
    cost_unit = float(np.mean(spreads)) if spreads else 0.0
    cost_unit = cost_unit or total_cost / size**2 or 1.0
    return Proximity(neighbours, least_detour, costs_into, times_into, cost_unit, cost_per_time)


def _transposed(matrix: IntArray) -> IntArray:
    return matrix if np.array_equal(matrix, matrix.T) else frozen(matrix.T)


def _mismatch(
    opens: IntArray, closes: IntArray, times: IntArray, next_opens: IntArray, next_closes: IntArray
) -> np.ndarray:
    """The waiting and the lateness that an arc cannot avoid, after Vidal et al. (2013)."""
    wait = np.maximum(next_opens - times - closes, 0)
    return np.asarray(_WAIT_WEIGHT * wait + np.maximum(opens + times - next_closes, 0))


def _triangles(matrix: np.ndarray, stops: IntArray, near: IntArray) -> tuple[np.ndarray, ...]:
    """The arcs into, out of and past each stop, for each ordered pair of its neighbours."""
    origin, target = np.nonzero(~np.eye(near.shape[1], dtype=bool))
    before, here, after = near[:, origin], stops[:, None], near[:, target]
    return matrix[before, here], matrix[here, after], matrix[before, after]
