"""The LP of one branch: its columns, its rows, and where its solver last stood.

Each stop is entered once, each inner node is left as often as entered, and the rows hold. Nothing
here needs to be right for a proof to be: it only finds the multipliers for `bound.py`.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.bound import Bound, Multipliers, arcs_in, in_integers
from tourproof.models.cuts.coefficients import add_activities, fill_matrix, screen_arcs
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.records import Floats, Indices, Terms
from tourproof.models.cuts.rows import Row, terms_of

NONBASIC, BASIC = 0, 1
# The departure, the return, and a stand-in that keeps every row at a high cost, follow the arcs.
EXTRA_COLUMNS = 3
# A row of times is scaled so that the whole day weighs this much.
_DAY_WEIGHT = 2.5
_FIRST_NEIGHBOURS = 3
_COLUMNS_PER_NODE = 5
_IDLE_ROUNDS = 2
_PERMANENT = -(1 << 30)
_NEVER_FATAL = 1 << 62


class Matrix(NamedTuple):
    """By columns. The first `equations` rows equal `least`, and the others are at least that."""

    starts: Indices
    rows: Indices
    values: Floats
    cost: Floats
    upper: Floats
    least: Floats
    equations: int


class Flow(NamedTuple):
    """An LP's solution, on the arcs that it uses."""

    arcs: Indices
    tail: Indices
    head: Indices
    amount: Floats
    departure: float
    finish: float


