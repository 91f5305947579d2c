"""First multipliers, from the duals of the assignment relaxation.

With them no cycle is profitable, so the very first pass is as strong as the assignment bound.
"""

from collections.abc import Generator

import numpy as np

from tourproof.core.budget import Pace
from tourproof.core.jit import kernel
from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import Arcs


def assignment_multipliers(arcs: Arcs, size: int) -> Generator[None, None, IntArray]:
    dearest = float(arcs.cost.max(initial=0)) + 1
    # Rows are tails and columns heads, with one extra column in which each search starts.
    costs = np.full((size, size), dearest * size)
    costs[arcs.tail, arcs.head] = arcs.cost
    costs[-1, 0] = 0
    duals, links = np.zeros((3, size + 1)), np.full((3, size + 1), -1)
    pace, row = Pace(max(1, 100_000 // size**2)), 0
    while row < size:
        with pace as rows:
            _assign_rows(costs, duals, links, row, min(row + rows, size))
        row += rows
        yield
    multipliers = np.clip(duals[0, :size] + duals[1, :size], -2 * dearest, 2 * dearest)
    multipliers[[0, -1]] = 0
    return multipliers.astype(np.int64)


@kernel
def _assign_rows(
    costs: np.ndarray, duals: np.ndarray, links: IntArray, first_row: int, end_row: int
) -> None:
    """The Hungarian method, by one shortest augmenting path for each row."""
    size = len(costs)
    row_dual, column_dual, distance = duals[0], duals[1], duals[2]
    row_of, reached_from, fixed_for = links[0], links[1], links[2]
    for new_row in range(first_row, end_row):
        column, row_of[size] = size, new_row
        for other in range(size):
            distance[other] = np.inf
        while row_of[column] >= 0:
            fixed_for[column] = new_row
            row, step, nearest = row_of[column], np.inf, 0
            for other in range(size):
                if fixed_for[other] != new_row:
                    reduced = costs[row, other] - row_dual[row] - column_dual[other]
                    if reduced < distance[other]:
                        distance[other], reached_from[other] = reduced, column
                    if distance[other] < step:
                        step, nearest = distance[other], other
            for other in range(size + 1):
                if fixed_for[other] == new_row:
                    row_dual[row_of[other]] += step
                    column_dual[other] -= step
                else:
                    distance[other] -= step
            column = nearest
        while column != size:
            row_of[column], column = row_of[reached_from[column]], reached_from[column]
