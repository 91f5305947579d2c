"""General variable neighbourhood search, after Amghar, Cordeau and Gendron.

The paper minimises the makespan. For `travel`, a move's gain is the difference in arc costs.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network, network_of
from tourproof.core.settings import between
from tourproof.heuristics.gvns.construction import construct
from tourproof.heuristics.gvns.neighbourhoods import NEIGHBOURHOODS, best_or_opt, best_two_opt
from tourproof.heuristics.shared.compatibility import Incompatible, incompatible_pairs
from tourproof.heuristics.shared.randomness import Random, below, seeded
from tourproof.heuristics.shared.segments import (
    Timetable,
    copy_path,
    exchange,
    fill_timetable,
    joined,
    relocate,
    replacing,
    reverse,
    single,
)
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray

NAME = "gvns"
_STATE = np.dtype(
    [(name, "i8") for name in ("shakes", "most_shakes", "neighbourhood", "best_value", "left")]
)


@dataclass(frozen=True)
class Settings:
    k_max: int = between(1, 10**6, default=60)
    """The most moves in a shake."""
    max_level: int = between(1, 10**6, default=8)
    """The same for the constructive phase."""


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Algorithm 1. An iteration is one shake and descent, of either phase."""
    network = network_of(instance, objective)
    incompatible = yield from incompatible_pairs(network)
    iterations = budget.iterations or math.inf
    start = incumbent.standing.route
    best = np.array([0, *(start or ()), 0])
    if start is None:
        random = np.random.default_rng(seed)
        found = yield from construct(network, incompatible, random, settings.max_level, iterations)
        if found is None:
            return
        best = found
    table = Timetable(best.copy(), *np.zeros((5, len(best)), np.int64))
    state = np.array([(0, settings.k_max, 0, 1 << 62, min(iterations, 1 << 62))], _STATE)
    reported, pace, generator = None, Pace(), seeded(seed)
    by_clock = objective is Objective.MAKESPAN
    while True:
        if reported != state["best_value"][0]:
            reported = state["best_value"][0]
            incumbent.offer([best[1:-1].tolist()], NAME)
        if state["left"][0] == 0 or instance.size < 3:
            return
        with pace as scans:
            _search(network, incompatible, table, best, state, generator, by_clock, scans)
        yield


@kernel
def _search(
    network: Network,
    incompatible: Incompatible,
    table: Timetable,
    best: IntArray,
    states: NDArray[Any],
    random: Random,
    by_clock: bool,
    scans: int,
) -> None:
    """Algorithms 2 and 3, one scan of one neighbourhood at a time."""
    state, end = states[0], len(best) - 1
    fill_timetable(network, table, end)
    for _ in range(scans):
        if state.neighbourhood < NEIGHBOURHOODS - 1:
            move = best_or_opt(network, incompatible, table, by_clock, state.neighbourhood)
        else:
            move = best_two_opt(network, table, by_clock)
        gain, first, middle, last = move
        state.neighbourhood = 0 if gain > 0 else state.neighbourhood + 1
        if gain > 0:
            exchange(table.path, first, middle, last) if middle else reverse(
                table.path, first, last
            )
            fill_timetable(network, table, end)
        elif state.neighbourhood == NEIGHBOURHOODS:
            value = table.arrival[end] if by_clock else table.cost_to[end]
            if value < state.best_value:
                copy_path(table.path, best)
                state.best_value, state.shakes = value, 0
            state.shakes = state.shakes % state.most_shakes + 1
            state.neighbourhood, state.left = 0, state.left - 1
            if state.left == 0:
                return
            copy_path(best, table.path)
            fill_timetable(network, table, end)
            for _ in range(state.shakes):
                _shake(network, incompatible, table, random)


@inlined
def _shake(network: Network, incompatible: Incompatible, table: Timetable, random: Random) -> None:
    """Move a random stop to one of its feasible positions, each equally likely."""
    path, end = table.path, len(table.path) - 1
    source = 1 + below(random, end - 1)
    moved, chosen, options = single(network, path[source]), source, 0
    for step in (1, -1):
        passed = moved
        for target in range(source + step, end if step > 0 else 0, step):
            stop, alone = path[target], single(network, path[target])
            if incompatible[stop, moved.first] if step > 0 else incompatible[moved.first, stop]:
                break
            if step > 0:
                passed = alone if target == source + 1 else joined(network, passed, alone)
                middle = joined(network, passed, moved)
            else:
                passed = alone if target == source - 1 else joined(network, alone, passed)
                middle = joined(network, moved, passed)
            before, after = min(source, target) - 1, max(source, target) + 1
            if replacing(network, table, before, middle, after)[0]:
                options += 1
                if below(random, options) == 0:
                    chosen = target
    relocate(path, source, chosen)
    fill_timetable(network, table, end)
