"""The routes that a run starts from."""

from collections.abc import Sequence

import numpy as np

from tourproof.heuristics.ruin_recreate.days.routes import UNSERVED
from tourproof.heuristics.ruin_recreate.days.walk import DayWalk
from tourproof.instances.rules import Window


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
