"""The best results of past runs, which later runs start from.

With several windows, a district may be served in the morning or in the afternoon, and no small
change leads from one to the other. Runs settle in different ways, so their parts are combined.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

_SIZE, _LEAST_DIFFERENCE = 8, 0.15


class Member(NamedTuple):
    record: tuple[int, int]
    """The value and the cost. Lower is better."""
    routes: list[list[int]]
    departures: list[int]

    @property
    def arcs(self) -> set[tuple[int, int]]:
        return {arc for route in self.routes for arc in pairwise([0, *route, 0])}


class Elite:
    """Of two members that share nearly all their arcs, only the better one stays."""

    def __init__(self) -> None:
        self.members: list[Member] = []

    def add(self, new: Member) -> None:
        arcs = new.arcs
        alike = [it for it in self.members if len(arcs - it.arcs) <= _LEAST_DIFFERENCE * len(arcs)]
        if all(new.record <= it.record for it in alike):
            self.members = sorted([new, *(it for it in self.members if it not in alike)])[:_SIZE]

    def child(self, random: np.random.Generator) -> Member:
        """One member's route, with a stretch of it in the order of another's.

        Both keep every precedence, and so does the child. A fleet, or a choice of stops, is taken
        as it is.
        """
        count = len(self.members)
        first = self.members[int(random.integers(count, size=2).min())]
        second = self.members[random.integers(count)]
        route, other = first.routes[0], second.routes[0]
        if len(first.routes) > 1 or set(route) != set(other):
            return first
        start, end = np.sort(random.integers(-len(route) // 4, len(route) * 5 // 4 + 1, 2)).clip(0)
        stretch = set(route[start:end])
        mixed = [*route[:start], *(stop for stop in other if stop in stretch), *route[end:]]
        return first._replace(routes=[mixed])
