"""The bound of Held and Karp (1971), which takes quadratic time a step and so suits any size.

Without the depot a tour is a spanning tree, and it has two edges at the depot. An edge costs the
cheaper of its two directions that is not late. Each stop has a multiplier, which its edges collect
and which it pays back twice, so a tour costs the same as before.
"""

from collections.abc import Generator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.jit import kernel
from tourproof.core.network import Network, network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.multipliers import Ascent
from tourproof.models.simple_bounds import bound_from_travel

NAME = "1-tree"

# The dearest arc is scaled to about this, so that an edge less two multipliers fits in 32 bits.
_RESOLUTION = 1 << 24
_LARGEST_EDGE = 4 * _RESOLUTION
_ROWS_AT_ONCE = 128
_MOST_STEPS, _PATIENCE, _WORTHWHILE = 600, 40, 1e-3


class _Prim(NamedTuple):
    edges: NDArray[np.int32]
    multipliers: NDArray[np.int32]
    distance: NDArray[np.int32]
    """From each stop to the tree."""
    nearest: NDArray[np.int32]
    barrier: NDArray[np.int32]
    """Above every distance for the stops in the tree, and below for the others."""
    order: IntArray


def fits(instance: Instance, budget: Budget) -> bool:
    return (4 if instance.forbidden is None else 20) * instance.size**2 < budget.memory


def run(instance: Instance, objective: Objective, incumbent: Incumbent) -> Steps:
    if instance.size < 4:
        return
    network, size = network_of(instance, objective), instance.size
    # Not the network's, in which a forbidden arc is as long as the day.
    real_costs = instance.costs if objective is Objective.TRAVEL else instance.times
    dearest = max(1, int(real_costs.max()))
    unit, scale = dearest // _RESOLUTION + 1, max(1, _RESOLUTION // dearest)
    edges = np.empty((size, size), np.int32)
    lean = yield from _fill_edges(network, unit, scale, edges)
    # The ascent leaves the last multiplier alone, like the depot's.
    ascent = Ascent(np.zeros(size + 1, np.int64), -_RESOLUTION, _RESOLUTION)
    pace, bests = Pace(), list[int]()
    for _ in range(_MOST_STEPS):
        multipliers = ascent.trial[:size].astype(np.int32)
        distance, nearest, barrier = np.empty((3, size), np.int32)
        prim = _Prim(edges, multipliers, distance, nearest, barrier, np.empty(size, np.int64))
        joined = 0
        while joined < size - 1:
            with pace as count:
                _grow(prim, joined, min(joined + count, size - 1))
            joined += count
            yield
        at_depot = 1 + np.argpartition(edges[0, 1:] - multipliers[1:], 1)[:2]
        ends = (
            np.append(prim.order[1:-1], at_depot),
            np.append(prim.nearest[prim.order[1:-1]], [0, 0]),
        )
        degrees = np.bincount(np.concatenate(ends), minlength=size + 1)
        value = int(edges[ends].sum(dtype=np.int64) + (2 - degrees[:size]) @ ascent.trial[:size])
        bound = bound_from_travel(instance, objective, -(-value // scale) * unit)
        incumbent.prove(bound, NAME, partial(_proof, scale, unit, lean, multipliers))
        bests.append(max([value, *bests[-1:]]))
        if len(bests) > _PATIENCE and bests[-1] - bests[-_PATIENCE] <= _WORTHWHILE * bests[-1]:
            return
        ascent.observe(value, degrees - 1, bests[-1] + abs(bests[-1]) // 16)


def _proof(scale: int, unit: int, lean: IntArray, multipliers: NDArray[np.int32]) -> dict[str, Any]:
    leans, tolls = ([unit * it for it in column.tolist()] for column in (lean, multipliers))
    return {"kind": "one-tree", "scale": scale, "leans": leans, "tolls": tolls}


def _fill_edges(
    network: Network, unit: int, scale: int, edges: NDArray[np.int32]
) -> Generator[None, None, IntArray]:
    """A potential, added on leaving and taken off on entering, evens out the two directions."""
    times, costs, opens, closes = network
    lean = (costs.mean(axis=0) - costs.mean(axis=1)) / 2 / unit * scale
    potential: IntArray = np.clip(lean, -_RESOLUTION, _RESOLUTION).astype(np.int64)
    blocks = [slice(it, it + _ROWS_AT_ONCE) for it in range(0, len(edges), _ROWS_AT_ONCE)]
    for rows in blocks:
        scaled = np.minimum(costs[rows] // unit, _RESOLUTION // scale) * scale
        evened = scaled + potential[rows, None] - potential
        edges[rows] = np.where(opens[rows, None] + times[rows] <= closes, evened, _LARGEST_EDGE)
        yield
    for rows in blocks:
        edges[rows] = np.minimum(edges[rows], edges[:, rows].T)
        yield
    return potential


@kernel
def _grow(prim: _Prim, first: int, end: int) -> None:
    """Prim's algorithm on the stops, from the `first` that joins up to `end`."""
    distance, nearest, barrier, multipliers = (
        prim.distance,
        prim.nearest,
        prim.barrier,
        prim.multipliers,
    )
    far = np.int32(1 << 30)
    if first == 0:
        for stop in range(len(distance)):
            distance[stop], barrier[stop] = far, -far
        barrier[0], prim.order[0] = far, 1
    for count in range(first, end):
        joining = prim.order[count]
        row, own, least = prim.edges[joining], multipliers[joining], far
        distance[joining] = barrier[joining] = far
        for stop in range(len(distance)):
            cost = max(np.int32(row[stop] - own - multipliers[stop]), barrier[stop])
            nearest[stop] = np.int32(joining) if cost < distance[stop] else nearest[stop]
            distance[stop] = min(distance[stop], cost)
            least = min(least, distance[stop])
        following = 0
        while distance[following] != least:
            following += 1
        prim.order[count + 1] = following
