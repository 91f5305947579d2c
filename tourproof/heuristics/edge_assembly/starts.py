"""Random first tours, for the descent to improve."""

from collections.abc import Generator

import numpy as np

from tourproof.core.budget import Pace
from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network
from tourproof.heuristics.edge_assembly.candidates import UNREACHED, Candidates, arc_cost
from tourproof.heuristics.shared.schedule import (
    VISIT,
    Visits,
    first_position_open_at,
    insert,
    unsigned,
)
from tourproof.heuristics.shared.timing import lateness_at, within_window
from tourproof.instances.ticks import IntArray

_DETOUR_RATE = 0.1


def nearest_neighbour_path(
    network: Network, near: Candidates, random: np.random.Generator
) -> IntArray:
    """It ignores windows. Now and then it passes over the nearest stop, for variety."""
    order = random.permutation(len(near.lean))
    passes = random.geometric(1 - _DETOUR_RATE, len(order)) - 1
    _chain(network, near, order, np.argsort(order), passes)
    return np.append(np.roll(order, -int(order.argmin())), 0)


@kernel
def _chain(
    network: Network, near: Candidates, order: IntArray, position_of: IntArray, passes: IntArray
) -> None:
    for position in range(1, len(order)):
        here, chosen, left = order[position - 1], -1, passes[position]
        for stop in near.stops[here]:
            if position_of[stop] >= position and left >= 0:
                chosen, left = position_of[stop], left - 1
        if chosen < 0:
            chosen, costs = position, network.costs[here]
            for other in range(position, len(order)):
                if costs[order[other]] < costs[order[chosen]]:
                    chosen = other
        order[position], order[chosen] = order[chosen], order[position]
        position_of[order[position]], position_of[order[chosen]] = position, chosen


def insertion_path(
    network: Network, near: Candidates, random: np.random.Generator
) -> Generator[None, None, IntArray]:
    """Each stop goes where it adds least warp, and then least cost. Narrow windows go first."""
    widths = (network.closes - network.opens)[1:]
    order = 1 + np.argsort((1 + widths) * random.uniform(1, 2, len(widths)))
    visits = np.zeros(len(order) + 2, VISIT)
    visits["earliest"][:2], visits["latest"][:2] = network.opens[0], network.closes[0]
    pace, done = Pace(64), 0
    while done < len(order):
        with pace as count:
            _insert_stops(network, near, visits, order[: done + count], done)
        done += count
        yield
    return visits["stop"].astype(np.int64)


@kernel
def _insert_stops(
    network: Network, near: Candidates, visits: Visits, order: IntArray, done: int
) -> None:
    for index in range(done, len(order)):
        after = _best_place(network, near, visits, index + 1, order[index])
        insert(network, visits, index + 1, after, order[index])


@inlined
def _best_place(network: Network, near: Candidates, visits: Visits, last: int, stop: int) -> int:
    """Unlike the annealing's, it needs no transposed matrices, which take long to make."""
    best, least_warp, least_cost = 0, UNREACHED, UNREACHED
    for position in range(
        max(0, first_position_open_at(visits, last, network.opens[stop]) - 2), last
    ):
        before, after = visits[unsigned(position)], visits[unsigned(position + 1)]
        if near.is_symmetric:
            cost = arc_cost(network, near, stop, before.stop) + near.lean[before.stop]
        else:
            cost = network.costs[before.stop, stop]
        cost += network.costs[stop, after.stop] - before.cost
        if cost < least_cost or least_warp > 0:
            arrival = before.earliest + network.times[before.stop, stop]
            onward = within_window(network, stop, arrival) + network.times[stop, after.stop]
            warp = lateness_at(network, stop, arrival) + max(0, onward - after.latest)
            warp -= max(0, before.earliest + before.time - after.latest)
            if warp < least_warp or (warp == least_warp and cost < least_cost):
                best, least_warp, least_cost = position, warp, cost
        if before.earliest > network.closes[stop]:
            break
    return best
