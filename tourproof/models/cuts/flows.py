"""Minimum cuts, by augmenting paths. They only suggest rows, so floats will do."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.records import Floats

_EMPTY = 1e-7
_UNSEEN, _SINK = -2, -1


class FlowNetwork(NamedTuple):
    """Each edge stands twice, once from either end. A node's edges are consecutive."""

    first: IntArray
    target: IntArray
    twin: IntArray
    capacity: Floats
    residual: Floats
    surplus: Floats
    """Flow that has reached a node and gone no farther."""
    onward: IntArray
    """Each node's edge towards the sinks, in the current search."""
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
        *np.empty((2, nodes), np.int64),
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
    network.surplus[source] = np.inf
    for index in range(len(sinks)):
        values[index] = enough
        if _is_inside(sinks[index], sides[:index], values, enough):
            continue
        is_cut_off, flow = False, 0.0
        while flow < enough and not is_cut_off:
            flow, is_cut_off = _draw_in(network, sinks[index], enough)
        values[index] = flow
        if flow < enough:
            for node in range(len(network.onward)):
                sides[index, node] = network.onward[node] != _UNSEEN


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
def _draw_in(network: FlowNetwork, sinks: NDArray[np.bool_], enough: float) -> tuple[float, bool]:
    """Search outwards from the sinks, and send them the surplus that is met.

    Returns what they hold then, and whether the search met none.
    """
    onward, queue, residual = network.onward, network.queue, network.residual
    done, count, flow, is_cut_off = 0, 0, 0.0, True
    for node in range(len(onward)):
        onward[node] = _UNSEEN
    for node in range(len(onward)):
        if sinks[node]:
            onward[node], queue[count] = _SINK, node
            count, flow = count + 1, flow + network.surplus[node]
    while done < count and flow < enough:
        here = np.uint64(queue[np.uint64(done)])
        done += 1
        for edge in range(network.first[here], network.first[here + np.uint64(1)]):
            other = np.uint64(network.target[np.uint64(edge)])
            back = network.twin[np.uint64(edge)]
            if onward[other] == _UNSEEN and residual[np.uint64(back)] > _EMPTY:
                onward[other], queue[np.uint64(count)] = back, other
                count += 1
                if network.surplus[other] > _EMPTY:
                    flow, is_cut_off = flow + _send(network, network.target[edge]), False
    return flow, is_cut_off


@inlined
def _send(network: FlowNetwork, origin: int) -> float:
    """As much of a node's surplus as its path to the sinks takes."""
    amount, edge = network.surplus[origin], network.onward[origin]
    while edge != _SINK and amount > 0:
        amount = min(amount, network.residual[np.uint64(edge)])
        edge = network.onward[np.uint64(network.target[np.uint64(edge)])]
    here = origin
    while amount > 0 and network.onward[np.uint64(here)] != _SINK:
        edge = network.onward[np.uint64(here)]
        network.residual[np.uint64(edge)] -= amount
        network.residual[np.uint64(network.twin[np.uint64(edge)])] += amount
        here = network.target[np.uint64(edge)]
    network.surplus[origin] -= amount
    network.surplus[here] += amount
    return float(amount)
