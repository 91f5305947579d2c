"""Multipliers from a first-order method, for LPs with many periods.

The simplex method takes thousands of degenerate pivots for each round of cuts there. These steps
get near the optimum much sooner, though never exactly to it.
"""

from collections.abc import Generator, Sequence

import numpy as np

from tourproof.core.incumbent import Steps
from tourproof.models.cuts.primal_dual_steps import LANES, Side, Slices, fill_slices, take_steps
from tourproof.models.cuts.programme import Matrix, Programme
from tourproof.models.cuts.records import Floats, Indices
from tourproof.models.cuts.rows import Row

_STEPS_PER_ROUND = 250
_STEPS_PER_PROBE = 100
# How much faster the multipliers move than the flows. Less so while many columns are missing.
_FIRST_WEIGHT, _DUAL_WEIGHT = 2.0, 10.0
_ENTRIES_PER_SLICE = 3_000_000
_UNBOUNDED = 1e9


class PrimalDual:
    is_exact = False
    noise = 1e-3
    enters_below, idles_above = 0.02, 0.2

    def solve(self, programme: Programme, limit: int) -> Steps:
        matrix = programme.matrix()
        programme.rounds += 1
        primal, dual = _sides(matrix, min(_FIRST_WEIGHT + programme.rounds / 4, _DUAL_WEIGHT))
        yield from _run(primal, dual, programme.primal, programme.dual, _STEPS_PER_ROUND)
        programme.primal, programme.dual = (side.projected.astype(float) for side in (primal, dual))
        programme.estimate = _lagrangian(matrix, primal, dual)

    def probe(
        self, programme: Programme, rows: Sequence[Row], limit: int
    ) -> Generator[None, None, Floats]:
        """Roughly what each row would add to the bound, in typical arcs."""
        matrix = programme.matrix(rows)
        primal, dual = _sides(matrix, _DUAL_WEIGHT)
        start, values = np.append(programme.dual, np.zeros(len(rows))), []
        for tried in (None, *range(len(programme.dual), len(start))):
            dual.upper[len(programme.dual) :] = 0
            if tried is not None:
                dual.upper[tried] = _UNBOUNDED
            yield from _run(primal, dual, programme.primal, start, _STEPS_PER_PROBE)
            values.append(_lagrangian(matrix, primal, dual))
        return np.asarray(np.array(values[1:]) - values[0])


def _lagrangian(matrix: Matrix, primal: Side, dual: Side) -> float:
    """Its error is of second order, so it tells the optimum long before either side does."""
    flows, multipliers = primal.projected.astype(float), dual.projected.astype(float)
    paid = matrix.values * np.repeat(flows, np.diff(matrix.starts)) * multipliers[matrix.rows]
    return float((matrix.cost * flows).sum() + (matrix.least * multipliers).sum() - paid.sum())


def _run(primal: Side, dual: Side, flows: Floats, multipliers: Floats, steps: int) -> Steps:
    primal.point[:] = primal.anchor[:] = np.minimum(flows, primal.upper)
    dual.point[:] = dual.anchor[:] = multipliers
    stride = 1 + _ENTRIES_PER_SLICE // (1 + len(primal.matrix.value))
    for first in range(0, steps, stride):
        take_steps(primal, dual, first, min(first + stride, steps))
        yield


def _sides(matrix: Matrix, dual_weight: float) -> tuple[Side, Side]:
    """With the diagonal steps of Pock and Chambolle (2011), which need no tuning to converge."""
    # The stand-in is left out: without a solution, the multipliers simply grow.
    rows, values = matrix.rows[: matrix.starts[-2]], matrix.values[: matrix.starts[-2]]
    numbers = np.arange(len(matrix.cost) - 1, dtype=np.int32)
    columns = np.repeat(numbers, np.diff(matrix.starts[:-1]))
    free = np.where(np.arange(len(matrix.least)) < matrix.equations, -_UNBOUNDED, 0)
    # The flows move against their slope.
    primal = _side(columns, rows, values, matrix.cost, -1 / dual_weight)
    dual = _side(rows, columns, values, matrix.least, dual_weight)
    primal.upper[:] = np.minimum(matrix.upper, 1)
    dual.lower[:], dual.upper[:] = free, _UNBOUNDED
    return primal, dual


def _side(lines: Indices, indices: Indices, values: Floats, slope: Floats, weight: float) -> Side:
    count = len(slope)
    lengths = np.bincount(lines, minlength=count + -count % LANES)
    order = np.argsort(-lengths)
    first = np.append(0, lengths[order[::LANES]].cumsum())
    cursor = np.empty(len(order), np.int64)
    cursor[order] = (LANES * first[:-1, None] + np.arange(LANES)).ravel()
    slices = Slices(
        first.astype(np.uint32),
        order.astype(np.uint32),
        np.zeros(LANES * first[-1], np.uint32),
        np.zeros(LANES * first[-1], np.float32),
    )
    fill_slices(lines, indices, values, cursor, slices)
    step = weight / np.maximum(np.bincount(lines, abs(values), count), 0.1)
    vectors = np.zeros((8, count), np.float32)
    vectors[0], vectors[1] = slope, step
    return Side(slices, *vectors, sums=np.zeros(len(order), np.float32))  # type: ignore[misc]
