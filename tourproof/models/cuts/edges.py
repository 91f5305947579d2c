"""A flow as the plain travelling salesman sees it: no periods, no directions, and one depot."""

from typing import NamedTuple

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.flows import flow_network, minimum_cuts
from tourproof.models.cuts.periods import PeriodGraph
from tourproof.models.cuts.programme import Flow
from tourproof.models.cuts.records import Floats
from tourproof.models.cuts.rows import Row, arcs_between

_MOST_BLOSSOMS = 30


class Edges(NamedTuple):
    """Between positions of the instance, of which there must be at least three."""

    ends: IntArray
    amount: Floats
    position: IntArray
    """Each node's position."""
    size: int

    def count_of(self, pairs: IntArray) -> Row:
        """Counts how many of these edges a tour uses."""
        origins, targets = np.append(pairs, pairs[:, ::-1], axis=0).T
        starts, term = np.unique(origins, return_inverse=True)
        heads = np.zeros((len(starts), self.size), np.bool_)
        heads[term, targets] = True
        return arcs_between(starts[:, None] == self.position, heads[:, self.position])


def edges_of(graph: PeriodGraph, flow: Flow) -> Edges:
    size = graph.size - 1
    position = graph.nodes.stop % size
    tails, heads = position[flow.tail], position[flow.head]
    keys = np.minimum(tails, heads) * size + np.maximum(tails, heads)
    keys, edge_of = np.unique(keys, return_inverse=True)
    amount = np.bincount(edge_of, flow.amount).astype(float)
    return Edges(np.column_stack(divmod(keys, size)), amount, position, size)


def rounded_route(edges: Edges) -> list[int] | None:
    """The route along the edges that are more than half used, if they form one."""
    ends = edges.ends[edges.amount > 0.5]
    if (np.bincount(ends.ravel(), minlength=edges.size) != 2).any():
        return None
    neighbours = ends[:, ::-1].ravel()[np.argsort(ends.ravel())].reshape(-1, 2).tolist()
    path = [0, neighbours[0][0]]
    while path[-1]:
        path.append(sum(neighbours[path[-1]]) - path[-2])
    return path[1:-1] if len(path) > edges.size else None


def other_than(edges: Edges, route: list[int]) -> Row:
    """Any tour but this one and its reverse lacks at least two of its edges."""
    row = edges.count_of(np.column_stack([[0, *route], [*route, 0]]))
    return row.at_most(edges.size - 2)._replace(cut=("cycle", route))


def blossoms(edges: Edges, noise: float, violation: float) -> list[Row]:
    """Edmonds's inequalities, found as by Letchford, Reinelt and Theis (2008).

    Take a handle of positions, and an odd number of the edges that leave it as teeth. Each position
    has two edges, so those inside and the teeth number at most the handle plus half the teeth,
    which rounds down.
    """
    weight, is_heavy, rows = np.minimum(edges.amount, 1 - edges.amount), edges.amount > 0.5, []
    weight = np.where(weight > noise, weight, 0)
    handles = _cut_tree_sides(edges.size, edges.ends[weight > 0], weight[weight > 0])
    leaves = handles[:, edges.ends[:, 0]] != handles[:, edges.ends[:, 1]]
    flip_cost = np.where(leaves, abs(1 - 2 * edges.amount), np.inf)
    is_even = (leaves & is_heavy).sum(axis=1) % 2 == 0
    flips = flip_cost.min(axis=1, initial=np.inf)
    totals = (leaves * weight).sum(axis=1) + np.where(is_even, flips, 0)
    for index in np.argsort(totals)[:_MOST_BLOSSOMS]:
        teeth, handle = leaves[index] & is_heavy, handles[index]
        if totals[index] > 1 - violation:
            break
        teeth[flip_cost[index].argmin()] ^= is_even[index]
        handle = handle if 2 * handle.sum() <= edges.size else ~handle
        inside = arcs_between(handle[edges.position], handle[edges.position])
        row = inside.plus(edges.count_of(edges.ends[teeth]))
        cut = "blossom", np.flatnonzero(handle).tolist(), edges.ends[teeth].tolist()
        rows.append(row.at_most(int(handle.sum() + teeth.sum() // 2))._replace(cut=cut))
    return rows


def _cut_tree_sides(size: int, ends: IntArray, weights: Floats) -> np.ndarray:
    """The minimum cuts of Gusfield's method, among the positions that have an edge."""
    positions, ends = np.unique(ends, return_inverse=True)
    tails, heads, count = *ends.reshape(-1, 2).T, len(positions)
    network = flow_network(
        count, np.append(tails, heads), np.append(heads, tails), np.tile(weights, 2)
    )
    parent, sinks, value = np.zeros(count, np.int64), np.eye(count, dtype=np.bool_), np.empty(1)
    sides = np.zeros((count, count), np.bool_)
    for node in range(1, count):
        one = slice(node, node + 1)
        minimum_cuts(network, int(parent[node]), sinks[one], 1.0, value, sides[one])
        parent[sides[node] & (parent == parent[node])] = node
    handles = np.zeros((count, size), np.bool_)
    handles[:, positions] = sides
    return handles[sides.any(axis=1)]
