"""The bound that any multipliers give, in integers. Every proof of this prover rests on it.

Take a tour that keeps the rows, and multipliers that are not negative. Subtracting each row's
surplus times its multiplier cannot raise the tour's measure. Potentials change nothing, since a
tour leaves each inner node that it enters. What is left is a constant, a reduced cost for each arc,
and terms in the departure and the return. A tour enters each stop once, so it pays at least the
cheapest reduced cost into each.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.coefficients import reduce_costs
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.records import Floats
from tourproof.models.cuts.rows import Row, must_enter, terms_of

# No tour's reduced costs add up to more, so that a few such sums fit in int64.
_LARGEST_SUM = 1 << 58
_UNREACHED = 1 << 62
_MOST_DIGITS = 12


class Multipliers(NamedTuple):
    """In parts of the measure, of which `scale` make a unit."""

    scale: int
    potentials: IntArray
    """For each node. The source's and the sink's are 0."""
    rows: list[Row]
    weights: IntArray


class Bound(NamedTuple):
    """In the parts of its multipliers."""

    scale: int
    total: int
    reduced: IntArray
    """For each arc that is alive."""
    least: IntArray
    """For each stop, the least reduced cost into it."""

    @property
    def measure(self) -> int:
        return -(-self.total // self.scale)

    def fatal_above(self, limit: int) -> IntArray:
        """For each stop: a tour that enters it at a higher reduced cost exceeds the limit."""
        return self.least + min(limit * self.scale - self.total, 2 * _LARGEST_SUM)


def in_integers(
    problem: Problem, potentials: Floats, rows: Sequence[Row], weights: Floats
) -> Multipliers:
    """Round an LP's duals, as finely as 64 bits allow."""
    # Larger ones would leave no room at any scale, and come only of an LP that has failed.
    potentials = np.clip(np.nan_to_num(potentials), -(2.0**44), 2.0**44)
    reach = np.array([len(row.signs) * (problem.horizon if row.is_timed else 1) for row in rows])
    weights = np.clip(np.nan_to_num(weights), 0, 2.0**45 / np.maximum(reach * len(rows), 1))
    per_arc = 2 * abs(potentials).max() + (weights * reach).sum() + 1
    largest = problem.ceiling + problem.graph.size * per_arc
    # A power of ten, so that a certificate can drop the last digits.
    scale = 10 ** int(min(np.log10(_LARGEST_SUM / largest), _MOST_DIGITS))
    whole = np.rint(weights * scale).astype(np.int64)
    active = np.flatnonzero(whole)
    return Multipliers(
        scale,
        np.pad(np.rint(potentials[1:-1] * scale).astype(np.int64), 1),
        [rows[index] for index in active.tolist()],
        whole[active],
    )


def in_plain_form(multipliers: Multipliers) -> Multipliers:
    """Each reach cut counts the entries into its region, whatever the LP counted in their place."""
    rows = multipliers.rows
    plain = [row if row.region is None or row.is_timed else must_enter(row.region) for row in rows]
    return multipliers._replace(rows=plain)


def of_regions(multipliers: Multipliers) -> Multipliers:
    """Only rows about a region say something about the rest of a tour."""
    kept = [index for index, row in enumerate(multipliers.rows) if row.region is not None]
    rows = [multipliers.rows[index] for index in kept]
    return in_plain_form(multipliers._replace(rows=rows, weights=multipliers.weights[kept]))


def bound_of(problem: Problem, alive: NDArray[np.bool_], multipliers: Multipliers) -> Bound | None:
    """For the tours along these arcs that keep the rows. None if no arc enters some stop."""
    graph, (scale, potentials, rows, weights) = problem.graph, multipliers
    terms = terms_of(rows, graph.copies)
    reduced, least = np.zeros(len(alive), np.int64), np.full(graph.copies, _UNREACHED)
    per_term = weights[terms.row] * terms.sign
    cost_scale = scale * problem.cost_weight
    reduce_costs(graph.arcs, alive, cost_scale, potentials, terms, per_term, reduced, least)
    least = np.minimum.reduceat(least, graph.first_node[:-1])
    least[0] = 0
    if least.max() == _UNREACHED or not np.diff(graph.first_node).all():
        return None
    total = sum(least.tolist())
    departure, finish = scale * problem.departure_weight, scale * problem.finish_weight
    for row, weight in zip(rows, weights.tolist(), strict=True):
        total += weight * row.least
        departure -= weight * row.departure
        finish -= weight * row.finish
    total += min(0, departure * problem.last_departure) + min(0, finish * problem.horizon)
    return Bound(scale, total, reduced, least)


def survivors(
    problem: Problem, alive: NDArray[np.bool_], bound: Bound, limit: int
) -> NDArray[np.bool_]:
    """The arcs that a tour within the limit may still use."""
    graph = problem.graph
    return alive & (bound.reduced <= bound.fatal_above(limit)[graph.nodes.stop][graph.arcs.head])


def arcs_in(problem: Problem, alive: NDArray[np.bool_], row: Row) -> NDArray[np.bool_]:
    """The arcs that count in a row whose terms all have one sign."""
    graph = problem.graph
    terms, counts = terms_of([row], graph.copies), np.zeros(len(alive), np.int64)
    potentials, unused = np.zeros((2, graph.copies), np.int64)
    reduce_costs(graph.arcs, alive, 0, potentials, terms, terms.sign, counts, unused)
    return np.asarray(counts != 0)
