"""Ruin and recreate for `prize`, restarted at growing lengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import frozen, network_of
from tourproof.core.settings import above, between
from tourproof.heuristics.prize_search.steps import ROUTE, STATE, Chain, Fleet, Problem, anneal
from tourproof.heuristics.shared.proximity import proximity_of
from tourproof.heuristics.shared.randomness import seeded
from tourproof.heuristics.shared.restarts import run_lengths
from tourproof.heuristics.shared.schedule import VISIT
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

NAME = "ruin-recreate"
_PENALTY_RATE = 0.005


@dataclass(frozen=True)
class Settings:
    first_length: float = above(0, default=20.0)
    """Steps for each stop in the first run."""
    growth: float = between(1, 100, default=1.6)
    """How much longer each run is than the one before."""
    temperature: float = above(0, default=0.5)
    """The typical first temperature of a run, in mean prizes."""
    spread: float = between(1, 1000, default=1.8)
    """A run's temperature and price are up to this many times higher or lower, at random."""
    cooling: float = between(1, 10**6, default=5.0)
    """How many times colder a run ends than it starts."""
    price: float = above(0, default=0.12)
    """The price of travel time, as a share of what the best routes earn in that time."""
    feasible_share: float = between(0.001, 0.999, default=0.15)
    """The penalty for time warp adapts to keep this share of the steps feasible."""
    most_strings: int = between(1, 1000, default=4)
    longest_string: int = between(1, 5000, default=10)
    most_outsiders: int = between(0, 5000, default=10)
    """How many stops near the removed ones to draw, and to try if they are unserved."""
    blink_rate: float = between(0, 0.5, default=0.01)
    tail_swap_rate: float = between(0, 1, default=0.1)
    """The chance that two ruined routes exchange what follows their gaps."""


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
    prizes = frozen(instance.prizes.values)
    if not prizes.any():
        return
    network = network_of(instance, objective)
    near = yield from proximity_of(network)
    mean_prize = float(prizes[prizes > 0].mean())
    problem = Problem(
        network,
        prizes,
        frozen(instance.costs),
        np.log(prizes + mean_prize / 100),
        *(getattr(settings, name) for name in Problem._fields[4:]),
    )
    chain = _new_chain(instance, seed)
    state, random, pace = chain.state[0], np.random.default_rng(seed), Pace(16)
    state["rise"] = math.exp(_PENALTY_RATE * settings.feasible_share)
    state["fall"] = math.exp(_PENALTY_RATE * (settings.feasible_share - 1))
    day = len(chain.current.routes) * max(1.0, float(network.closes[0] - network.opens[0]))
    lengths = run_lengths(settings.first_length * instance.size, settings.growth, budget)
    for number, steps in enumerate(lengths):
        standing = incumbent.standing
        assert standing.routes is not None and standing.value is not None
        state["best_prize"], state["best_cost"] = reported = -standing.value, standing.cost
        _load(chain.current, standing.routes if number % 2 == 0 else [])
        earning_rate = max(-standing.value, mean_prize) / day
        heat, price = settings.spread ** random.uniform(-1, 1, 2)
        state["step"], state["temperature"] = 0, heat * settings.temperature * mean_prize
        state["cooling"] = settings.cooling ** (-1 / steps)
        state["price"] = price * settings.price * earning_rate
        state["penalty"] = max(state["penalty"], 2 * earning_rate)
        state["least_penalty"] = state["price"] / 10
        # Enough that in the end no prize pays for a tick of warp.
        state["most_penalty"] = 2.0 * prizes.sum()
        while steps > 0:
            with pace as units:
                anneal(problem, near, chain, min(units, steps))
            steps -= units
            if (state["best_prize"], state["best_cost"]) != reported:
                reported = state["best_prize"], state["best_cost"]
                incumbent.offer(_routes_of(chain.best), NAME)
            yield


def _new_chain(instance: Instance, seed: int) -> Chain:
    size = instance.size
    vehicles = min(instance.vehicles, size - 1)
    # Twice the room, since exchanging tails touches both routes as far as the longer one goes.
    current, saved, best = (
        Fleet(np.zeros((vehicles, 2 * size), VISIT), np.zeros(vehicles, ROUTE)) for _ in range(3)
    )
    route_of, candidates, listed_at = np.zeros((3, size), np.int64)
    keys = np.zeros(size)
    return Chain(
        np.zeros(1, STATE),
        current,
        saved,
        best,
        route_of,
        candidates,
        keys,
        listed_at,
        seeded(seed),
    )


def _load(fleet: Fleet, routes: Sequence[Sequence[int]]) -> None:
    for index in range(len(fleet.routes)):
        stops = routes[index] if index < len(routes) else ()
        fleet.routes["last"][index] = len(stops) + 1
        fleet.visits["stop"][index, : len(stops) + 2] = 0, *stops, 0


def _routes_of(fleet: Fleet) -> list[list[int]]:
    stops = fleet.visits["stop"]
    return [stops[index, 1:last].tolist() for index, last in enumerate(fleet.routes["last"])]
