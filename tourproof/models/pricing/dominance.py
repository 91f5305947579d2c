"""The two reasons to drop a label: a rival beats it, or no partner takes it to the limit.

A label beats another at its node if it is no later, remembers no more, and is no poorer even if it
pays for each cut that is odd for it alone. It can then go on in the same way, for no less.
"""

from typing import Any

import numpy as np

from tourproof.core.jit import inlined, trailing_zeros
from tourproof.models.pricing.records import FAR, Labels, Tables, Terms


@inlined
def penalty_for(terms: Terms, cuts: int) -> int:
    total = 0
    while cuts:
        total, cuts = total + terms.penalties[np.uint64(trailing_zeros(cuts))], cuts & cuts - 1
    return total


@inlined
def rank_of(terms: Terms, tables: Tables, node: Any, profit: int, mask: int, odd: int) -> int:
    """A label's place among its rivals, or -1 if one beats it. None of them is later."""
    rivals, count, rank = tables.rivals[node], tables.nodes[node].rivals, 0
    is_beaten = False
    while rank < count and rivals[np.uint64(rank)].profit >= profit and not is_beaten:
        rival, rank = rivals[np.uint64(rank)], rank + 1
        if not rival.mask & ~mask:
            is_beaten = rival.profit - penalty_for(terms, rival.odd & ~odd) >= profit
    tables.progress[0].work += 2 * rank
    return -1 if is_beaten else rank


@inlined
def join_rivals(terms: Terms, labels: Labels, tables: Tables, node: Any, rank: int) -> None:
    """Put the node's newest label among its rivals, and take out those that it beats."""
    rivals, state, newest = tables.rivals[node], tables.nodes[node], labels.counts[node] - 1
    new, profit = labels.records[node, np.uint64(newest)], labels.profits[node, np.uint64(newest)]
    mask, odd, end = new.mask, new.odd, rank
    held = profit, mask, odd, newest
    for place in range(rank, state.rivals):
        rival = rivals[np.uint64(place)]
        if not mask & ~rival.mask and profit - penalty_for(terms, odd & ~rival.odd) >= rival.profit:
            labels.records[node, np.uint64(rival.label)].beaten_at = new.time
        else:
            following, slot = (rival.profit, rival.mask, rival.odd, rival.label), rivals[end]
            slot.profit, slot.mask, slot.odd, slot.label = held
            held, end = following, end + 1
    slot = rivals[end]
    slot.profit, slot.mask, slot.odd, slot.label = held
    tables.progress[0].work += 2 * (state.rivals - rank) + 24
    state.rivals = min(end + 1, terms.width)
    if mask == 0:
        state.floor = max(state.floor, profit - penalty_for(terms, odd))
    if state.rivals == terms.width:
        state.floor = max(state.floor, rivals[state.rivals - 1].profit + terms.step)


@inlined
def partner_of(
    terms: Terms, opposite: Labels, tables: Tables, node: Any, before: int, mask: int, odd: int
) -> tuple[int, int]:
    """A route's profit and an opposite label with which it reaches the limit, or -1 for that.

    The opposite label has the node's own gain and parity, so `before` and `odd` are without them.
    """
    records, profits, count = (
        opposite.records[node],
        opposite.profits[node],
        tables.nodes[node].partners,
    )
    place, total, need = count - 1, -FAR, terms.limit - before
    while place >= 0 and records[np.uint64(place)].peak >= need:
        profit, other = profits[np.uint64(place)], records[np.uint64(place)]
        if profit >= need and not other.mask & mask:
            total = before + profit - penalty_for(terms, other.odd & odd)
            if total >= terms.limit:
                break
        place -= 1
    tables.progress[0].work += 2 * (count - place)
    return total, place if total >= terms.limit else -1
