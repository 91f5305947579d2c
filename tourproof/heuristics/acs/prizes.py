"""The ant colony system for team orienteering, after Montemanni and Gambardella.

Ants route every reachable stop, on one giant tour through copies of the depot. Its first routes
are the vehicles', and the rest are spare, as material for the local search.

As printed, equation (11) deposits the best prize on trails that start at its reciprocal, after
which no ant could leave the best tour. We deposit it relative to the first prize, which gives the
usual ratio of about the number of nodes. The paper's `s = 10` is taken to be its number of random
choices.
"""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.jit import kernel
from tourproof.core.network import Network, frozen, network_of
from tourproof.core.settings import between
from tourproof.heuristics.acs.cross import SEARCH, Hierarchy, improve, refresh, worsen
from tourproof.heuristics.shared.randomness import choose, seeded
from tourproof.heuristics.shared.schedule import VISIT
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

NAME = "acs"


@dataclass(frozen=True)
class Settings:
    ants: int = between(1, 10**6, default=10)
    rho: float = between(0, 1, default=0.1)
    """The decay of the global update."""
    psi: float = between(0, 1, default=0.1)
    """The decay of the local update."""
    random_choices: float = between(0, 10**6, default=10.0)
    """How many stops an ant is expected to choose at random."""
    ls_init: int = between(1, 5000, default=3)
    """The longest chain at first. It grows by `ls_step` after `ls_window` idle generations."""
    ls_window: int = between(1, 10**9, default=3)
    ls_step: int = between(0, 5000, default=2)
    non_improving: int = between(0, 10**6, default=5)


class _Colony(NamedTuple):
    pheromone: NDArray[np.float64]
    """One row for each stop, then one for each copy of the depot."""
    appeal: NDArray[np.float64]
    is_visited: NDArray[np.bool_]
    ticks: float
    q0: float
    psi: float
    first_pheromone: float


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one generation of ants."""
    network, size = network_of(instance, objective), instance.size
    incumbent.offer([], NAME)
    tours = hierarchy_for(instance, seed)
    state = tours.state[0]
    state["longest_chain"] = settings.ls_init
    q0 = max(0.0, 1 - settings.random_choices / size)
    is_visited = np.zeros(size, np.bool_)
    colony = _Colony(
        np.ones((2 * size, size)), np.zeros(size), is_visited, float(instance.scale), q0, 0.0, 1.0
    )
    first_prize = 0
    for _ in range(settings.ants):
        _build(network, colony, tours)
        first_prize = max(first_prize, _ranking(tours)[0])
        yield
    if not state["routes"]:
        return
    first_prize = max(first_prize, 1)
    colony = colony._replace(psi=settings.psi, first_pheromone=1 / (first_prize * size))
    colony.pheromone[:] = colony.first_pheromone
    best: tuple[int, ...] = ()
    best_routes: list[list[int]] = []
    idle, searches = 0, count(1)
    for _ in range(budget.iterations) if budget.iterations else count():
        idle += 1
        for _ in range(settings.ants):
            _build(network, colony, tours)
            search, setbacks, ant_best = next(searches), 0, -1
            while True:
                while improve(network, tours, search):
                    yield
                ranking = _ranking(tours)
                if ranking > best:
                    idle *= ranking[:1] == best[:1]
                    best, best_routes = ranking, _routes_of(tours)
                    incumbent.offer(best_routes[: instance.vehicles], NAME)
                if ranking[0] > ant_best:
                    setbacks, ant_best = 0, ranking[0]
                if setbacks == settings.non_improving or not worsen(network, tours, search):
                    break
                setbacks += 1
            yield
        for copy, route in enumerate(best_routes):
            arcs = [size + copy, *route], [*route, 0]
            deposit = max(best[0], 1) / first_prize**2
            colony.pheromone[arcs] += settings.rho * (deposit - colony.pheromone[arcs])
        if idle >= settings.ls_window:
            state["longest_chain"], idle = min(state["longest_chain"] + settings.ls_step, size), 0


def hierarchy_for(instance: Instance, seed: int) -> Hierarchy:
    assert instance.prizes is not None
    size = instance.size
    state = np.zeros(1, SEARCH)
    state["vehicles"] = min(instance.vehicles, size)
    return Hierarchy(
        state=state,
        visits=np.zeros((size, size + 1), VISIT),
        last=np.ones(size, np.int64),
        prize_to=np.zeros((size, size + 1), np.int64),
        time_to=np.zeros((size, size + 1), np.int64),
        changed_at=np.zeros(size, np.int64),
        searched_at=np.zeros(size, np.int64),
        forbidden_until=np.zeros((size, size), np.int64),
        prizes=frozen(instance.prizes.values),
        order=np.zeros(size + 1, np.int64),
        starts=np.zeros((2, size + 1), np.int64),
        scratch=np.zeros((2, size + 1), np.int64),
        random=seeded(seed),
    )


def _ranking(tours: Hierarchy) -> tuple[int, ...]:
    """The hierarchic objective: the vehicles' prize, then each spare route's."""
    routes, vehicles = int(tours.state["routes"][0]), int(tours.state["vehicles"][0])
    prizes = tours.prize_to[np.arange(routes), tours.last[:routes]].tolist()
    return sum(prizes[:vehicles]), *prizes[vehicles:]


def _routes_of(tours: Hierarchy) -> list[list[int]]:
    stops = tours.visits["stop"]
    return [stops[it, 1 : tours.last[it]].tolist() for it in range(tours.state["routes"][0])]


@kernel
def _build(network: Network, colony: _Colony, tours: Hierarchy) -> None:
    """Section 3.4. A route returns to the depot when no stop fits, and the next one starts."""
    size, times, state = len(network.opens), network.times, tours.state[0]
    for stop in range(size):
        colony.is_visited[stop] = False
    state.routes = 0
    while state.routes < size:
        route = state.routes
        here, row, now, position = 0, size + route, network.opens[0], 0
        while position == 0 or here != 0:
            for stop in range(1, size):
                arrival = now + times[here, stop]
                start = max(arrival, network.opens[stop])
                fits = start <= min(network.closes[stop], network.closes[0] - times[stop, 0])
                colony.appeal[stop] = 0.0
                if fits and not colony.is_visited[stop]:
                    delay = (start - now) / colony.ticks
                    slack = (network.closes[stop] - arrival) / colony.ticks
                    desirability = tours.prizes[stop] / (delay * slack + 1)
                    colony.appeal[stop] = max(colony.pheromone[row, stop] * desirability, 1e-300)
            stop = choose(colony.appeal, colony.q0, tours.random)
            colony.pheromone[row, stop] += colony.psi * (
                colony.first_pheromone - colony.pheromone[row, stop]
            )
            now, position = max(now + times[here, stop], network.opens[stop]), position + 1
            tours.visits[route, position].stop, colony.is_visited[stop] = stop, True
            here = row = stop
        if position == 1:
            return
        tours.last[route] = position
        refresh(network, tours, route)
        state.routes += 1
