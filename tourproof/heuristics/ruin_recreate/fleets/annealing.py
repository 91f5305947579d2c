"""The annealing loop for `prize`, which also gathers the good routes that it meets."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.fleets.recreate import recreate
from tourproof.heuristics.ruin_recreate.fleets.ruin import ruin
from tourproof.heuristics.ruin_recreate.fleets.walk import (
    UNSERVED,
    Fleet,
    FleetWalk,
    refresh,
    score,
    undo,
)
from tourproof.heuristics.ruin_recreate.heat import Heats, cool, draw_allowance
from tourproof.heuristics.shared.randomness import below
from tourproof.instances.ticks import IntArray

GATHERING = np.dtype([("margin", "f8"), ("best_prize", "i8"), ("written", "i8")])


class Harvest(NamedTuple):
    """Routes without warp, from solutions that came within `margin` of the best prize."""

    state: NDArray[Any]
    stops: IntArray
    """The routes one after another, each ended by the depot."""
    seen: IntArray
    """A table of routes' keys, which spares most repeats. Its length is a power of two."""


@kernel
def anneal_fleet(
    network: Network, walk: FleetWalk, heats: Heats, harvest: Harvest, steps: int
) -> None:
    """Continue a run for some steps. At step 0 it begins from the routes in `walk.best`."""
    heat, state, gathering = heats[0], walk.state[0], harvest.state[0]
    if heat.step == 0:
        _load(network, state, walk.stops, walk.current, walk.best)
        if state.warp == 0:
            _keep_if_record(state, walk.current, walk.costs, walk.best)
    for _ in range(steps):
        heat.step += 1
        # Drawn before the move, so that a lost one ends early.
        required = score(state, heat.penalty) - draw_allowance(heat, walk.random)
        ruin(network, walk, 1 + below(walk.random, len(walk.stops) - 1), heat.penalty)
        recreate(network, walk, heat.penalty, required)
        if state.warp == 0 and state.prize >= state.best_prize:
            _keep_if_record(state, walk.current, walk.costs, walk.best)
            gathering.best_prize = max(gathering.best_prize, state.prize)
        if gathering.best_prize - state.prize + heat.penalty * state.warp <= gathering.margin:
            for opened in range(state.open_routes):
                _gather(walk.current, walk.open_routes[opened], harvest)
        if score(state, heat.penalty) <= required:
            undo(walk)
        cool(heat, state.warp > 0)


@subroutine
def _load(
    network: Network, state: Any, stops: NDArray[Any], fleet: Fleet, routes: IntArray
) -> None:
    for stop in range(len(stops)):
        stops[stop].route = UNSERVED
    read = 0
    for index in range(len(fleet.routes)):
        last, stop = 0, -1
        while stop != 0:
            stop, read, last = routes[read], read + 1, last + 1
            fleet.visits[index, last].stop = stop
        fleet.routes[index].last = last
        refresh(network, state, stops, fleet, index)


@subroutine
def _keep_if_record(state: Any, fleet: Fleet, costs: IntArray, best: IntArray) -> None:
    """For a solution with no warp, and at least the record's prize."""
    cost = served = 0
    for index in range(len(fleet.routes)):
        visits, last = fleet.visits[index], fleet.routes[index].last
        served += last - 1
        for position in range(last):
            cost += costs[visits[position].stop, visits[position + 1].stop]
    # Whether a day without stops is allowed is for the incumbent to say.
    if served == 0 or (state.prize == state.best_prize and cost >= state.best_cost):
        return
    state.best_prize, state.best_cost, written = state.prize, cost, 0
    for index in range(len(fleet.routes)):
        for position in range(1, fleet.routes[index].last + 1):
            best[written] = fleet.visits[index, position].stop
            written += 1


@inlined
def _gather(fleet: Fleet, index: int, harvest: Harvest) -> None:
    gathering, route = harvest.state[0], fleet.routes[index]
    slot = route.key & (len(harvest.seen) - 1)
    has_room = gathering.written + route.last <= len(harvest.stops)
    if route.warp == 0 and route.last > 1 and has_room and harvest.seen[slot] != route.key:
        harvest.seen[slot] = route.key
        for position in range(1, route.last + 1):
            harvest.stops[gathering.written] = fleet.visits[index, position].stop
            gathering.written += 1
