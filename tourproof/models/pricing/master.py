"""The set-packing LP over the routes at hand, solved by HiGHS. It only chooses the prices.

Its tolls are held within a box (Marsten, Hogan and Blankenship 1975), without which they would
swing wildly while routes are few. To the routes, that means that a stop may be served too often or
too seldom, at a price.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from tourproof.core.incumbent import Steps
from tourproof.instances.ticks import IntArray
from tourproof.models.pricing.paths import Flags, stacked, trimmed, visits_of
from tourproof.models.pricing.pricer import Prices
from tourproof.models.pricing.problem import Problem
from tourproof.models.pricing.subset_rows import Cuts, Floats

NOISE = 1e-6
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    # Primal after new routes, and dual after new cuts.
    "simplex_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}
_ROW_PIVOTS_PER_SLICE = 100_000
_MOST_SLICES = 2000
_PIVOTS_PER_PROBE = 50


class Solution(NamedTuple):
    value: float
    prices: Prices
    flows: Floats
    """Of each route."""
    strain: float
    """How many visits are missing or in excess because of the box."""


class Change(NamedTuple):
    """What a part of a branch does to the LP."""

    loses: Flags
    """For each route."""
    served: tuple[int, ...]
    dropped: tuple[int, ...]


class Master:
    """A row for the vehicles, one for each stop, then the cuts. Two columns for each stop's box."""

    def __init__(self, problem: Problem, paths: IntArray, cuts: Cuts, centre: Prices) -> None:
        self._problem, self._required = problem, np.zeros(problem.size, np.bool_)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        stops = self._stops = problem.size - 2
        self._boxes = np.arange(2 * stops, dtype=np.int32)
        most = np.append(problem.vehicles, np.ones(stops))
        self._add_rows(np.append(-np.inf, most[1:]), most, np.zeros((1 + stops, 0)))
        sides = np.eye(stops, 1 + stops, 1)
        self._add_columns(np.zeros(2 * stops), np.vstack([sides, -sides]))
        self.paths, self._pairs = np.zeros((0, 1), np.int64), np.zeros((0, 0))
        self.is_banned = np.zeros(0, np.bool_)
        self.cuts, self.centre = Cuts.of([], problem.size), centre
        self._is_strained, self._least_tolls = np.ones(2 * stops, np.bool_), np.zeros(stops)
        self.add_cuts(cuts)
        self.add_routes(paths)
        self.centre = centre

    def add_routes(self, paths: IntArray) -> None:
        size, pairs = self._problem.size, self.cuts.pairs(paths)
        visits = visits_of(paths, size)[:, :-1]
        visits[:, 0] = 1
        prizes = self._problem.prizes[paths].sum(axis=1) / self._problem.typical
        self._add_columns(-prizes, np.hstack([visits, pairs]))
        self.paths, self._pairs = stacked(self.paths, paths), np.vstack([self._pairs, pairs])
        self.is_banned = np.append(self.is_banned, np.zeros(len(paths), np.bool_))

    def add_cuts(self, cuts: Cuts) -> None:
        pairs, count = cuts.pairs(self.paths), len(cuts.listed)
        self._add_rows(np.full(count, -np.inf), np.ones(count), pairs.T)
        self.cuts = Cuts.of(self.cuts.listed + cuts.listed, self._problem.size)
        self._pairs = np.hstack([self._pairs, pairs])
        penalties = np.append(self.centre.penalties, np.zeros(count, np.int64))
        self.centre = Prices(self.centre.tolls, penalties)

    def ban(self, is_out: Flags) -> None:
        """These routes stay until `purge`, since deleting them now would lose the basis."""
        self._limit(len(self._boxes) + np.flatnonzero(is_out), 0.0)
        self.is_banned = self.is_banned | is_out

    def purge(self, most_routes: int, drops_cuts: bool) -> None:
        """Keep the basis, and the routes that are best at the centre. Slack cuts may go too."""
        outcome, basic = self._highs.getBasicVariables()  # type: ignore[attr-defined]
        if outcome != highspy.HighsStatus.kOk:
            return
        first_route, first_cut = len(self._boxes), 1 + self._stops
        is_kept = np.zeros(len(self.paths), np.bool_)
        is_kept[np.argsort(-self.profits(self.centre), kind="stable")[:most_routes]] = True
        is_kept &= ~self.is_banned
        is_kept[basic[basic >= first_route] - first_route] = True
        gone = (first_route + np.flatnonzero(~is_kept)).astype(np.int32)
        self._highs.deleteCols(len(gone), gone)
        paths, self._pairs = self.paths[is_kept], self._pairs[is_kept]
        self.paths, self.is_banned = trimmed(paths), self.is_banned[is_kept]
        if drops_cuts:
            slack = np.sort(-1 - basic[basic < -first_cut]).astype(np.int32)
            self._highs.deleteRows(len(slack), slack)
            kept = np.delete(np.arange(len(self.cuts.listed)), slack - first_cut)
            self.cuts, self._pairs = self.cuts.taken(kept), self._pairs[:, kept]
            self.centre = Prices(self.centre.tolls, self.centre.penalties[kept])

    def profits(self, prices: Prices) -> IntArray:
        """Of each route, and 0 for a banned one."""
        gains = (self._problem.prizes - prices.tolls)[self.paths].sum(axis=1)
        paid = (self._pairs @ prices.penalties).astype(np.int64)
        return np.where(self.is_banned, 0, gains - paid)

    def set_box(self, radius: float, required: Flags) -> None:
        """Only a stop that must be served may have a negative toll."""
        least, most = self.centre.tolls[1:-1] - radius, self.centre.tolls[1:-1] + radius
        self._is_strained[: self._stops] = is_free = required[1:-1] | (least > 0)
        self._least_tolls = least * is_free
        costs = np.append(-self._least_tolls, most) / self._problem.typical
        self._highs.changeColsCost(len(costs), self._boxes, costs)
        self._required = required

    def solve(self) -> Generator[None, None, Solution]:
        yield from self._run()
        problem, solution, first = self._problem, self._highs.getSolution(), len(self._boxes)
        flows, duals = np.array(solution.col_value), -problem.typical * np.array(solution.row_dual)
        duals = np.rint(np.nan_to_num(duals))
        tolls, penalties = np.zeros(problem.size, np.int64), duals[1 + self._stops :]
        least = np.where(self._required, -problem.dearest, 0)[1:-1]
        tolls[1:-1] = np.clip(duals[1 : 1 + self._stops], least, problem.dearest)
        penalties = np.clip(penalties, 0, problem.dearest // max(1, len(penalties)))
        prices = Prices(tolls, penalties.astype(np.int64))
        return Solution(self._value(), prices, flows[first:], flows[:first] @ self._is_strained)

    def probe(self, changes: Sequence[Change]) -> Generator[None, None, list[float]]:
        """Roughly what each change would cost the LP, after a few steps of the dual simplex."""
        yield from self._run()
        highs, value, losses = self._highs, self._value(), []
        basis, refunds = highs.getBasis(), np.pad(self._least_tolls, 1)
        highs.setOptionValue("simplex_iteration_limit", _PIVOTS_PER_PROBE)
        for change in changes:
            routes = len(self._boxes) + np.flatnonzero(change.loses & ~self.is_banned)
            columns = np.append(np.array(change.served, np.int64) - 1, routes)
            self._limit(columns, 0.0)
            highs.setBasis(basis)
            highs.run()
            # A stop that is out of play would have no toll, but its box refunds one.
            losses.append(value - self._value() + refunds[list(change.dropped)].sum())
            self._limit(columns, np.inf)
            yield
        return losses

    def _limit(self, columns: IntArray, most: float) -> None:
        zeros = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), zeros, zeros + most)

    def _value(self) -> float:
        return float(-self._problem.typical * self._highs.getObjectiveValue())

    def _run(self) -> Steps:
        highs, pivots = self._highs, 50 + _ROW_PIVOTS_PER_SLICE // (self._stops + 1)
        highs.setOptionValue("simplex_iteration_limit", pivots)
        for _ in range(_MOST_SLICES):
            highs.run()
            yield
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                return

    def _add_columns(self, costs: Floats, matrix: NDArray[np.generic]) -> None:
        zeros, (starts, rows, values) = np.zeros(len(costs)), _sparse(matrix)
        bounds = zeros, zeros + np.inf
        self._highs.addCols(len(costs), costs, *bounds, len(values), starts, rows, values)

    def _add_rows(self, least: Floats, most: Floats, matrix: Floats) -> None:
        """The matrix is over the routes."""
        starts, routes, values = _sparse(matrix)
        columns = routes + np.int32(len(self._boxes))
        self._highs.addRows(len(least), least, most, len(values), starts, columns, values)


def _sparse(matrix: NDArray[np.generic]) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    lines, places = np.nonzero(matrix)
    starts = np.searchsorted(lines, np.arange(len(matrix)))
    return starts.astype(np.int32), places.astype(np.int32), matrix[lines, places].astype(float)
