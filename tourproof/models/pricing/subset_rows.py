"""Subset-row cuts on three stops (Jepsen et al. 2008), with a limited memory (Pecin et al. 2017).

At most one route of a solution serves two of the three stops. A route pays for each pair of visits
to them between which it stays among the stops of the cut's memory.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray

Floats = NDArray[np.float64]

MOST_CUTS = 62
_LEAST_VIOLATION = 0.04
_CUTS_PER_STOP = 4


class Cut(NamedTuple):
    stops: tuple[int, ...]
    memory: frozenset[int]
    """The other stops that a pair's visits may have between them."""


class Cuts(NamedTuple):
    """Several cuts as bit sets, in which the first cut has the lowest bit."""

    listed: tuple[Cut, ...]
    members: IntArray
    keeps: IntArray

    @classmethod
    def of(cls, listed: Sequence[Cut], size: int) -> "Cuts":
        members, keeps = np.zeros((2, size), np.int64)
        for number, cut in enumerate(listed):
            members[list(cut.stops)] |= 1 << number
            keeps[list(cut.memory)] |= 1 << number
        return cls(tuple(listed), members, keeps | members)

    def taken(self, numbers: IntArray) -> "Cuts":
        bits = np.stack([self.members, self.keeps])[:, :, None] >> numbers & 1
        members, keeps = bits @ (1 << np.arange(len(numbers)))
        return Cuts(tuple(self.listed[number] for number in numbers), members, keeps)

    def pairs(self, paths: IntArray) -> Floats:
        """How often each path pays for each cut."""
        if not self.listed:
            return np.zeros((len(paths), 0))
        members, keeps = self.members[paths.T], self.keeps[paths.T]
        odd, paid = np.zeros(len(paths), np.int64), np.zeros(members.shape, "<i8")
        for place in range(len(members)):
            odd &= keeps[place]
            paid[place] = odd & members[place]
            odd ^= members[place]
        bits = np.unpackbits(paid[:, :, None].view(np.uint8), 2, len(self.listed), "little")
        return np.asarray(bits.sum(axis=0, dtype=np.uint16), float)


def violated_cuts(paths: IntArray, flows: Floats, most: int) -> list[Cut]:
    """The most violated, spread over the stops, each with the least memory that keeps it so."""
    stops = np.unique(paths[paths > 0])
    serves = (paths[:, :, None] == stops).any(axis=1)
    # Only a stop that is split between routes can lie in a violated cut.
    is_split = (serves & (flows < 1 - 1e-6)[:, None]).any(axis=0)
    stops, visits = stops[is_split], serves[:, is_split].astype(float)
    together = (visits.T * flows) @ visits
    found = []
    for first in range(len(stops) - 2):
        rows, rest = visits[:, first] > 0, slice(first + 1, None)
        all_three = (visits[rows, rest].T * flows[rows]) @ visits[rows, rest]
        with_first = together[first, rest]
        excess = with_first[:, None] + with_first + together[rest, rest] - 2 * all_three - 1
        second, third = np.nonzero(np.triu(excess > _LEAST_VIOLATION, 1))
        for best in np.argsort(-excess[second, third], kind="stable")[: 3 * _CUTS_PER_STOP]:
            triple = stops[[first, first + 1 + second[best], first + 1 + third[best]]]
            found.append((-round(excess[second[best], third[best]], 6), tuple(triple.tolist())))
    cuts: list[Cut] = []
    uses, routes = np.zeros(paths.max(initial=0) + 1, np.int64), paths.tolist()
    for _, stops_of_cut in sorted(found):
        if len(cuts) < most and uses[list(stops_of_cut)].max() < _CUTS_PER_STOP:
            uses[list(stops_of_cut)] += 1
            cuts.append(Cut(stops_of_cut, _memory_for(stops_of_cut, routes)))
    return cuts


def _memory_for(stops: tuple[int, ...], routes: list[list[int]]) -> frozenset[int]:
    """What lies between the two closest visits of each route."""
    memory: set[int] = set()
    for route in routes:
        places = sorted(route.index(stop) for stop in stops if stop in route)
        spans = [set(route[start:end]) for start, end in pairwise(places)]
        memory |= min(spans, key=lambda span: len(span - memory), default=set())
    return frozenset(memory.difference(stops))
