"""Runs of annealing for `prize`: their arrays, and what their travel and their warp cost."""

import math
from collections.abc import Sequence

import numpy as np

from tourproof.core.network import Network, frozen
from tourproof.heuristics.ruin_recreate.fleets.annealing import GATHERING, Harvest, anneal_fleet
from tourproof.heuristics.ruin_recreate.fleets.route_list import RouteList, Routes, flattened
from tourproof.heuristics.ruin_recreate.fleets.settings import PrizeSettings
from tourproof.heuristics.ruin_recreate.fleets.walk import ROUTE, STATE, STOP, Fleet, FleetWalk
from tourproof.heuristics.ruin_recreate.heat import HEAT
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import seeded
from tourproof.heuristics.shared.schedule import VISIT
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import IntArray

_PENALTY_RATE = 0.03
# A run's first penalty is so many times what the routes earn, or this share of the last run's.
_FIRST_PENALTY, _PENALTY_KEPT = 3.3, 0.2
# In mean prizes, for one vehicle.
_HARVEST_MARGIN = 1.3
_HARVEST_STOPS, _HARVEST_KEYS = 1 << 18, 1 << 16


class Annealer:
    def __init__(
        self,
        instance: Instance,
        network: Network,
        near: Proximity,
        seed: int,
        settings: PrizeSettings,
    ) -> None:
        assert instance.prizes is not None
        self.vehicles = min(instance.vehicles, instance.size - 1)
        self._network, self._settings = network, settings
        prizes = instance.prizes.values
        self._mean_prize = float(prizes[prizes > 0].mean()) if prizes.any() else 1.0
        self._hours = self.vehicles * max(1.0, float(network.closes[0] - network.opens[0]))
        self._walk = _new_walk(instance, near, self.vehicles, seed)
        self.stops = self._walk.stops
        self.stops["prize"], self.stops["appeal"] = prizes, np.log(prizes + self._mean_prize / 100)
        self._state, self._heats = self._walk.state[0], np.zeros(1, HEAT)
        for name in ("most_strings", "longest_string", "most_outsiders", "tail_swap_rate"):
            self._state[name] = getattr(settings, name)
        self._state["blink_span"] = 1 / max(settings.blink_rate, 1e-12)
        self._heat = self._heats[0]
        self._heat["rise"] = math.exp(_PENALTY_RATE * settings.feasible_share)
        self._heat["fall"] = math.exp(_PENALTY_RATE * (settings.feasible_share - 1))
        # Enough that in the end no prize pays for a tick of warp.
        self._heat["most_penalty"] = 2.0 * max(1, prizes.sum())
        self._harvest = Harvest(
            np.zeros(1, GATHERING),
            np.zeros(_HARVEST_STOPS, np.int64),
            np.zeros(_HARVEST_KEYS, np.int64),
        )
        self._harvest.state["margin"] = -np.inf

    def begin(
        self,
        routes: Sequence[Sequence[int]],
        steps: int,
        heat_share: float,
        best_prize: int,
        random: np.random.Generator,
    ) -> None:
        """Set up a run from routes that may be late, at a share of the full temperature."""
        settings, state, heat = self._settings, self._state, self._heat
        start = flattened([*routes, *[()] * (self.vehicles - len(routes))])
        self._walk.best[: len(start)], state["best_prize"] = start, -1
        self._harvest.state["best_prize"] = best_prize
        hotter, dearer = settings.spread ** random.uniform(-1, 1, 2)
        heat["temperature"] = hotter * heat_share * settings.temperature * self._mean_prize
        heat["step"], heat["cooling"] = 0, max(1, heat_share * settings.cooling) ** (-1 / steps)
        state["earning_rate"] = earning_rate = max(best_prize, self._mean_prize) / self._hours
        state["price"] = dearer * settings.price * earning_rate
        heat["penalty"] = max(_PENALTY_KEPT * heat["penalty"], _FIRST_PENALTY * earning_rate)
        heat["least_penalty"] = state["price"] / 10

    def advance(self, steps: int) -> None:
        anneal_fleet(self._network, self._walk, self._heats, self._harvest, steps)

    @property
    def record(self) -> tuple[int, int] | None:
        """The value and the cost of the run's best routes, ordered as the incumbent does."""
        prize, cost = int(self._state["best_prize"]), int(self._state["best_cost"])
        return None if prize < 0 else (-prize, cost)

    @property
    def routes(self) -> Routes:
        return RouteList.of(self._walk.best).first(self.vehicles).tolist()

    def start_harvest(self) -> None:
        self._harvest.state["margin"] = _HARVEST_MARGIN * self._mean_prize * self.vehicles**0.5

    def take_harvest(self) -> IntArray:
        """The routes gathered since the last call, flattened."""
        stops = self._harvest.stops[: self._harvest.state["written"][0]].copy()
        self._harvest.state["written"], self._harvest.seen[:] = 0, 0
        return stops


def _new_walk(instance: Instance, near: Proximity, vehicles: int, seed: int) -> FleetWalk:
    size = instance.size
    current, saved = (
        Fleet(np.zeros((vehicles, size + 1), VISIT), np.zeros(vehicles, ROUTE)) for _ in range(2)
    )
    stops = np.zeros(size, STOP)
    stops["key"][1:] = np.random.default_rng(0).integers(1, 2**62 // size, size - 1)
    return FleetWalk(
        state=np.zeros(1, STATE),
        stops=stops,
        neighbours=near.neighbours,
        times_into=near.times_into,
        costs=frozen(instance.costs),
        current=current,
        saved=saved,
        best=np.zeros(size + vehicles, np.int64),
        open_routes=np.zeros(vehicles, np.int64),
        candidates=np.zeros(size, np.int64),
        ranks=np.zeros(size),
        scratch=np.zeros(size, np.int64),
        random=seeded(seed),
    )
