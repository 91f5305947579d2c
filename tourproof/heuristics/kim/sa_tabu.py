"""Simulated annealing with a tabu list of moves and one of objective values (section 4).

The paper costs a reversal by its two ends. We add the difference between the segment's two
directions, so times may be asymmetric. Its step 10 prints the acceptance rule with the temperature
as a factor, where it is the divisor. The start is the first tour that `insertion` finds under
Solomon's four settings.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network, network_of
from tourproof.core.settings import between
from tourproof.heuristics.kim import insertion
from tourproof.heuristics.kim.two_opt import two_opt_sweep
from tourproof.heuristics.shared.randomness import Random, below, seeded, uniform
from tourproof.heuristics.shared.segments import (
    Timetable,
    copy_path,
    fill_timetable,
    relocate,
    reverse,
)
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray

NAME = "sa-tabu"
_STATE = np.dtype(
    [("temperature", "f8")]
    + [(name, "i8") for name in ("step", "evaluated", "most_evaluated", "tenure", "best", "record")]
)


@dataclass(frozen=True)
class Settings:
    """0 stands for the paper's formula in the number of stops."""

    temperatures: int = between(1, 10**6, default=30)
    alpha: float = between(0.001, 1, default=0.925)
    steps_per_temperature: int = between(0, 10**12, default=0)
    evaluations_per_temperature: int = between(0, 10**12, default=0)
    tenure: int = between(0, 10**9, default=0)
    value_tenure: int = between(1, 10**6, default=100)


