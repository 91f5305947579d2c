"""A fleet's routes as the kernels hold them, and the edits that keep their totals right.

A solution scores its prize, less a price for its travel time and a penalty for its time warp.
The price keeps routes tight, which leaves room for more stops. Allowing warp lets a stop enter
before another has made way.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.randomness import Random
from tourproof.heuristics.shared.schedule import (
    Visits,
    cost_and_warp,
    insert,
    link,
    reschedule,
    unsigned,
    update_earliest,
    update_latest,
)
from tourproof.instances.ticks import IntArray

UNSERVED = -1

# `move` counts the moves of all runs, and stamps what the present one has listed or changed.
STATE = np.dtype(
    [(name, "f8") for name in ("price", "earning_rate", "blink_span", "tail_swap_rate")]
    + [(name, "i8") for name in ("most_strings", "longest_string", "most_outsiders")]
    + [(name, "i8") for name in ("prize", "time", "warp", "best_prize", "best_cost")]
    + [(name, "i8") for name in ("move", "candidates", "open_routes")]
)
# A route's `key` is the sum of its stops' random keys, and so stands for their set.
ROUTE = np.dtype(
    [(name, "i8") for name in ("last", "prize", "time", "warp", "key", "opened_at", "saved_at")]
)
STOP = np.dtype(
    [(name, "i8") for name in ("prize", "key", "route", "listed_at", "is_outsider")]
    + [("appeal", "f8")]
)


class Fleet(NamedTuple):
    visits: Visits
    """One row for each route, with the depot at both ends."""
    routes: NDArray[Any]


class FleetWalk(NamedTuple):
    state: NDArray[Any]
    stops: NDArray[Any]
    neighbours: IntArray
    times_into: IntArray
    costs: IntArray
    """The instance's own, which decide between equal prizes."""
    current: Fleet
    saved: Fleet
    """The routes that the present move has changed, as they were."""
    best: IntArray
    """The record of this run: its routes one after another, each ended by the depot."""
    open_routes: IntArray
    """The routes that the present move may insert into."""
    candidates: IntArray
    ranks: NDArray[np.float64]
    scratch: IntArray
    random: Random


@inlined
def score(state: Any, penalty: float) -> float:
    return float(state.prize - state.price * state.time - penalty * state.warp)


@inlined
def _add_to_totals(state: Any, route: Any, prize: int, time: int, warp: int) -> None:
    route.prize, route.time, route.warp = route.prize + prize, route.time + time, route.warp + warp
    state.prize, state.time, state.warp = state.prize + prize, state.time + time, state.warp + warp


@subroutine
def refresh(network: Network, state: Any, stops: NDArray[Any], fleet: Fleet, index: int) -> None:
    """Compute a route afresh from its stops."""
    route, visits = fleet.routes[index], fleet.visits[index]
    time, warp = reschedule(network, visits, route.last, network.opens[0], network.closes[0])
    prize = route.key = 0
    for position in range(1, route.last):
        stop = stops[visits[position].stop]
        prize, route.key, stop.route = prize + stop.prize, route.key + stop.key, index
    _add_to_totals(state, route, prize - route.prize, time - route.time, warp - route.warp)


@inlined
def serve(network: Network, walk: FleetWalk, index: int, position: int, stop: int) -> None:
    """Insert a stop behind a position."""
    route, visits = walk.current.routes[unsigned(index)], walk.current.visits[unsigned(index)]
    before, after = visits[unsigned(position)], visits[unsigned(position + 1)]
    arcs = walk.times_into[stop, before.stop], network.times[stop, after.stop]
    time, warp = added_between(before, after, arcs, (network.opens[stop], network.closes[stop]))
    insert(network, visits, route.last, position, stop)
    served = walk.stops[stop]
    route.last, route.key, served.route = route.last + 1, route.key + served.key, index
    _add_to_totals(walk.state[0], route, served.prize, time, warp)


