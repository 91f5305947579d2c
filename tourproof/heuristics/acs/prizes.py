"""The ant colony system for team orienteering, after Montemanni and Gambardella.

Ants route every reachable stop, on one giant tour through copies of the depot. Its first routes
are the vehicles', and the rest are spare, as material for the local search.

As printed, equation (11) deposits the best prize on trails that start at its reciprocal, after
which no ant could leave the best tour. We deposit it relative to the first prize, which gives the
usual ratio of about the number of nodes. The paper's `s = 10` is taken to be its number of random
choices. The paper has no given start. Ours is the head of one more ant's tour.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import Network, network_of
from tourproof.core.settings import between
from tourproof.heuristics.acs.ants import Colony, build
from tourproof.heuristics.acs.cross import LocalSearch, improve, worsen
from tourproof.heuristics.acs.hierarchy import Hierarchy
from tourproof.heuristics.shared.randomness import seeded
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


class _Solution(NamedTuple):
    ranking: tuple[int, ...]
    routes: list[list[int]]


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one generation of ants."""
    network, size, random = network_of(instance, objective), instance.size, seeded(seed)
    start = incumbent.standing.routes or ()
    incumbent.offer([], NAME)
    tours = Hierarchy.for_instance(instance)
    search = LocalSearch.of_size(size, settings.ls_init, random)
    colony = Colony.without_trails(instance, max(0.0, 1 - settings.random_choices / size), random)
    first_prize = 1
    for _ in range(settings.ants):
        build(network, colony, tours)
        first_prize = max(first_prize, tours.ranking()[0])
        yield
    if not (start or any(tours.routes())):
        return
    colony = colony._replace(psi=settings.psi, first_pheromone=1 / (first_prize * size))
    colony.pheromone[:] = colony.first_pheromone
    best, idle = _Solution((), []), 0

    def send_ant(given: Sequence[Sequence[int]] = ()) -> Steps:
        nonlocal best, idle
        build(network, colony, tours, given)
        for is_optimum in _local_search(network, tours, search, settings.non_improving):
            if is_optimum and (ranking := tours.ranking()) > best.ranking:
                idle *= ranking[:1] == best.ranking[:1]
                best = _Solution(ranking, tours.routes())
                incumbent.offer(best.routes[: instance.vehicles], NAME)
            yield

    if start:
        yield from send_ant(start)
    for _ in range(budget.iterations) if budget.iterations else count():
        idle += 1
        for _ in range(settings.ants):
            yield from send_ant()
        _reinforce(colony, best.routes, max(best.ranking[0], 1) / first_prize**2, settings.rho)
        if idle >= settings.ls_window:
            longest = search.state["longest_chain"]
            longest[0], idle = min(longest[0] + settings.ls_step, size), 0


def _local_search(
    network: Network, tours: Hierarchy, search: LocalSearch, non_improving: int
) -> Generator[bool, None, None]:
    """Section 3.5. Pauses after each sweep, with True where `tours` is a local optimum."""
    search.state["number"] += 1
    setbacks, best_prize = 0, -1
    while True:
        while improve(network, tours, search):
            yield False
        yield True
        if (prize := tours.ranking()[0]) > best_prize:
            setbacks, best_prize = 0, prize
        if setbacks == non_improving or not worsen(network, tours, search):
            return
        setbacks += 1


def _reinforce(colony: Colony, routes: list[list[int]], deposit: float, rho: float) -> None:
    """Equation (11)."""
    for copy, route in enumerate(routes, len(colony.appeal)):
        arcs = [copy, *route], [*route, 0]
        colony.pheromone[arcs] += rho * (deposit - colony.pheromone[arcs])
