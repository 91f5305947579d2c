"""Orders, arcs and times that every schedule of a day keeps.

A detour may be quicker than an arc, so wherever a rule asks how soon one node can follow another,
it takes the shortest path.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.compiling import kernel, subroutine
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.rules import mirrored_gaps, past_gaps

FAR = 1 << 61
# Windows can creep by a tick a round. Stopping early only leaves more to the later rules.
_MOST_ROUNDS = 60
_STEPS_AT_ONCE = 1 << 23


class Day(NamedTuple):
    """Matrices are indexed by tail, then head. All that is said here holds for the witness."""

    times: IntArray
    costs: IntArray
    limit: int
    """It costs no more."""
    opens: IntArray
    closes: IntArray
    shortest: IntArray
    """From its start at one node to its start at a later one, no less time passes."""
    precedes: NDArray[np.bool_]
    usable: NDArray[np.bool_]
    leave_from: IntArray
    """If it uses the arc, it starts at the tail no sooner than this."""
    leave_by: IntArray
    """And no later than this."""
    gaps: IntArray
    """It starts at no node strictly between `gaps[node, k, 0]` and `gaps[node, k, 1]`."""


def unreduced(
    times: IntArray, costs: IntArray, opens: IntArray, closes: IntArray, limit: int, gaps: IntArray
) -> Day:
    precedes = np.zeros(times.shape, np.bool_)
    precedes[0, 1:] = precedes[:-1, -1] = True
    usable = (opens[:, None] + times <= closes) & ~precedes.T
    np.fill_diagonal(usable, False)
    unknown = np.zeros_like(times)
    return Day(
        times,
        costs,
        limit,
        opens,
        closes,
        unknown,
        precedes,
        usable,
        unknown - FAR,
        unknown + FAR,
        gaps,
    )


def reduced(day: Day, longest: int, guard: Guard) -> Day | None:
    """For tours of every stop that last at most `longest`. None if there is no such tour."""
    opens, closes, size = day.opens, day.closes, len(day.opens)
    nodes = range(0, size, max(1, _STEPS_AT_ONCE // size**2))
    day.shortest[:] = np.where(day.usable, day.times, FAR)
    for first in nodes:
        guard.allow()
        _shorten(day.shortest, first, min(first + nodes.step, size))
    before = None
    for _ in range(_MOST_ROUNDS):
        opens[0] = max(int(opens[0]), int(opens[-1]) - longest)
        closes[-1] = min(int(closes[-1]), int(closes[0]) + longest)
        opens[:] = past_gaps(day.gaps, opens)
        closes[:] = -past_gaps(mirrored_gaps(day.gaps), -closes)
        state = opens.tobytes(), closes.tobytes(), day.usable.sum(), day.precedes.sum()
        if state == before:
            break
        before = state
        for first in nodes:
            guard.allow()
            if not _tighten(day, first, min(first + nodes.step, size)):
                return None
    return day


@kernel
def _shorten(shortest: IntArray, first: int, end: int) -> None:
    """Some steps of Floyd and Warshall's algorithm."""
    for via in range(first, end):
        onward = shortest[via]
        for tail in range(len(shortest)):
            row, to_via = shortest[tail], shortest[tail, via]
            for head in range(len(shortest) if to_via < FAR else 0):
                row[head] = min(row[head], to_via + onward[head])


@kernel
def _tighten(day: Day, first: int, end: int) -> bool:
    """Apply each rule to some nodes. False if no schedule is left."""
    opens, closes, precedes, size = day.opens, day.closes, day.precedes, len(day.opens)
    for node in range(first, end):
        # If serving another node first would make this one late, that node comes after it, and so
        # does whatever comes after that node.
        successors = precedes[node]
        for other in range(size):
            is_too_late = opens[other] + day.shortest[other, node] > closes[node]
            if other != node and (is_too_late or successors[other]):
                successors[other], further = True, precedes[other]
                for third in range(size):
                    successors[third] |= further[third]
        # One usable arc enters the node, and one leaves it. The depot lacks one of the two.
        arrive_from = FAR if node > 0 else -FAR
        leave_from, leave_by = (FAR, -FAR) if node < size - 1 else (-FAR, FAR)
        for other in range(size):
            if day.usable[node, other] and _narrow_arc(day, node, other):
                leave_from = min(leave_from, day.leave_from[node, other])
                leave_by = max(leave_by, day.leave_by[node, other])
            else:
                day.usable[node, other] = False
            if day.usable[other, node]:
                leaving = max(opens[other], day.leave_from[other, node])
                arrive_from = min(arrive_from, leaving + day.times[other, node])
        opens[node] = max(opens[node], arrive_from, leave_from)
        closes[node] = min(closes[node], leave_by)
        if opens[node] > closes[node] or precedes[node, node]:
            return False
    return True


@subroutine
def _narrow_arc(day: Day, tail: int, head: int) -> bool:
    """Each other node comes before the arc or after it. False if the arc cannot be used."""
    opens, closes, precedes, time = day.opens, day.closes, day.precedes, day.times[tail, head]
    earliest = max(day.leave_from[tail, head], opens[tail])
    latest = min(day.leave_by[tail, head], closes[tail], closes[head] - time)
    for other in range(len(opens)):
        if earliest > latest:
            break
        if other != tail and other != head:
            # When the tail can start if `other` comes before, and must start if it comes after.
            if_before = opens[other] + day.shortest[other, tail]
            head_by = closes[other] - day.shortest[head, other]
            if precedes[tail, other] or precedes[head, other]:
                if_before = FAR
            if_after = head_by - time
            if precedes[other, tail] or precedes[other, head] or opens[head] > head_by:
                if_after = -FAR
            if if_after < earliest:
                earliest = max(earliest, if_before)
            if if_before > latest:
                latest = min(latest, if_after)
    day.leave_from[tail, head], day.leave_by[tail, head] = earliest, latest
    return bool(earliest <= latest and not precedes[head, tail])
