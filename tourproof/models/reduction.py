"""Precedences, arcs and windows that hold in every feasible schedule of every tour.

The depot is split in two: tours run from node 0 to the last node. Wherever a rule asks how soon one
stop can follow another, it uses the shortest path, since a detour may beat the direct arc.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Pace, finished
from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network
from tourproof.core.paths import reachable_windows, shortest_paths, split_depot
from tourproof.instances.ticks import IntArray
from tourproof.models.stop_rules import NO_STOP_RULES, StopRules, skip_gaps

BYTES_PER_PAIR = 64
_FAR = 1 << 61
# Around a short cycle windows can creep by a tick a round. Stopping early is always sound.
_MOST_ROUNDS = 50
# Shortest paths and the rule for arcs take cubic time, which is seconds beyond this many stops.
LARGEST_FOR_PATHS = 500


class Reduction(NamedTuple):
    """Matrices are indexed by origin, then destination."""

    times: IntArray
    costs: IntArray
    shortest: IntArray
    """No path takes less."""
    opens: IntArray
    closes: IntArray
    precedes: NDArray[np.bool_]
    usable: NDArray[np.bool_]
    earliest_departure: IntArray
    """If the arc is used, service at its origin starts no earlier than this."""
    latest_departure: IntArray


def reduce(
    network: Network, deadline: int | None = None, rules: StopRules = NO_STOP_RULES
) -> Generator[None, None, Reduction | None]:
    """Reduce to a fixed point, for tours back by `deadline`. None proves that there is no tour."""
    if len(network.opens) > LARGEST_FOR_PATHS:
        return (yield from _reduce_roughly(network, deadline, rules))
    shortest = yield from shortest_paths(network.times)
    return (yield from reduce_along(network, shortest, deadline, rules))


def reduce_along(
    network: Network,
    shortest: IntArray,
    deadline: int | None = None,
    rules: StopRules = NO_STOP_RULES,
) -> Generator[None, None, Reduction | None]:
    """The same for a caller that has the network's shortest paths already."""
    reduction = _unreduced(network, shortest, deadline, rules)
    size = len(reduction.opens)
    pace = Pace(max(1, 100_000 // size**2))
    for _ in range(_MOST_ROUNDS):
        skip_gaps(rules.gaps, reduction.opens, reduction.closes)
        before = _summary(reduction)
        first = 0
        while first < size:
            with pace as rows:
                if not _tighten(reduction, first, min(first + rows, size)):
                    return None
            first += rows
            yield
        if _summary(reduction) == before:
            break
    return reduction


def reduce_lightly(network: Network, rules: StopRules = NO_STOP_RULES) -> Reduction:
    """Only the precedences that two windows force, in one step."""
    reduction = _unreduced(network, finished(shortest_paths(network.times)), None, rules)
    too_late = reduction.opens + reduction.shortest.T > reduction.closes[:, None]
    reduction.precedes[:] |= too_late & reduction.usable
    reduction.usable[:] &= ~reduction.precedes.T
    return reduction


def _reduce_roughly(
    network: Network, deadline: int | None, rules: StopRules
) -> Generator[None, None, Reduction | None]:
    """In quadratic time. A detour takes at least the quickest way out plus the quickest way in."""
    reduction = _unreduced(network, split_depot(network.times), deadline, rules)
    times, shortest, opens, closes = (
        getattr(reduction, name) for name in ("times", "shortest", "opens", "closes")
    )
    yield
    is_arc = reduction.usable & ~reduction.precedes.T
    is_arc[0, -1] = False
    way_out, way_in = (times.min(axis, where=is_arc, initial=_FAR) for axis in (1, 0))
    np.minimum(shortest, way_out[:, None] + way_in, out=shortest)
    # Every stop lies within the day, and the day reaches every stop.
    stops, away, home = slice(1, -1), shortest[0, 1:-1], shortest[1:-1, -1]
    opens[stops] = np.maximum(opens[stops], opens[0] + away)
    closes[stops] = np.minimum(closes[stops], closes[-1] - home)
    opens[-1], closes[0] = (opens[stops] + home).max(), (closes[stops] - away).min()
    if (opens > closes).any():
        return None
    yield
    reduction.precedes[:] |= (opens + shortest.T > closes[:, None]) & reduction.usable
    yield
    # No arc can pass over a stop that opens after its origin closes, and closes before its target
    # opens.
    by_opening = np.argsort(opens)
    first_closing = np.append(np.minimum.accumulate(closes[by_opening][::-1])[::-1], _FAR)
    passed_over = first_closing[np.searchsorted(opens[by_opening], closes, side="right")]
    is_arc &= ~reduction.precedes.T & (opens <= passed_over[:, None])
    reduction.usable[:] = is_arc & (opens[:, None] + times <= closes)
    yield
    is_linked = (
        reduction.usable[:-1].any(axis=1).all() and reduction.usable[:, 1:].any(axis=0).all()
    )
    return reduction if is_linked else None


def reduce_optional(network: Network) -> Reduction:
    """The same where stops may be left out, so that none precedes another.

    Stops that no route can reach lose all their arcs. `shortest` is not filled in.
    """
    opens, closes = reachable_windows(network.times, network.opens, network.closes)
    is_reachable = np.append(opens <= closes, True)
    windows = (np.where(opens <= closes, ends, network.opens) for ends in (opens, closes))
    reduction = _unreduced(Network(network.times, network.costs, *windows), network.times[:0], None)
    reduction.usable[:] &= is_reachable & is_reachable[:, None] & ~reduction.precedes.T
    reduction.usable[:] &= reduction.opens[:, None] + reduction.times <= reduction.closes
    return reduction


def _unreduced(
    network: Network, shortest: IntArray, deadline: int | None, rules: StopRules = NO_STOP_RULES
) -> Reduction:
    end = len(network.opens)
    times = split_depot(network.times)
    opens = np.append(network.opens, network.opens[0])
    closes = np.append(network.closes, network.closes[0])
    if deadline is not None:
        closes[end] = min(closes[end], deadline)
    precedes = np.zeros(times.shape, np.bool_)
    precedes[0, 1:] = precedes[:end, end] = True
    for earlier, later in rules.order:
        precedes[earlier, later] = True
    return Reduction(
        times=times,
        costs=times if network.costs is network.times else split_depot(network.costs),
        shortest=shortest,
        opens=opens,
        closes=closes,
        precedes=precedes,
        usable=~np.eye(end + 1, dtype=np.bool_),
        earliest_departure=np.full_like(times, -_FAR),
        latest_departure=np.full_like(times, _FAR),
    )


def _summary(reduction: Reduction) -> tuple[object, ...]:
    counts = np.count_nonzero(reduction.precedes), np.count_nonzero(reduction.usable)
    return *counts, reduction.opens.tobytes(), reduction.closes.tobytes()


@kernel
def _tighten(reduction: Reduction, first: int, end: int) -> bool:
    """Apply every rule to some nodes. False proves that there is no tour."""
    opens, closes, size = reduction.opens, reduction.closes, len(reduction.opens)
    for node in range(first, end):
        _find_successors(reduction, node)
        soonest_arrival, soonest_departure, last_departure = _FAR, _FAR, -_FAR
        for other in range(size):
            if reduction.usable[node, other]:
                reduction.usable[node, other] = _narrow_arc(reduction, node, other)
            if reduction.usable[node, other]:
                soonest_departure = min(
                    soonest_departure, reduction.earliest_departure[node, other]
                )
                last_departure = max(last_departure, reduction.latest_departure[node, other])
            if reduction.usable[other, node]:
                departure = max(opens[other], reduction.earliest_departure[other, node])
                soonest_arrival = min(soonest_arrival, departure + reduction.times[other, node])
        # Some usable arc enters each node, and some usable arc leaves it.
        if node > 0:
            opens[node] = max(opens[node], soonest_arrival)
        if node < size - 1:
            opens[node] = max(opens[node], soonest_departure)
            closes[node] = min(closes[node], last_departure)
        if opens[node] > closes[node] or reduction.precedes[node, node]:
            return False
    return True


@inlined
def _find_successors(reduction: Reduction, node: int) -> None:
    """A stop comes after this node if serving it first would make the node late."""
    successors = reduction.precedes[node]
    for other in range(len(successors)):
        too_late = reduction.opens[other] + reduction.shortest[other, node] > reduction.closes[node]
        if other != node and (too_late or successors[other]):
            successors[other] = True
            further = reduction.precedes[other]
            for third in range(len(successors)):
                successors[third] |= further[third]


@inlined
def _narrow_arc(reduction: Reduction, origin: int, target: int) -> bool:
    """Every other node comes before the arc or after it. False if one can do neither."""
    opens, closes, precedes = reduction.opens, reduction.closes, reduction.precedes
    time = reduction.times[origin, target]
    earliest = max(reduction.earliest_departure[origin, target], opens[origin])
    latest = min(reduction.latest_departure[origin, target], closes[origin], closes[target] - time)
    if precedes[target, origin]:
        return False
    for other in range(len(opens)):
        if earliest > latest:
            return False
        if other == origin or other == target:  # noqa: SIM109
            continue
        if_before = opens[other] + reduction.shortest[other, origin]
        if_after = closes[other] - reduction.shortest[target, other]
        can_precede = not (precedes[origin, other] or precedes[target, other] or if_before > latest)
        can_follow = not (precedes[other, origin] or precedes[other, target])
        can_follow = can_follow and max(earliest + time, opens[target]) <= if_after
        if not (can_precede or can_follow):
            return False
        if not can_follow:
            earliest = max(earliest, if_before)
        if not can_precede:
            latest = min(latest, if_after - time)
    reduction.earliest_departure[origin, target] = earliest
    reduction.latest_departure[origin, target] = latest
    return bool(earliest <= latest)