class Chain(NamedTuple):
    state: NDArray[Any]
    current: Timetable
    reverse_cost_to: IntArray
    best: IntArray
    polished: Timetable
    record: IntArray
    tabu_until: IntArray
    """For a pair of stops: above the diagonal for reversals, and below it for simple moves."""
    recent_values: IntArray
    """A ring of the values last evaluated, with the steps until which they are tabu."""
    random: Random


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one temperature."""
    network, stops = network_of(instance, objective), instance.size - 1
    start = incumbent.standing.route
    path = np.array([0, *(start or ()), 0])
    if start is None:
        for choice in insertion.SOLOMONS_SETTINGS:
            if (built := (yield from insertion.build(network, choice))) is not None:
                path = built
                break
        else:
            return
    incumbent.offer([path[1:-1].tolist()], NAME)
    if stops < 2:
        return
    chain = chain_for(path, settings.value_tenure, seed)
    state, pace = chain.state[0], Pace(1024)
    state["best"] = state["record"] = reported = network.costs[path[:-1], path[1:]].sum()
    state["temperature"] = -(2 / stops) * reported / math.log(0.25)
    state["most_evaluated"] = settings.evaluations_per_temperature or min(200_000, 1000 * stops)
    state["tenure"] = settings.tenure or min(100, stops * stops // 2)
    most_steps = settings.steps_per_temperature or min(1_000_000, 10_000 * stops)
    for _ in range(min(settings.temperatures, budget.iterations or settings.temperatures)):
        chain.current.path[:], chain.tabu_until[:], chain.recent_values[:] = chain.best, 0, 0
        state["step"] = state["evaluated"] = 0
        while state["step"] < most_steps and state["evaluated"] <= state["most_evaluated"]:
            with pace as steps:
                _anneal(network, chain, min(steps, most_steps - state["step"]))
            if state["record"] < reported:
                reported = state["record"]
                incumbent.offer([chain.record[1:-1].tolist()], NAME)
            yield
        state["temperature"] *= settings.alpha


def chain_for(path: IntArray, value_tenure: int, seed: int) -> Chain:
    return Chain(
        state=np.zeros(1, _STATE),
        current=Timetable(path.copy(), *np.zeros((5, len(path)), np.int64)),
        reverse_cost_to=np.zeros_like(path),
        best=path.copy(),
        polished=Timetable(*np.zeros((6, len(path)), np.int64)),
        record=path.copy(),
        tabu_until=np.zeros((len(path), len(path)), np.int64),
        recent_values=np.zeros((value_tenure, 2), np.int64),
        random=seeded(seed),
    )


@kernel
def _anneal(network: Network, chain: Chain, steps: int) -> None:
    """Steps 4 to 17."""
    state, path, random = chain.state[0], chain.current.path, chain.random
    end = len(path) - 1
    retime(network, chain)
    for _ in range(steps):
        if state.evaluated > state.most_evaluated:
            return
        state.step += 1
        one, other, reverses = (
            1 + below(random, end - 1),
            1 + below(random, end - 1),
            below(random, 2),
        )
        low, high = min(path[one], path[other]), max(path[one], path[other])
        pair = (low, high) if reverses else (high, low)
        source, target = span_of(one, other, reverses)
        if source == target or chain.tabu_until[pair] > state.step:
            continue
        change = cost_of(network, chain, source, target, reverses)
        if change > 0 and uniform(random) >= math.exp(-change / state.temperature):
            continue
        value = chain.current.cost_to[end] + change
        if not _admit_value(chain, value):
            continue
        if is_feasible(network, chain.current, source, target, reverses):
            reverse(path, source, target) if reverses else relocate(path, source, target)
            retime(network, chain)
            chain.tabu_until[pair] = state.step + state.tenure
            if value <= state.best:
                _keep_and_polish(network, chain, value)


@inlined
def span_of(one: int, other: int, reverses: int) -> tuple[int, int]:
    """The positions to reverse, or where a stop is and where it ends up to follow the other."""
    if reverses:
        return min(one, other), max(one, other)
    return one, other + (other < one)


@inlined
def cost_of(network: Network, chain: Chain, source: int, target: int, reverses: int) -> int:
    path, costs, cost_to = chain.current.path, network.costs, chain.current.cost_to
    before, stop = path[source - 1], path[source]
    if reverses:
        inner = chain.reverse_cost_to[target] - chain.reverse_cost_to[source]
        ends = costs[before, path[target]] + costs[stop, path[target + 1]]
        return int(ends + inner - (cost_to[target + 1] - cost_to[source - 1]))
    gap = target - (target < source)
    added = costs[path[gap], stop] + costs[stop, path[gap + 1]] - (cost_to[gap + 1] - cost_to[gap])
    return int(
        added + costs[before, path[source + 1]] - (cost_to[source + 1] - cost_to[source - 1])
    )


@inlined
def is_feasible(
    network: Network, table: Timetable, source: int, target: int, reverses: int
) -> bool:
    first, last = min(source, target), max(source, target)
    origin, clock = table.path[first - 1], table.start[first - 1]
    for position in range(first, last + 1):
        if reverses:
            stop = table.path[first + last - position]
        else:
            stop = table.path[
                source if position == target else position + (1 if source < target else -1)
            ]
        clock = max(clock + network.times[origin, stop], network.opens[stop])
        if clock > network.closes[stop]:
            return False
        origin = stop
    arrival = clock + network.times[origin, table.path[last + 1]]
    return bool(arrival - table.arrival[last + 1] <= table.gap[last + 1])


@inlined
def _admit_value(chain: Chain, value: int) -> bool:
    """False if the value is tabu. Otherwise it becomes so."""
    state, recent = chain.state[0], chain.recent_values
    slot = newest = state.evaluated % len(recent)
    for _ in range(len(recent)):
        slot = slot - 1 if slot else len(recent) - 1
        if recent[slot, 1] <= state.step:
            break
        if recent[slot, 0] == value:
            return False
    recent[newest, 0], recent[newest, 1] = value, state.step + len(recent)
    state.evaluated += 1
    return True


@subroutine
def retime(network: Network, chain: Chain) -> None:
    path = chain.current.path
    fill_timetable(network, chain.current, len(path) - 1)
    for position in range(1, len(path)):
        backwards = network.costs[path[position], path[position - 1]]
        chain.reverse_cost_to[position] = chain.reverse_cost_to[position - 1] + backwards


@subroutine
def _keep_and_polish(network: Network, chain: Chain, value: int) -> None:
    state, end = chain.state[0], len(chain.best) - 1
    state.best = value
    copy_path(chain.current.path, chain.best)
    copy_path(chain.best, chain.polished.path)
    while two_opt_sweep(network, chain.polished, end, False):
        pass
    if chain.polished.cost_to[end] <= state.record:
        state.record = chain.polished.cost_to[end]
        copy_path(chain.polished.path, chain.record)
