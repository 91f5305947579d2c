"""Minimum cuts, by pushing flow in sweeps. They only suggest rows, so floats will do."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import kernel, subroutine
from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.records import Floats

_EMPTY = 1e-7
# Little more than is asked for, so that the network is not flooded.
_SUPPLY = 1.02
_UNSEEN = 1 << 30


class FlowNetwork(NamedTuple):
    """Each edge stands twice, once from either end. A node's edges are consecutive."""

    first: IntArray
    target: IntArray
    twin: IntArray
    capacity: Floats
    residual: Floats
    surplus: Floats
    """Flow that has reached a node and gone no farther."""
    steps: IntArray
    """From each node to the sinks, in the current search."""
    queue: IntArray


def flow_network(nodes: int, tails: IntArray, heads: IntArray, capacities: Floats) -> FlowNetwork:
    origins, targets = np.append(tails, heads), np.append(heads, tails).astype(np.int64)
    order = np.argsort(origins, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return FlowNetwork(
        np.searchsorted(origins[order], np.arange(nodes + 1)),
        targets[order],
        np.roll(place, len(tails))[order],
        np.append(capacities, np.zeros(len(tails)))[order],
        np.empty(len(order)),
        np.empty(nodes),
        np.empty(nodes, np.int64),
        np.empty(nodes + 1, np.int64),
    )


@kernel
def minimum_cuts(
    network: FlowNetwork,
    source: int,
    sinks: NDArray[np.bool_],
    enough: float,
    values: Floats,
    sides: NDArray[np.bool_],
) -> None:
    """The cut between the source and each set of sinks, unless it holds `enough`.

    `sides` gets the sinks' side, as small as can be. Sinks inside an earlier side are passed over.
    The flow to one set is kept for the next, which is quick if the two are close.
    """
    for edge in range(len(network.capacity)):
        network.residual[edge] = network.capacity[edge]
    for node in range(len(network.surplus)):
        network.surplus[node] = 0
    network.surplus[source] = _SUPPLY * enough
    for index in range(len(sinks)):
        values[index] = enough
        if _is_inside(sinks[index], sides[:index], values, enough):
            continue
        count, flow = _search_from(network, sinks[index], enough)
        while count:
            _push_inwards(network, count)
            count, flow = _search_from(network, sinks[index], enough)
        values[index] = flow
        if flow < enough:
            for node in range(len(network.steps)):
                sides[index, node] = network.steps[node] != _UNSEEN


@subroutine
def _is_inside(
    sinks: NDArray[np.bool_], sides: NDArray[np.bool_], values: Floats, enough: float
) -> bool:
    first = 0
    while not sinks[first]:
        first += 1
    for index in range(len(sides)):
        if values[index] < enough and sides[index, first]:
            outside = 0
            for node in range(len(sinks)):
                outside += sinks[node] and not sides[index, node]
            if outside == 0:
                return True
    return False


@subroutine
def _search_from(
    network: FlowNetwork, sinks: NDArray[np.bool_], enough: float
) -> tuple[int, float]:
    """Outwards from the sinks, until enough surplus is in sight.

    Returns how many nodes are queued up to the last that has some, and what the sinks hold.
    """
    steps, queue, surplus = network.steps, network.queue, network.surplus
    done = count = useful = 0
    held = 0.0
    for node in range(len(steps)):
        steps[node] = _UNSEEN
    for node in range(len(steps)):
        if sinks[node]:
            steps[node], queue[count] = 0, node
            count, held = count + 1, held + surplus[node]
    in_sight = held
    while done < count and in_sight < enough:
        here = np.uint64(queue[np.uint64(done)])
        done += 1
        for edge in range(network.first[here], network.first[here + np.uint64(1)]):
            other = np.uint64(network.target[np.uint64(edge)])
            is_open = network.residual[np.uint64(network.twin[np.uint64(edge)])] > _EMPTY
            # Without a branch, which could not be predicted.
            is_new = (steps[other] == _UNSEEN) & is_open
            steps[other] = steps[here] + 1 if is_new else steps[other]
            queue[np.uint64(count)] = other
            count += is_new
            found = surplus[other] * is_new
            in_sight += found
            useful = count if found > _EMPTY else useful
    return useful, held


@subroutine
def _push_inwards(network: FlowNetwork, count: int) -> None:
    """Farthest first, so that a surplus goes all the way in one sweep if nothing blocks it."""
    steps, surplus, residual = network.steps, network.surplus, network.residual
    for place in range(count - 1, -1, -1):
        here = np.uint64(network.queue[np.uint64(place)])
        if surplus[here] <= 0:
            continue
        for edge in range(network.first[here], network.first[here + np.uint64(1)]):
            other = np.uint64(network.target[np.uint64(edge)])
            amount = min(surplus[here], residual[np.uint64(edge)]) * (steps[other] < steps[here])
            residual[np.uint64(edge)] -= amount
            residual[np.uint64(network.twin[np.uint64(edge)])] += amount
            surplus[here] -= amount
            surplus[other] += amount
