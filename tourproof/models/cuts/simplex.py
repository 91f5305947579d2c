"""Multipliers from the simplex method of HiGHS, which has the accuracy to close the last tick."""

from collections.abc import Generator, Sequence

import highspy
import numpy as np

from tourproof.core.incumbent import Steps
from tourproof.models.cuts.programme import BASIC, NONBASIC, Matrix, Programme
from tourproof.models.cuts.records import Floats
from tourproof.models.cuts.rows import Row

_STATUS = highspy.HighsBasisStatus
_STATUSES = np.array([_STATUS.kLower, _STATUS.kBasic, _STATUS.kUpper], object)
_AT_UPPER = 2
_DUAL, _PRIMAL = 1, 4
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    # Devex: steepest-edge weights would be computed afresh for each round.
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
}
_ROW_PIVOTS_PER_SLICE = 300_000
_MOST_SLICES = 2000
_PIVOTS_PER_PROBE = 30


class Simplex:
    is_exact = True
    noise = 1e-6
    enters_below, idles_above = -1e-8, 0.5

    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def solve(self, programme: Programme, limit: int) -> Steps:
        highs, matrix = self._highs, programme.matrix()
        self._load(programme, matrix, limit)
        column = np.repeat(np.arange(len(matrix.cost)), np.diff(matrix.starts))
        sums = np.bincount(matrix.rows, matrix.values * programme.primal[column], len(matrix.least))
        is_feasible = (sums > matrix.least - 1e-6).all() and (
            programme.primal <= matrix.upper
        ).all()
        highs.setOptionValue("simplex_strategy", _PRIMAL if is_feasible else _DUAL)
        highs.setOptionValue("simplex_iteration_limit", 50 + _ROW_PIVOTS_PER_SLICE // len(sums))
        for _ in range(_MOST_SLICES):
            highs.run()
            yield
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        solution, (outcome, basic) = highs.getSolution(), highs.getBasicVariables()  # type: ignore[attr-defined]
        if outcome != highspy.HighsStatus.kOk or len(solution.row_dual) != len(sums):
            # The next round starts afresh. Until then the old multipliers are as valid as ever.
            programme.column_status = np.full_like(programme.column_status, NONBASIC)
            programme.row_status = np.full_like(programme.row_status, BASIC)
            return
        programme.estimate = highs.getObjectiveValue()
        programme.primal, programme.dual = np.array(solution.col_value), np.array(solution.row_dual)
        programme.column_status = np.where(programme.primal > 0, _AT_UPPER, NONBASIC).astype(
            np.int8
        )
        programme.column_status[basic[basic >= 0]] = BASIC
        programme.row_status = np.full(len(sums), NONBASIC, np.int8)
        programme.row_status[-1 - basic[basic < 0]] = BASIC

    def probe(
        self, programme: Programme, rows: Sequence[Row], limit: int
    ) -> Generator[None, None, Floats]:
        """Roughly what each row would add to the bound, in typical arcs."""
        highs, matrix, first = self._highs, programme.matrix(rows), len(programme.dual)
        least = np.append(matrix.least[:first], np.full(len(rows), -np.inf))
        basis = self._load(programme, matrix._replace(least=least), limit)
        highs.setOptionValue("simplex_strategy", _DUAL)
        highs.setOptionValue("simplex_iteration_limit", _PIVOTS_PER_PROBE)
        values = np.empty(len(rows))
        for index, row in enumerate(range(first, len(least))):
            highs.changeRowBounds(row, matrix.least[row], np.inf)
            highs.setBasis(basis)
            highs.run()
            values[index] = highs.getObjectiveValue()
            highs.changeRowBounds(row, -np.inf, np.inf)
            yield
        return np.asarray(np.nan_to_num(values) - (matrix.cost * programme.primal).sum())

    def _load(self, programme: Programme, matrix: Matrix, limit: int) -> highspy.HighsBasis:
        starts, rows, values, cost, upper, least, equations = matrix
        # The stand-in costs more than any improving tour, so an empty branch closes like others.
        cost[-1], upper[-1] = 2 * (limit + 1) / programme.problem.typical + 1, np.inf
        most = np.append(least[:equations], np.full(len(least) - equations, np.inf))
        sizes, by_columns, minimise = (len(cost), len(least), len(values)), 1, 1
        bounds = np.zeros(len(cost)), upper, least, most
        continuous = np.zeros(len(cost), np.int32)
        self._highs.passModel(
            *sizes, by_columns, minimise, 0.0, cost, *bounds, starts, rows, values, continuous
        )
        added = np.full(len(least) - len(programme.row_status), BASIC)
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[programme.column_status].tolist()
        basis.row_status = _STATUSES[np.append(programme.row_status, added)].tolist()
        basis.alien, basis.valid = False, True
        self._highs.setBasis(basis)
        return basis
