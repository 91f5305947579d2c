"""The exact pass of labelling, guided by a branch's multipliers.

Where the gap is made of small ones in several parts of the day, branching multiplies them out,
while dynamic programming deals with each once. It also keeps time exactly.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.bound import Bound, Multipliers, bound_of, of_regions, survivors
from tourproof.models.cuts.lookahead import LookaheadGuide, Ranking, shorten_detours
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.programme import Programme
from tourproof.models.labelling.exact import exact_pass
from tourproof.models.labelling.graph import UNREACHED, NgSets, arcs_of, graph_of
from tourproof.models.labelling.rules import bit_sets, rules_of
from tourproof.models.memory_pool import MemoryPool


class Enumerated(NamedTuple):
    route: list[int] | None
    bound: int
    """No other tour within the limit measures less than both this and that route."""


def can_enumerate(problem: Problem) -> bool:
    """A label has one time and an exact cost."""
    return not problem.departure_weight and not problem.rounds_costs


def enumerate_tours(
    programme: Programme,
    limit: int,
    width: int,
    memory: int,
    pool: MemoryPool,
    backward: bool,
) -> Generator[None, None, Enumerated]:
    """From the end of the day only for costs, since a time from the end is no makespan."""
    problem, alive = programme.problem, programme.alive
    multipliers = of_regions(programme.multipliers())
    bound = bound_of(problem, alive, multipliers)
    if bound is None or bound.measure > limit:
        return Enumerated(None, limit + 1)
    reduction, period_graph, scale = problem.reduction, problem.graph, multipliers.scale
    alive = survivors(problem, alive, bound, limit)
    usable = np.zeros_like(reduction.usable)
    usable[_stops(problem, 0)[alive], _stops(problem, 1)[alive]] = True
    arcs = arcs_of(reduction._replace(usable=usable), reduction.costs)
    arcs = arcs._replace(cost=arcs.cost * problem.cost_weight // problem.unit * scale)
    horizon = int(reduction.closes[-1] - reduction.opens[0])
    graph = graph_of(arcs, NgSets.empty(period_graph.size), horizon, backward)
    yield
    guide = yield from _guide(problem, alive, multipliers, bound, limit, backward)
    rules = rules_of(reduction, horizon, backward)
    outcome = yield from exact_pass(graph, rules, guide, width, width, memory, pool)
    missed = limit + 1 if outcome.dropped == UNREACHED else -(-outcome.dropped // scale)
    return Enumerated(outcome.path[::-1] if backward and outcome.path else outcome.path, missed)


def _stops(problem: Problem, end: int) -> IntArray:
    return problem.graph.nodes.stop[problem.graph.arcs[end]]


def _guide(
    problem: Problem,
    alive: NDArray[np.bool_],
    multipliers: Multipliers,
    bound: Bound,
    limit: int,
    backward: bool,
) -> Generator[None, None, LookaheadGuide]:
    graph, (scale, potentials, rows, weights) = problem.graph, multipliers
    size, (stop, opened, pending, *_) = graph.size, graph.nodes
    opening, closing, *_ = graph.marks
    tails, heads = graph.arcs.tail[alive], graph.arcs.head[alive]
    most_excess = min(limit * scale - bound.total + 1, (1 << 60) // size)
    excess = np.minimum(bound.reduced[alive] - bound.least[stop[heads]], most_excess)
    regions = np.array([row.region for row in rows], np.bool_).reshape(-1, graph.copies)
    is_timed = np.array([row.is_timed for row in rows], np.bool_)
    slope, base = weights[is_timed] @ regions[is_timed], bound.least.sum()
    if backward:
        opened, pending = closing.max() - pending, opening.max() - opened
        opening, closing = closing.max() - closing, opening.max() - opening
        tails, heads = heads, tails
        # The rest now includes the arc into the label's stop, and has entered its regions.
        base += bound.least[stop] - bound.least[-1] + potentials - slope * problem.horizon
        base += weights[~is_timed] @ regions[~is_timed]
    else:
        base += min(0, scale * problem.finish_weight - int(slope[-1])) * problem.horizon
        base += slope * (int(problem.reduction.opens[0]) // problem.time_unit) - potentials
    node_at = np.full((opening.max() + 1, closing.max() + 1, size), -1)
    node_at[opened[heads], pending[heads], stop[heads]] = heads
    inside = bit_sets(regions[~is_timed].T)
    # With no copy left there is no rest, so any region may be called for.
    everything = bit_sets(np.ones((1, np.count_nonzero(~is_timed)), np.bool_))
    holding = np.where(node_at[..., None] >= 0, inside[node_at], everything)
    for axis in (0, 1):
        holding = np.flip(np.bitwise_and.accumulate(np.flip(holding, axis), axis), axis)
    yield
    last = 0 if backward else -1
    ways = np.full((len(node_at), size, size), most_excess)
    np.minimum.at(ways, (opened[tails], stop[tails], stop[heads]), excess)
    ways = np.minimum.accumulate(ways[::-1])[::-1]
    ways_in = _ranked(ways.transpose(0, 2, 1).reshape(-1, size), 1)
    ways[:, last] = 0
    detours = np.full((graph.copies, size), most_excess)
    detours[last, last] = 0
    order = np.argsort(-(opened + pending)[tails], kind="stable")
    while shorten_detours(tails[order], heads[order], excess[order], stop, last, detours):
        yield
    return LookaheadGuide(
        opening_rank=opening,
        closing_rank=closing,
        node_at=node_at,
        least=bound.least,
        base=base,
        slope=slope,
        time_unit=problem.time_unit,
        weights=weights[~is_timed],
        inside=inside,
        holding=np.ascontiguousarray(holding),
        ways_in=ways_in,
        ways_out=_ranked(ways.reshape(-1, size), 1),
        detours=_ranked(detours, -1),
        most_excess=most_excess,
        limit=limit * scale,
        unvisited=np.zeros(size + 1, np.int64),
        needed=np.zeros(inside.shape[1], np.int64),
        own_way_in=np.zeros(size, np.int64),
    )


def _ranked(excess: IntArray, sign: int) -> Ranking:
    stops = np.argsort(sign * excess, axis=1)
    ranked = np.take_along_axis(excess, stops, axis=1)
    return Ranking(np.ascontiguousarray(stops, np.int16), np.ascontiguousarray(ranked))
