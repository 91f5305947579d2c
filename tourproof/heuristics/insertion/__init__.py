"""Iterative insertion, after section 3 of Kim: stops that found no place go in first next time.

The paper names Solomon's insertion without its parameters. The defaults here are one of the four
settings of his heuristic I1 (Solomon 1987).
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.jit import kernel
from tourproof.core.network import Network, network_of
from tourproof.core.settings import between
from tourproof.heuristics.insertion.two_opt import two_opt_sweep
from tourproof.heuristics.shared.segments import (
    Timetable,
    fill_timetable,
    relocate,
    replacing,
    single,
)
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray

NAME = "insertion"


@dataclass(frozen=True)
class Settings:
    detour_weight: float = between(0, 1, default=1.0)
    """Solomon's alpha 1. The delay of the next stop has the rest of the weight."""
    depot_weight: float = between(0, 1000, default=2.0)
    """Solomon's lambda: how much a stop far from the depot is preferred."""
    iterative: bool = True
    """Off, it is the naive insertion of Table 1: one attempt, with no 2-opt to make room."""


SOLOMONS_SETTINGS = tuple(Settings(alpha, weight) for alpha in (1.0, 0.0) for weight in (2.0, 1.0))


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Deterministic. An iteration is one attempt to route all stops."""
    path = yield from build(network_of(instance, objective), settings, budget.iterations)
    if path is not None:
        incumbent.offer([path[1:-1].tolist()], NAME)


def build(
    network: Network, settings: Settings, attempts: int | None = None
) -> Generator[None, None, IntArray | None]:
    size = len(network.opens)
    is_hard = np.zeros(size, np.bool_)
    for _ in range((attempts or size) if settings.iterative else 1):
        table = Timetable.of(np.zeros(size + 1, np.int64))
        unrouted = np.arange(size) > 0
        yield from _insert_class(network, settings, table, unrouted, is_hard)
        if (unrouted & is_hard).any():
            return None
        yield from _insert_class(network, settings, table, unrouted, ~is_hard)
        if not unrouted.any():
            return table.path
        is_hard |= unrouted
    return None


def _insert_class(
    network: Network,
    settings: Settings,
    table: Timetable,
    unrouted: NDArray[np.bool_],
    members: NDArray[np.bool_],
) -> Steps:
    """Insert, and make room by each kind of 2-opt in turn, until neither has helped."""
    fruitless, by_window_order = 0, False
    while len(waiting := np.flatnonzero(unrouted & members)):
        end = len(unrouted) - int(unrouted.sum())
        stop = _insert_best(
            network, table, end, waiting, settings.detour_weight, settings.depot_weight
        )
        yield
        if stop:
            unrouted[stop], fruitless = False, 0
        elif fruitless == 2 or not settings.iterative:
            return
        else:
            while two_opt_sweep(network, table, end, by_window_order):
                yield
            fruitless, by_window_order = fruitless + 1, not by_window_order


@kernel
def _insert_best(
    network: Network,
    table: Timetable,
    end: int,
    waiting: IntArray,
    detour_weight: float,
    depot_weight: float,
) -> int:
    """Insert the stop that gains most over a trip of its own, and return it, or 0 if none fits."""
    fill_timetable(network, table, end)
    best_stop, best_position, best_gain = 0, 0, -np.inf
    for index in range(len(waiting)):
        stop = waiting[index]
        for after in range(1, end + 1):
            feasible, detour, delay = replacing(
                network, table, after - 1, single(network, stop), after
            )
            if feasible:
                push = max(table.arrival[after] + delay - table.start[after], 0)
                gain = depot_weight * network.costs[0, stop]
                gain -= detour_weight * detour + (1 - detour_weight) * push
                # A route starts with the stop farthest from the depot.
                gain = network.costs[0, stop] if end == 1 else gain
                if gain > best_gain:
                    best_stop, best_position, best_gain = stop, after, gain
    if best_stop:
        table.path[end + 1] = best_stop
        relocate(table.path, end + 1, best_position)
    return best_stop
