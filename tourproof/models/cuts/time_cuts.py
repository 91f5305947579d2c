"""Regions of the graph in which an LP's solution spends more time than there is."""

import numpy as np

from tourproof.models.cuts.flows import flow_network, minimum_cuts
from tourproof.models.cuts.periods import PeriodGraph
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.programme import Flow, surplus
from tourproof.models.cuts.rows import NodeSet, Row, terms_of, time_within

_RUNS_PER_ROUND = 3


class TimeCuts:
    def __init__(self, graph: PeriodGraph) -> None:
        _, opened, pending, *_ = graph.nodes
        runs = (
            (opened >= first) & (pending <= last)
            for first in np.unique(opened)
            for last in np.unique(pending)
        )
        distinct = {run.tobytes(): run for run in runs if run.any()}
        self._runs = [time_within(run) for run in distinct.values()]
        """From the first stop with some opening to the last with some closing."""
        self._terms = terms_of(self._runs, graph.copies)
        self._period = opened * (pending.max() + 1) + pending

    def violated(self, problem: Problem, flow: Flow, noise: float) -> list[Row]:
        """The worst runs of periods, and the worst region of all. `noise` is a share of the day."""
        least = -noise * problem.horizon
        spare = surplus(problem, flow, self._runs, self._terms)
        rows = [self._runs[it] for it in np.argsort(spare)[:_RUNS_PER_ROUND] if spare[it] < least]
        worst = time_within(self._worst_region(problem, flow))
        if surplus(problem, flow, [worst])[0] < min(least, 1.2 * spare.min()):
            rows.append(worst)
        return rows

    def _worst_region(self, problem: Problem, flow: Flow) -> NodeSet:
        """The overrun is a profit for each node, less a toll on each arc that enters the region.

        Tolls are not negative, so a minimum cut finds the greatest.
        """
        count, day = problem.graph.copies, max(problem.horizon, 1)
        amounts = problem.graph.arcs.amounts[flow.arcs].T * flow.amount / day
        visits, time, earliest, latest = amounts
        profit = np.bincount(flow.head, time + latest, count) - np.bincount(
            flow.tail, latest, count
        )
        profit = profit.astype(float)
        profit[0] += flow.departure / day
        profit[-1] -= flow.finish / day
        nodes, source, sink = np.flatnonzero(profit), count, count + 1
        network = flow_network(
            count + 2,
            np.append(flow.tail, np.where(profit[nodes] > 0, nodes, source)),
            np.append(flow.head, np.where(profit[nodes] > 0, sink, nodes)),
            np.append(time + latest - earliest, abs(profit[nodes])),
        )
        sinks, sides = np.zeros((2, 1, count + 2), np.bool_)
        sinks[0, sink] = True
        minimum_cuts(network, source, sinks, abs(profit).sum() + 1, np.empty(1), sides)
        # An unused node goes with most of its period.
        inside, visits = sides[0, :count], np.bincount(flow.head, visits, count)
        visits[0] = 1 / day
        majority = np.bincount(self._period, visits * (2.0 * inside - 1)) > 0
        return np.where(visits > 0, inside, majority[self._period])
