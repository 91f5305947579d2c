"""The search for `prize`, in epochs of growing length. Each breeds a population to convergence."""

import math
from collections.abc import Generator, Sequence

import numpy as np

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import Network, frozen, network_of
from tourproof.core.route_pool import RoutePool
from tourproof.heuristics.ruin_recreate.fleets.annealer import Annealer
from tourproof.heuristics.ruin_recreate.fleets.packing import Packing
from tourproof.heuristics.ruin_recreate.fleets.population import (
    Member,
    crossed,
    mean_distance,
    member_of,
    survivors,
)
from tourproof.heuristics.ruin_recreate.fleets.route_list import flattened
from tourproof.heuristics.ruin_recreate.fleets.settings import PrizeSettings as Settings
from tourproof.heuristics.ruin_recreate.search import NAME, run_lengths, without_idle_morning
from tourproof.heuristics.shared.proximity import proximity_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

_FEWEST_MEMBERS, _GENERATIONS_PER_MEMBER = 4, 2.2
# Above so many served stops a child needs more steps for each, until no population pays.
_FEW_STOPS, _SHORTEST_CHILD = 100, 100
_FOUNDER_LENGTH = 2
# The spacing is gone after this share of an epoch, whose length may have been misjudged.
_CONVERGED_AT = 0.92
# Counted in steps, so that a run repeats. A search that ends sooner never loads the packing.
_LEAST_STEPS_PER_PACKING, _PACKINGS_PER_EPOCH, _TREE_WORK_PER_STEP = 80_000, 16, 40
_ROUTES_SHARED = 300
_MOST_TO_SYMMETRISE = 1000


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one step of ruin and recreate."""
    assert instance.prizes is not None
    incumbent.offer([], NAME)
    if instance.size == 1 or (instance.allows_empty_route and not instance.prizes.values.any()):
        return
    network = _network_of(instance)
    near = yield from proximity_of(network, instance.forbidden)
    annealer = Annealer(instance, network, near, seed, settings)
    search = PrizeSearch(network, annealer, seed, incumbent, settings)
    lengths = run_lengths(settings.first_length * instance.size, settings.growth, budget)
    for number, steps in enumerate(lengths):
        yield from search.epoch(steps, from_scratch=number % 2 == 1)


def _network_of(instance: Instance) -> Network:
    """A forbidden arc may be late by only a tick. Here it also takes longer than a way round."""
    network = network_of(without_idle_morning(instance), Objective.PRIZE)
    if instance.forbidden is None:
        return _symmetric(network) if instance.size <= _MOST_TO_SYMMETRISE else network
    toll = 3 * network.times.max(where=~instance.forbidden, initial=1)
    times = frozen(np.maximum(network.times, toll * instance.forbidden))
    return network._replace(times=times, costs=times)


def _symmetric(network: Network) -> Network:
    """Where only services make times asymmetric, count from mid-service, in half ticks.

    The same routes are on time. A scan then reads one row for the arcs in and out, so the
    processor's cache holds twice as many stops.
    """
    times, origin = network.times, network.opens[0]
    shifts = times[:, 0] - times[0]
    is_small = max(times.max(), np.abs(network.closes - origin).max()) < 2**45
    if not is_small or not np.array_equal(times - times.T, shifts[:, None] - shifts):
        return network
    doubled = frozen(times + times.T)
    opens, closes = (frozen(2 * (it - origin) + shifts) for it in (network.opens, network.closes))
    return network._replace(times=doubled, costs=doubled, opens=opens, closes=closes)


class PrizeSearch:
    def __init__(
        self,
        network: Network,
        annealer: Annealer,
        seed: int,
        incumbent: Incumbent,
        settings: Settings,
    ) -> None:
        self._network, self._annealer = network, annealer
        self._incumbent, self._settings = incumbent, settings
        self._random, self._pace = np.random.default_rng(seed), Pace(16)
        self._members: list[Member] = []
        self._steps_left = self._steps_unpacked = self._steps_per_packing = 0
        self._packing: Packing | None = None
        if settings.packing and annealer.vehicles > 1 and annealer.stops["prize"].any():
            prizes, keys = annealer.stops["prize"].copy(), annealer.stops["key"].copy()
            self._packing = Packing(prizes, keys, annealer.vehicles)
            annealer.start_harvest()
        # Searches on other cores have other seeds, so each takes in the others' routes too.
        self._pool, self._pool_name, self._pool_mark = incumbent.shared(RoutePool), f"{seed}", 0

    def epoch(self, steps: int, from_scratch: bool) -> Steps:
        """A single run, where the steps are too few for a population."""
        settings, routes = self._settings, self._incumbent.standing.routes or ()
        self._steps_left = steps
        self._steps_per_packing = max(_LEAST_STEPS_PER_PACKING, steps // _PACKINGS_PER_EPOCH)
        served = sum(map(len, routes))
        length = settings.child_length * served * max(1, served / _FEW_STOPS)
        length = max(length, _SHORTEST_CHILD)
        size = min(int(math.sqrt(steps / length / _GENERATIONS_PER_MEMBER)), settings.most_members)
        if size >= _FEWEST_MEMBERS and served:
            yield from self._breed(size, int(length))
        else:
            yield from self._anneal(() if from_scratch else routes, steps, heat_share=1.0)

    def _breed(self, size: int, length: int) -> Steps:
        """The survivors of earlier epochs compete with founders that start from nothing."""
        settings, random, steps = self._settings, self._random, self._steps_left
        earlier, self._members = self._members, self._best_known()
        for _ in range(size):
            self._members += yield from self._anneal((), _FOUNDER_LENGTH * length, heat_share=1.0)
        first_spacing = settings.spacing * mean_distance(self._members)
        self._members += earlier
        while self._steps_left:
            spacing = first_spacing * (1 - (1 - self._steps_left / steps) / _CONVERGED_AT)
            parents = survivors(self._members + self._best_known(), size, spacing)
            self._members = list(parents)
            for index, host in enumerate(parents):
                routes = host.routes
                if len(parents) > 1 and random.random() < settings.crossing_rate:
                    donor = parents[index - random.integers(1, len(parents))]
                    routes = crossed(self._network, host, donor, random)
                self._members += yield from self._anneal(routes, length, settings.reheat)

    def _best_known(self) -> list[Member]:
        """It may come from the packing, from another core or from a prover."""
        standing = self._incumbent.standing
        assert standing.routes is not None and standing.value is not None
        routes = [list(route) for route in standing.routes]
        routes += [[] for _ in range(self._annealer.vehicles - len(routes))]
        return [member_of(self._network, (standing.value, standing.cost), routes)]

    def _anneal(
        self, routes: Sequence[Sequence[int]], steps: int, heat_share: float
    ) -> Generator[None, None, list[Member]]:
        """The run's best solution, if it met one that is on time."""
        annealer, incumbent = self._annealer, self._incumbent
        steps, record = min(steps, self._steps_left), None
        if not steps:
            return []
        self._steps_left -= steps
        annealer.begin(routes, steps, heat_share, -(incumbent.value or 0), self._random)
        while steps:
            count = min(steps, max(1, self._steps_per_packing - self._steps_unpacked))
            if count < self._pace.units:
                # Such a slice says nothing about the pace.
                annealer.advance(count)
            else:
                with self._pace as count:
                    annealer.advance(count)
            steps, self._steps_unpacked = steps - count, self._steps_unpacked + count
            record, standing = annealer.record, incumbent.standing
            if record and (standing.value is None or record < (standing.value, standing.cost)):
                incumbent.offer(annealer.routes, NAME)
            yield
            if self._steps_unpacked >= self._steps_per_packing:
                yield from self._pack()
        return [member_of(self._network, record, annealer.routes)] if record else []

    def _pack(self) -> Steps:
        work, self._steps_unpacked = _TREE_WORK_PER_STEP * self._steps_unpacked, 0
        standing = self._incumbent.standing
        prize = -(standing.value or 0)
        if self._packing is None or prize == self._annealer.stops["prize"].sum():
            return
        others, self._pool_mark = self._pool.since(self._pool_mark, without=self._pool_name)
        own = [route for member in self._members for route in member.routes if route]
        known = flattened([*others, *own, *(standing.routes or ())])
        yield
        stops = np.concatenate([self._annealer.take_harvest(), known])
        if better := (yield from self._packing.improve(stops, prize, work)):
            self._incumbent.offer(better, NAME)
        self._pool.add(self._packing.routes.first(_ROUTES_SHARED).tolist(), self._pool_name)
