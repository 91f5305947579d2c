"""The routes that a run starts from."""

from collections.abc import Sequence

import numpy as np

from tourproof.heuristics.ruin_recreate.days.routes import UNSERVED
from tourproof.heuristics.ruin_recreate.days.walk import DayWalk
from tourproof.instances.rules import Window

# The time left until a window closes weighs this much against travel, over the number of stops.
_URGENCY = 1.0, 6.0


def first_routes(
    walk: DayWalk, windows: list[list[Window]], random: np.random.Generator
) -> list[list[int]]:
    """The required stops by the middle of a random window each, and after their predecessors."""
    needs, vehicles = walk.needs, len(walk.best)
    stops = np.flatnonzero(needs.is_required)
    draws = random.uniform(size=len(windows))
    chosen = (windows[stop][int(draws[stop] * len(windows[stop]))] for stop in stops)
    middles = np.array([(opens + closes) // 2 for opens, closes in chosen], np.int64)
    predecessors = np.zeros(len(stops), np.int64)
    if needs.family[stops].any():
        precedes = needs.precedes[np.ix_(stops, stops)]
        middles = np.where(precedes, middles[:, None], middles).max(axis=0)
        predecessors = precedes.sum(axis=0)
    stops = stops[np.lexsort((random.uniform(size=len(stops)), predecessors, middles))]
    groups = np.where(needs.family[stops], needs.family[stops], stops)
    vehicle_of = random.integers(vehicles, size=len(windows))[groups]
    return [stops[vehicle_of == vehicle].tolist() for vehicle in range(vehicles)]


def greedy_route(walk: DayWalk, random: np.random.Generator) -> list[int]:
    """The required stops, each time to the one that is nearest in time and most urgent.

    This is the time-oriented nearest neighbour of Solomon (1987), with a random weight. A large day
    is far from feasible in any order that ignores the roads.
    """
    hours, needs = walk.hours, walk.needs
    owners = np.repeat(np.arange(len(needs.family)), np.diff(hours.first_window))
    opens, closes = hours.windows["opens"], hours.windows["closes"]
    is_last = np.append(owners[1:] != owners[:-1], True)
    is_left, has_order = needs.is_required.copy(), needs.family.any()
    waiting_for = needs.precedes.sum(axis=0) if has_order else np.zeros(len(is_left), np.int64)
    urgency = random.uniform(*_URGENCY) / len(is_left)
    path, clock, is_break_due = [0], walk.state[0]["first_departure"], hours.has_break
    for _ in range(is_left.sum()):
        if is_break_due and clock >= hours.break_opens:
            clock, is_break_due = clock + hours.break_length, False
        starts = np.maximum(clock + hours.times[path[-1], owners], opens)
        can_serve = (is_left & (waiting_for == 0))[owners] & (is_last | (starts <= closes))
        scores = np.where(can_serve, starts - clock + urgency * (closes - starts), np.inf)
        window = scores.argmin()
        path.append(int(owners[window]))
        clock, is_left[path[-1]] = max(clock, min(starts[window], closes[window])), False
        if has_order:
            waiting_for -= needs.precedes[path[-1]]
    return path[1:]


def load(
    walk: DayWalk,
    given: Sequence[Sequence[int]],
    departures: Sequence[int],
    random: np.random.Generator,
) -> None:
    """Put routes in the walk. A vehicle without a given departure leaves at a random time."""
    routes, state = walk.routes, walk.state[0]
    leaving = routes.early["taken"][:, 0]
    leaving[:] = random.integers(
        state["first_departure"], state["last_departure"] + 1, len(leaving)
    )
    leaving[: len(departures)] = departures
    routes.route_of[:] = UNSERVED
    for index, head in enumerate(routes.heads):
        stops = list(given[index]) if index < len(given) else []
        routes.stops[index, : len(stops) + 2], routes.route_of[stops] = [0, *stops, 0], index
        head["last"], head["prize"] = len(stops) + 1, walk.needs.prizes[stops].sum()