@inlined
def cut_out(network: Network, walk: FleetWalk, index: int, first: int, length: int) -> None:
    """Remove a string. Without the triangle inequality that may add time and warp."""
    route, visits = walk.current.routes[unsigned(index)], walk.current.visits[unsigned(index)]
    old_time, old_warp = cost_and_warp(network, visits, first - 1, first + length)
    prize = 0
    for position in range(first, first + length):
        stop = walk.stops[visits[unsigned(position)].stop]
        prize, route.key, stop.route = prize + stop.prize, route.key - stop.key, UNSERVED
    route.last -= length
    for position in range(first, route.last + 1):
        visits[unsigned(position)] = visits[unsigned(position + length)]
    link(network, visits, first - 1)
    time, warp = cost_and_warp(network, visits, first - 1, first)
    update_earliest(network, visits, first, route.last, first)
    update_latest(network, visits, first - 1, 1, first - 1)
    _add_to_totals(walk.state[0], route, -prize, time - old_time, warp - old_warp)


@inlined
def swap_tails(
    network: Network, walk: FleetWalk, first: int, first_cut: int, second: int, second_cut: int
) -> None:
    """Exchange what two routes serve from these positions on."""
    fleet, scratch = walk.current, walk.scratch
    first_tail = fleet.routes[first].last - first_cut
    second_tail = fleet.routes[second].last - second_cut
    one, other = fleet.visits[first], fleet.visits[second]
    for offset in range(first_tail + 1):
        scratch[offset] = one[first_cut + offset].stop
    for offset in range(second_tail + 1):
        one[first_cut + offset].stop = other[second_cut + offset].stop
    for offset in range(first_tail + 1):
        other[second_cut + offset].stop = scratch[offset]
    fleet.routes[first].last = first_cut + second_tail
    fleet.routes[second].last = second_cut + first_tail
    refresh(network, walk.state[0], walk.stops, fleet, first)
    refresh(network, walk.state[0], walk.stops, fleet, second)


@inlined
def save(walk: FleetWalk, index: int) -> None:
    """Call this before a move changes a route."""
    route = walk.current.routes[unsigned(index)]
    if route.saved_at != walk.state[0].move:
        _copy_route(walk.current, walk.saved, index)
        route.saved_at = walk.state[0].move


@inlined
def undo(walk: FleetWalk) -> None:
    state = walk.state[0]
    for index in range(state.candidates):
        walk.stops[unsigned(walk.candidates[index])].route = UNSERVED
    for opened in range(state.open_routes):
        index = walk.open_routes[opened]
        route, old = walk.current.routes[unsigned(index)], walk.saved.routes[unsigned(index)]
        if route.saved_at == state.move:
            _add_to_totals(
                state, route, old.prize - route.prize, old.time - route.time, old.warp - route.warp
            )
            _copy_route(walk.saved, walk.current, index)
            visits = walk.current.visits[unsigned(index)]
            for position in range(1, route.last):
                walk.stops[visits[unsigned(position)].stop].route = index


@inlined
def _copy_route(source: Fleet, target: Fleet, index: int) -> None:
    row = unsigned(index)
    target.routes[row] = source.routes[row]
    original, copy = source.visits[row], target.visits[row]
    for position in range(source.routes[row].last + 1):
        copy[unsigned(position)] = original[unsigned(position)]


@inlined
def added_between(
    before: Any, after: Any, arcs: tuple[int, int], window: tuple[int, int]
) -> tuple[int, int]:
    """The time and warp that a stop adds between two visits, given its arcs in and out."""
    # Lateness at the stop and at its successor, in one: both send the vehicle back in time.
    warp = max(before.earliest + arcs[0], window[0]) - min(window[1], after.latest - arcs[1])
    old_warp = before.earliest + before.time - after.latest
    return arcs[0] + arcs[1] - before.time, max(0, warp) - max(0, old_warp)
