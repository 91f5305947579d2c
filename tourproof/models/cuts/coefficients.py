"""Kernels that find the terms in which an arc counts, by intersecting two bit sets."""

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import kernel, trailing_zeros
from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.records import Arcs, Floats, Indices, Terms


@kernel
def pack_ends(ends: NDArray[np.uint8], tail_bits: IntArray, head_bits: IntArray) -> None:
    """A bit for each term, by word and node."""
    for word in range(len(tail_bits)):
        tails, heads = tail_bits[word], head_bits[word]
        for bit in range(min(64, len(ends) - 64 * word)):
            roles = ends[64 * word + bit]
            for node in range(len(roles)):
                tails[node] |= np.int64(roles[node] & 1) << bit
                heads[node] |= np.int64(roles[node] >> 1) << bit


@kernel
def fill_matrix(
    arcs: Arcs,
    columns: Indices,
    terms: Terms,
    node_rows: Indices,
    first_row: int,
    row_scale: Floats,
    starts: Indices,
    rows: Indices,
    values: Floats,
) -> bool:
    """The LP's matrix by columns. False if it does not fit.

    `node_rows` names each node's row for its stop's visit and for its balance, or -1.
    """
    count = 0
    for column in range(len(columns)):
        if count + len(terms.row) + 3 > len(rows):
            return False
        arc, starts[column] = np.uint64(columns[column]), count
        tail, head = np.uint64(arcs.tail[arc]), np.uint64(arcs.head[arc])
        for row, value in (
            (node_rows[head, 0], 1.0),
            (node_rows[head, 1], 1.0),
            (node_rows[tail, 1], -1.0),
        ):
            if row >= 0:
                rows[count], values[count] = row, value
                count += 1
        for word in range(terms.tail_bits.shape[1]):
            bits = terms.tail_bits[tail, word] & terms.head_bits[head, word]
            while bits:
                term = np.uint64(64 * word + trailing_zeros(bits))
                bits &= bits - 1
                row = terms.row[term]
                value = terms.sign[term] * arcs.amounts[arc, terms.amount[term]] * row_scale[row]
                if rows[count - 1] == first_row + row:
                    values[count - 1] += value
                else:
                    rows[count], values[count] = first_row + row, value
                    count += 1
                count -= values[count - 1] == 0
    starts[len(columns)] = count
    return True


@kernel
def add_activities(
    arcs: Arcs, columns: Indices, flows: Floats, terms: Terms, totals: Floats
) -> None:
    """What each row's terms come to for these flows."""
    for column in range(len(columns)):
        arc = np.uint64(columns[column])
        tail, head = np.uint64(arcs.tail[arc]), np.uint64(arcs.head[arc])
        for word in range(terms.tail_bits.shape[1]):
            bits = terms.tail_bits[tail, word] & terms.head_bits[head, word]
            while bits:
                term = np.uint64(64 * word + trailing_zeros(bits))
                bits &= bits - 1
                amount = terms.sign[term] * arcs.amounts[arc, terms.amount[term]]
                totals[terms.row[term]] += amount * flows[column]


@kernel
def reduce_costs(
    arcs: Arcs,
    alive: NDArray[np.bool_],
    scale: int,
    potentials: IntArray,
    terms: Terms,
    multipliers: IntArray,
    reduced: IntArray,
    least: IntArray,
) -> None:
    """Each arc's scaled cost, less what the nodes' potentials and the terms' multipliers pay.

    `least` is lowered to the least of them into each node.
    """
    for arc in range(len(alive)):
        if not alive[arc]:
            continue
        tail, head = np.uint64(arcs.tail[arc]), np.uint64(arcs.head[arc])
        cost = scale * arcs.cost[arc] + potentials[tail] - potentials[head]
        for word in range(terms.tail_bits.shape[1]):
            bits = terms.tail_bits[tail, word] & terms.head_bits[head, word]
            while bits:
                term = np.uint64(64 * word + trailing_zeros(bits))
                bits &= bits - 1
                cost -= multipliers[term] * arcs.amounts[arc, np.uint64(terms.amount[term])]
        reduced[arc], least[head] = cost, min(least[head], cost)


@kernel
def screen_arcs(
    heads: Indices,
    alive: NDArray[np.bool_],
    is_column: NDArray[np.bool_],
    reduced: IntArray,
    fatal: IntArray,
    attractive: IntArray,
    picks: Indices,
) -> None:
    """Remove arcs whose reduced cost is above `fatal` for their head.

    Of those below `attractive` that the LP lacks, pick the two cheapest into each node.
    """
    for arc in range(len(alive)):
        head, cost = np.uint64(heads[arc]), reduced[arc]
        alive[arc] &= cost <= fatal[head]
        if alive[arc] and cost < attractive[head] and not is_column[arc]:
            first, second = picks[head, 0], picks[head, 1]
            if first < 0 or cost < reduced[first]:
                picks[head, 0], picks[head, 1] = arc, first
            elif second < 0 or cost < reduced[second]:
                picks[head, 1] = arc
