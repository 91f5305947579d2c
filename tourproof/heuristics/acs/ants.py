"""The construction phase of Montemanni and Gambardella, section 3.4.

A stop is feasible only if the depot can be reached straight from it in time. Where times break the
triangle inequality, an ant may thus leave out a stop that some route could serve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network, frozen
from tourproof.heuristics.acs.hierarchy import Hierarchy, refresh
from tourproof.heuristics.shared.randomness import Random, choose
from tourproof.heuristics.shared.timing import next_start
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import IntArray


class Colony(NamedTuple):
    pheromone: NDArray[np.float64]
    """One row for each stop, then one for each copy of the depot."""
    appeal: NDArray[np.float64]
    is_visited: NDArray[np.bool_]
    service: IntArray
    random: Random
    ticks: float
    """Ticks in a unit of time, since equation (10) is not free of units."""
    q0: float
    psi: float = 0.0
    first_pheromone: float = 1.0

    @classmethod
    def without_trails(cls, instance: Instance, q0: float, random: Random) -> "Colony":
        size, service = instance.size, frozen(instance.service)
        buffers = np.ones((2 * size, size)), np.zeros(size), np.zeros(size, np.bool_)
        return cls(*buffers, service, random, float(instance.scale), q0)


def build(
    network: Network, colony: Colony, tours: Hierarchy, given: Sequence[Sequence[int]] = ()
) -> None:
    """One ant's giant tour, which begins with the given routes and ends with an empty one."""
    colony.is_visited[:] = False
    for route, stops in enumerate(given):
        tours.visits["stop"][route, 1 : len(stops) + 2] = *stops, 0
        tours.last[route], colony.is_visited[list(stops)] = len(stops) + 1, True
    _complete(network, colony, tours, len(given))


@kernel
def _complete(network: Network, colony: Colony, tours: Hierarchy, given: int) -> None:
    for route in range(len(tours.last)):
        if route >= given:
            _build_route(network, colony, tours, route)
        refresh(network, tours, route)
        tours.state[0].routes = route + 1
        if route >= given and tours.last[route] == 1:
            return


@inlined
def _build_route(network: Network, colony: Colony, tours: Hierarchy, route: int) -> None:
    """The route returns to the depot when no stop is feasible."""
    size = len(network.opens)
    here, trails, clock, position = 0, colony.pheromone[size + route], network.opens[0], 0
    while position == 0 or here != 0:
        for stop in range(1, size):
            latest = min(network.closes[stop], network.closes[0] - network.times[stop, 0])
            colony.appeal[stop] = 0.0
            if not colony.is_visited[stop] and next_start(network, here, clock, stop) <= latest:
                eta = _desirability(network, colony, tours.prizes[stop], here, clock, stop)
                colony.appeal[stop] = max(trails[stop] * eta, 1e-300)
        stop = choose(colony.appeal, colony.q0, colony.random)
        # Equation (12).
        trails[stop] += colony.psi * (colony.first_pheromone - trails[stop])
        clock, position = next_start(network, here, clock, stop), position + 1
        tours.visits[route, position].stop, colony.is_visited[stop] = stop, True
        here, trails = stop, colony.pheromone[stop]
    tours.last[route] = position


@inlined
def _desirability(
    network: Network, colony: Colony, prize: int, here: int, start: int, stop: int
) -> float:
    """Equation (10). Its delay counts from the end of the service that starts `here` at `start`."""
    delay = next_start(network, here, start, stop) - start - colony.service[here]
    slack = network.closes[stop] - start - network.times[here, stop]
    return float(prize / ((delay / colony.ticks) * (slack / colony.ticks) + 1))
