"""Finding a few stops that no tour can all serve.

Times are shortest paths through all stops. A tour of the whole instance, with the other stops
skipped, would be a tour of the few under those times, so the claim is sound on any matrix.

The search grows a set of stops that can be served together. It extends the set greedily to a large
one that can too. Any conflict then has a stop outside that large set, so only those are tried next.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from tourproof.core.jit import kernel
from tourproof.core.network import Network, frozen
from tourproof.core.paths import shortest_paths
from tourproof.instances.ticks import IntArray

NAME = "conflict"
LARGEST_CONFLICT = 8


class Shortcuts(NamedTuple):
    """The instance on shortest paths, from node 0 to the last node."""

    times: IntArray
    opens: IntArray
    closes: IntArray


def shortcuts_of(network: Network) -> Generator[None, None, Shortcuts]:
    shortest = yield from shortest_paths(network.times)
    windows = (frozen(np.append(ends, ends[0])) for ends in (network.opens, network.closes))
    return Shortcuts(frozen(shortest), *windows)


def smallest_conflict(
    day: Shortcuts, good_order: IntArray
) -> Generator[None, None, list[int] | None]:
    """None if there is none of up to LARGEST_CONFLICT stops.

    `good_order` holds all stops. The fewer it makes late, the faster the search.
    """
    work = np.zeros((3, len(day.opens)), np.int64)

    def grow(
        chosen: list[int], allowed: IntArray, room: int
    ) -> Generator[None, None, list[int] | None]:
        order = feasible_order(day, chosen)
        if order is None or room == 0:
            return chosen if order is None else None
        yield
        work[0, : len(order) + 2] = 0, *order, len(day.opens) - 1
        outsiders = allowed.copy()
        for stop in outsiders[: _extend(day, work, len(order) + 1, outsiders)].tolist():
            # Later branches need not hold this stop: its own branch has tried all that do.
            allowed = allowed[allowed != stop]
            if found := (yield from grow([*chosen, stop], allowed, room - 1)):
                return found
        return None

    for size in range(1, min(LARGEST_CONFLICT, len(good_order)) + 1):
        if found := (yield from grow([], good_order, size)):
            return sorted(found)
    return None


def evidence(stops: list[int]) -> dict[str, Any]:
    return {"kind": "conflict", "stops": stops}


def feasible_order(day: Shortcuts, stops: list[int]) -> list[int] | None:
    """By dynamic programming over subsets, so for a few stops only."""
    nodes = [0, *stops, len(day.opens) - 1]
    times = day.times[np.ix_(nodes, nodes)].tolist()
    opens, closes = day.opens[nodes].tolist(), day.closes[nodes].tolist()
    layer: dict[tuple[int, int], tuple[int, list[int]]] = {(0, 0): (opens[0], [])}
    for _ in stops:
        previous, layer = layer, {}
        for (visited, last), (clock, order) in previous.items():
            for node in range(1, len(nodes) - 1):
                start, state = (
                    max(clock + times[last][node], opens[node]),
                    (visited | 1 << node, node),
                )
                is_new = not visited >> node & 1 and start <= closes[node]
                if is_new and (state not in layer or start < layer[state][0]):
                    layer[state] = start, [*order, nodes[node]]
    returns = (it for (_, last), it in layer.items() if it[0] + times[last][-1] <= closes[-1])
    return next((order for _, order in returns), None)


@kernel
def _extend(day: Shortcuts, work: IntArray, end: int, stops: IntArray) -> int:
    """Insert the stops into the path in `work[0]`, each soon after the one before if possible.

    Moves those that do not fit to the front of `stops`, and counts them.
    """
    path, earliest, latest, times = work[0], work[1], work[2], day.times
    outsiders = previous = 0
    for index in range(len(stops)):
        stop = stops[index]
        earliest[0], latest[end] = day.opens[0], day.closes[path[end]]
        for position in range(1, end):
            arrival = earliest[position - 1] + times[path[position - 1], path[position]]
            earliest[position] = max(arrival, day.opens[path[position]])
            back = end - position
            leaving = latest[back + 1] - times[path[back], path[back + 1]]
            latest[back] = min(leaving, day.closes[path[back]])
        chosen, least = -1, (2, 0)
        for position in range(end):
            before, after = path[position], path[position + 1]
            start = max(earliest[position] + times[before, stop], day.opens[stop])
            if start <= min(day.closes[stop], latest[position + 1] - times[stop, after]):
                fit = int(position < previous), start if position >= previous else -position
                if fit < least:
                    chosen, least = position, fit
        if chosen < 0:
            stops[outsiders] = stop
            outsiders += 1
        else:
            for position in range(end, chosen, -1):
                path[position + 1] = path[position]
            path[chosen + 1], previous, end = stop, chosen + 1, end + 1
    return outsiders
