"""Inequalities on the period graph, in one form that the LP and the integer bound both read.

A row is a sum of terms. A term adds up one amount over the tour's arcs that lead from one set of
nodes to another, so its coefficient is known for every arc, in the LP or not.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.models.cuts.coefficients import pack_ends
from tourproof.models.cuts.records import COUNT, EARLIEST_ARRIVAL, LATEST_DEPARTURE, TIME, Terms

NodeSet = NDArray[np.bool_]

TAIL, HEAD = 1, 2


class Row(NamedTuple):
    """The terms, plus `departure` times the departure and `finish` times the return, are at
    least `least`."""

    ends: NDArray[np.uint8]
    """For each term and node, whether its arcs may start there (TAIL) and end there (HEAD)."""
    amounts: tuple[int, ...]
    signs: tuple[int, ...]
    least: int
    departure: int = 0
    finish: int = 0
    region: NodeSet | None = None
    """The set, if the row says that a tour enters it, or how long it may stay there."""
    cut: tuple[Any, ...] = ()
    """What a certificate says of a cut on edges."""

    @property
    def is_timed(self) -> bool:
        return self.amounts[0] != COUNT

    @property
    def is_ban(self) -> bool:
        """Whether it says that none of its arcs is used."""
        return self.least == 0 and not self.is_timed and max(self.signs) < 0

    @property
    def key(self) -> tuple[object, ...]:
        return self.ends.tobytes(), self.signs, self.least

    def plus(self, other: "Row") -> "Row":
        """The terms of two rows that count arcs."""
        ends = np.concatenate([self.ends, other.ends])
        return Row(ends, self.amounts + other.amounts, self.signs + other.signs, 0)

    def at_least(self, least: int) -> "Row":
        return self._replace(least=least)

    def at_most(self, most: int) -> "Row":
        return self._replace(signs=tuple(-sign for sign in self.signs), least=-most)


def _ends(tails: NodeSet, heads: NodeSet) -> NDArray[np.uint8]:
    return np.atleast_2d(
        tails.view(np.uint8) * np.uint8(TAIL) + heads.view(np.uint8) * np.uint8(HEAD)
    )


def arcs_between(tails: NodeSet, heads: NodeSet, least: int = 0) -> Row:
    """Counts arcs, for one pair of sets or for several."""
    ends = _ends(tails, heads)
    return Row(ends, (COUNT,) * len(ends), (1,) * len(ends), least)


def entries(sets: NodeSet, least: int = 0) -> Row:
    """Counts how often the tour enters a set, or each of several."""
    return arcs_between(~sets, sets, least)


def must_enter(region: NodeSet) -> Row:
    """For a region that holds all copies of some stop, and not the source."""
    return entries(region, 1)._replace(region=region)


def must_enter_by_inner_arcs(region: NodeSet, whole: NodeSet, stops: int) -> Row:
    """The same, less one entry for each of the stops whose copies make up `whole`."""
    row = arcs_between(np.array([~region, region]), np.array([region & ~whole, whole]), 1 - stops)
    return row._replace(signs=(1, -1), region=region)


def time_within(region: NodeSet) -> Row:
    """Each stay in a region lasts no longer than from its earliest start to its latest end.

    A stay that holds the source starts at the departure, and one that holds the sink ends with
    the return.
    """
    ends = _ends(np.array([~region, region, region]), np.array([region, region, ~region]))
    amounts = EARLIEST_ARRIVAL, TIME, LATEST_DEPARTURE
    return Row(ends, amounts, (-1, -1, 1), 0, -int(region[0]), int(region[-1]), region)


def terms_of(rows: Sequence[Row], nodes: int) -> Terms:
    ends = np.concatenate([np.zeros((0, nodes), np.uint8), *(row.ends for row in rows)])
    bits = np.zeros((2, -(-len(ends) // 64), nodes), np.int64)
    pack_ends(ends, *bits)
    tail_bits, head_bits = np.ascontiguousarray(bits.transpose(0, 2, 1))
    return Terms(
        tail_bits,
        head_bits,
        row=np.repeat(np.arange(len(rows)), np.array([len(row.signs) for row in rows], np.int64)),
        amount=np.array([amount for row in rows for amount in row.amounts], np.int64),
        sign=np.array([sign for row in rows for sign in row.signs], np.int64),
    )
