"""Guesses that save time, and on which no bound rests: the first tolls, and the likely arcs."""

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import Arcs
from tourproof.models.pricing.problem import Problem

_NEIGHBOURS = 8
# Waits and detours leave about this share of the day for short arcs.
_USEFUL_SHARE = 0.8


def first_tolls(problem: Problem) -> IntArray:
    """Those of a knapsack of the fleet's time, in which a stop weighs a short way in and out."""
    arcs, size = problem.arcs, problem.size
    weights = np.ones(size)
    for ends in (arcs.tail, arcs.head):
        short = np.zeros(size, np.int64)
        is_near = _ranks(ends, arcs.time) < 3
        np.maximum.at(short, ends[is_near], arcs.time[is_near])
        weights += short / 2
    rates = problem.prizes / weights
    order = np.argsort(-rates)
    day = arcs.latest_departure.max(initial=0) - arcs.earliest_arrival.min(initial=problem.horizon)
    fitting = np.searchsorted(np.cumsum(weights[order]), _USEFUL_SHARE * problem.vehicles * day)
    rate = rates[order[min(int(fitting), size - 1)]]
    return np.asarray(np.maximum(problem.prizes - rate * weights, 0), np.int64)


def likely_arcs(arcs: Arcs, paths: IntArray, size: int) -> Arcs:
    """Those of the depot and of the paths, and each stop's quickest ways in and out."""
    is_likely = np.zeros((size, size), np.bool_)
    is_likely[np.roll(paths, 1, axis=1), paths] = is_likely[0] = is_likely[:, -1] = True
    # Forced waiting counts, and the service at the tail does not.
    service = np.full(size, np.iinfo(np.int64).max)
    np.minimum.at(service, arcs.tail, arcs.time)
    loss = np.maximum(arcs.time, arcs.earliest_arrival - arcs.latest_departure) - service[arcs.tail]
    is_near = np.minimum(_ranks(arcs.tail, loss), _ranks(arcs.head, loss)) < _NEIGHBOURS
    return arcs.taken(is_near | is_likely[arcs.tail, arcs.head])


def _ranks(nodes: IntArray, lengths: IntArray) -> IntArray:
    """Each arc's place by length among those at the same node."""
    order, ranks = np.lexsort((lengths, nodes)), np.empty(len(nodes), np.int64)
    ranks[order] = np.arange(len(nodes)) - np.searchsorted(nodes[order], nodes[order])
    return ranks