class Programme:
    def __init__(self, problem: Problem, route: Sequence[int] | None) -> None:
        graph, arcs = problem.graph, problem.graph.arcs
        self.problem = problem
        self.alive = np.ones(len(arcs.tail), np.bool_)
        """The arcs that an improving tour of this branch may use."""
        self._backbone = graph.path_of(route) if route is not None else np.zeros(0, np.int32)
        nearest = [_cheapest(ends, arcs.cost, _FIRST_NEIGHBOURS) for ends in (arcs.tail, arcs.head)]
        self.columns = np.unique(np.concatenate([*nearest, self._backbone])).astype(np.int32)
        self.rows: list[Row] = []
        self.equations = graph.size - 1 + graph.copies - 2
        self.primal = np.zeros(len(self.columns) + EXTRA_COLUMNS)
        self.dual = np.zeros(self.equations)
        self.column_status = np.full(len(self.primal), NONBASIC, np.int8)
        self.row_status = np.full(self.equations, BASIC, np.int8)
        self.rounds = 0
        self.estimate = 0.0
        """The solver's idea of the optimum over the present columns, in typical arcs."""
        self._idle_rounds = np.zeros(0, np.int64)
        self._room = 16 * len(self.primal)

    def branch(self, row: Row) -> "Programme":
        """A copy for the tours that also keep this row. Arrays are replaced, never written to."""
        child = copy.copy(self)
        child._backbone = self._backbone[:0]
        if row.is_ban:
            child.alive = self.alive & ~arcs_in(self.problem, self.alive, row)
        else:
            child.add_rows([row], _PERMANENT)
        return child

    def renumber(self, problem: Problem, kept: NDArray[np.bool_]) -> None:
        """Go on with a graph that has only the kept arcs, the columns among them."""
        self.problem, self.alive = problem, self.alive[kept]
        self.columns = (kept.cumsum(dtype=np.int32) - np.int32(1))[self.columns]
        self._backbone = self._backbone[:0]

    @property
    def footprint(self) -> int:
        """Roughly the bytes that it holds alone."""
        # Most of its rows are its parent's too.
        rows = len(self.rows) * self.equations // 2
        return len(self.alive) + 16 * (len(self.primal) + len(self.dual)) + rows

    @property
    def is_on_live_arcs(self) -> bool:
        return not self.primal[:-EXTRA_COLUMNS][~self.alive[self.columns]].max(initial=0) > 1e-6

    def matrix(self, more: Sequence[Row] = ()) -> Matrix:
        problem, graph, rows = self.problem, self.problem.graph, [*self.rows, *more]
        terms, scales = terms_of(rows, graph.copies), self._scales(rows)
        node_rows = np.column_stack(
            [graph.nodes.stop - 1, graph.size - 2 + np.arange(graph.copies)]
        )
        node_rows[[0, -1], 1] = -1
        sides = np.zeros((EXTRA_COLUMNS, self.equations + len(rows)))
        sides[2, : graph.size - 1] = 1
        numbers = np.array([(row.departure, row.finish, row.least) for row in rows], float)
        sides[:, self.equations :] = numbers.reshape(-1, EXTRA_COLUMNS).T * scales
        sides[:2] *= problem.horizon
        count = len(self.columns)
        starts = np.empty(count + EXTRA_COLUMNS + 1, np.int32)
        while True:
            indices, values = np.empty(self._room, np.int32), np.empty(self._room)
            layout = terms, node_rows.astype(np.int32), self.equations, scales
            if fill_matrix(graph.arcs, self.columns, *layout, starts, indices, values):
                break
            self._room *= 2
        column, row = np.nonzero(sides)
        filled = starts[count]
        starts[count:] = filled + np.searchsorted(column, np.arange(EXTRA_COLUMNS + 1))
        day = problem.horizon
        extra = day * problem.departure_weight, day * problem.finish_weight, 0
        cost = np.append(graph.arcs.cost[self.columns] * problem.cost_weight, extra)
        upper = np.where(self.alive[self.columns], np.inf, 0)
        return Matrix(
            starts,
            np.append(indices[:filled], row.astype(np.int32)),
            np.append(values[:filled], sides[column, row]),
            cost / problem.typical,
            np.append(upper, [problem.last_departure / max(day, 1), 1, 0]),
            sides[2],
            self.equations,
        )

    def _scales(self, rows: Sequence[Row]) -> Floats:
        timed = _DAY_WEIGHT / max(self.problem.horizon, 1)
        return np.array([timed if row.is_timed else 1.0 for row in rows])

    def multipliers(self) -> Multipliers:
        dual = self.dual * self.problem.typical
        potentials = np.pad(dual[self.problem.graph.size - 1 : self.equations], 1)
        weights = dual[self.equations :] * self._scales(self.rows)
        return in_integers(self.problem, potentials, self.rows, weights)

    def price(self, bound: Bound, limit: int | None, below: float, idle_above: float) -> int:
        """Exchange columns, and remove the arcs that a limit rules out. Returns how many came.

        Reduced costs `below` and `idle_above` are in typical arcs.
        """
        graph, parts = self.problem.graph, self.problem.typical * bound.scale
        visits = np.append(0, self.dual[: graph.size - 1])[graph.nodes.stop]
        attractive = np.clip(np.nan_to_num((visits + below) * parts), -(2.0**62), 2.0**62)
        is_column = np.zeros(len(self.alive), np.bool_)
        is_column[self.columns] = True
        picks, self.alive = np.full((graph.copies, 2), -1, np.int32), self.alive.copy()
        fatal = np.full(graph.size, _NEVER_FATAL) if limit is None else bound.fatal_above(limit)
        limits = fatal[graph.nodes.stop], attractive.astype(np.int64)
        screen_arcs(graph.arcs.head, self.alive, is_column, bound.reduced, *limits, picks)
        excess = bound.reduced[self.columns] / parts - visits[graph.arcs.head[self.columns]]
        if len(excess) > (most := _COLUMNS_PER_NODE * graph.copies) and idle_above < np.inf:
            # Where only part of the day counts, nearly every arc is as good as another.
            idle_above = min(idle_above, np.partition(excess, most)[most])
        is_wanted = (excess < idle_above) | (self.primal[:-EXTRA_COLUMNS] > 1e-6)
        is_wanted |= np.isin(self.columns, self._backbone)
        is_wanted &= self.alive[self.columns]
        is_wanted |= self.column_status[:-EXTRA_COLUMNS] == BASIC
        new = picks[picks >= 0]
        kept = np.append(is_wanted, [True] * EXTRA_COLUMNS)
        self.columns = np.append(new, self.columns[is_wanted])
        self.primal = np.append(np.zeros(len(new)), self.primal[kept])
        self.column_status = np.append(np.zeros(len(new), np.int8), self.column_status[kept])
        return len(new)

    def add_rows(self, rows: Sequence[Row], idle_rounds: int = 0) -> None:
        self.rows = [*self.rows, *rows]
        self.dual = np.append(self.dual, np.zeros(len(rows)))
        self.row_status = np.append(self.row_status, np.full(len(rows), BASIC, np.int8))
        self._idle_rounds = np.append(self._idle_rounds, np.full(len(rows), idle_rounds))

    def retire_rows(self) -> None:
        """Drop the cuts that have had no multiplier for some rounds."""
        is_idle = (self.dual <= 0) & (self.row_status == BASIC)
        idle = self._idle_rounds
        idle = np.where(is_idle[self.equations :], idle + 1, np.minimum(idle, 0))
        is_kept = idle < _IDLE_ROUNDS
        kept = np.append(np.ones(self.equations, np.bool_), is_kept)
        self.rows = [row for row, stays in zip(self.rows, is_kept.tolist(), strict=True) if stays]
        self.dual, self.row_status = self.dual[kept], self.row_status[kept]
        self._idle_rounds = idle[is_kept]

    def flow(self, least: float) -> Flow:
        used = np.flatnonzero(self.primal[:-EXTRA_COLUMNS] > least)
        arcs, graph = self.columns[used], self.problem.graph
        departure, finish = self.primal[-EXTRA_COLUMNS:-1] * self.problem.horizon
        ends = graph.arcs.tail[arcs], graph.arcs.head[arcs]
        return Flow(arcs, *ends, self.primal[used], departure, finish)


def surplus(
    problem: Problem, flow: Flow, rows: Sequence[Row], terms: Terms | None = None
) -> Floats:
    """By how much the flow keeps each row."""
    totals = np.array(
        [row.departure * flow.departure + row.finish * flow.finish - row.least for row in rows],
        float,
    )
    terms = terms or terms_of(rows, problem.graph.copies)
    add_activities(problem.graph.arcs, flow.arcs, flow.amount, terms, totals)
    return totals


def _cheapest(groups: Indices, costs: IntArray, count: int) -> NDArray[np.intp]:
    order = np.argsort(groups.astype(np.int64) << 40 | costs)
    ranked = groups[order]
    return order[
        np.append(np.ones(count, np.bool_), ranked[count:] != ranked[:-count])[: len(order)]
    ]
