"""Steps 4 to 17 of Kim's hybrid: the moves at one temperature, and the two tabu lists."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.insertion.two_opt import two_opt_sweep
from tourproof.heuristics.shared.randomness import Random, below, seeded, uniform
from tourproof.heuristics.shared.segments import (
    Timetable,
    copy_path,
    fill_timetable,
    relocate,
    reverse,
)
from tourproof.heuristics.shared.timing import next_start
from tourproof.instances.ticks import IntArray

_STATE = np.dtype(
    [(name, "f8") for name in ("temperature", "interchange_share")]
    + [(name, "i8") for name in ("step", "evaluated", "most_evaluated", "best", "record")]
    + [(name, "i8") for name in ("tenure", "value_tenure")]
)


class Walk(NamedTuple):
    state: NDArray[Any]
    current: Timetable
    reverse_cost_to: IntArray
    best: IntArray
    """The best tour walked through, from which each temperature starts."""
    polished: Timetable
    record: IntArray
    """The paper's global best: the best tour after 2-opt."""
    tabu_until: IntArray
    """For a pair of stops: above the diagonal for reversals, and below it for simple moves."""
    recent_values: IntArray
    """A ring of the values last evaluated, with the steps until which they are tabu."""
    random: Random


def walk_from(path: IntArray, value_tenure: int, seed: int) -> Walk:
    return Walk(
        state=np.zeros(1, _STATE),
        current=Timetable.of(path),
        reverse_cost_to=np.zeros_like(path),
        best=path.copy(),
        polished=Timetable.of(path),
        record=path.copy(),
        tabu_until=np.zeros((len(path), len(path)), np.int64),
        recent_values=np.zeros((value_tenure, 2), np.int64),
        random=seeded(seed),
    )


@kernel
def anneal(network: Network, walk: Walk, steps: int) -> None:
    state, path, random = walk.state[0], walk.current.path, walk.random
    end = len(path) - 1
    retime(network, walk)
    for _ in range(steps):
        if state.evaluated > state.most_evaluated:
            return
        state.step += 1
        one, other = 1 + below(random, end - 1), 1 + below(random, end - 1)
        reverses = uniform(random) >= 1 - state.interchange_share
        low, high = min(path[one], path[other]), max(path[one], path[other])
        pair = (low, high) if reverses else (high, low)
        source, target = span_of(one, other, reverses)
        if source == target or walk.tabu_until[pair] > state.step:
            continue
        change = cost_of(network, walk, source, target, reverses)
        if change > 0 and uniform(random) >= math.exp(-change / state.temperature):
            continue
        value = walk.current.cost_to[end] + change
        if not _admit_value(walk, value):
            continue
        if is_feasible(network, walk.current, source, target, reverses):
            reverse(path, source, target) if reverses else relocate(path, source, target)
            retime(network, walk)
            walk.tabu_until[pair] = state.step + state.tenure
            if value <= state.best:
                _keep_and_polish(network, walk, value)


@inlined
def span_of(one: int, other: int, reverses: bool) -> tuple[int, int]:
    """The positions to reverse, or where a stop is and where it ends up to follow the other."""
    if reverses:
        return min(one, other), max(one, other)
    return one, other + (other < one)


@inlined
def cost_of(network: Network, walk: Walk, source: int, target: int, reverses: bool) -> int:
    path, costs, cost_to = walk.current.path, network.costs, walk.current.cost_to
    before, stop = path[source - 1], path[source]
    if reverses:
        inner = walk.reverse_cost_to[target] - walk.reverse_cost_to[source]
        ends = costs[before, path[target]] + costs[stop, path[target + 1]]
        return int(ends + inner - (cost_to[target + 1] - cost_to[source - 1]))
    gap = target - (target < source)
    added = costs[path[gap], stop] + costs[stop, path[gap + 1]] - (cost_to[gap + 1] - cost_to[gap])
    return int(
        added + costs[before, path[source + 1]] - (cost_to[source + 1] - cost_to[source - 1])
    )


@inlined
def is_feasible(
    network: Network, table: Timetable, source: int, target: int, reverses: bool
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
        clock = next_start(network, origin, clock, stop)
        if clock > network.closes[stop]:
            return False
        origin = stop
    arrival = clock + network.times[origin, table.path[last + 1]]
    return bool(arrival - table.arrival[last + 1] <= table.gap[last + 1])


@inlined
def _admit_value(walk: Walk, value: int) -> bool:
    """False if the value is tabu. Otherwise it becomes so."""
    state, recent = walk.state[0], walk.recent_values
    slot = newest = state.evaluated % len(recent)
    for _ in range(len(recent)):
        slot = slot - 1 if slot else len(recent) - 1
        if recent[slot, 1] <= state.step:
            break
        if recent[slot, 0] == value:
            return False
    recent[newest, 0], recent[newest, 1] = value, state.step + state.value_tenure
    state.evaluated += 1
    return True


@subroutine
def retime(network: Network, walk: Walk) -> None:
    path = walk.current.path
    fill_timetable(network, walk.current, len(path) - 1)
    for position in range(1, len(path)):
        backwards = network.costs[path[position], path[position - 1]]
        walk.reverse_cost_to[position] = walk.reverse_cost_to[position - 1] + backwards


@subroutine
def _keep_and_polish(network: Network, walk: Walk, value: int) -> None:
    state, end = walk.state[0], len(walk.best) - 1
    state.best = value
    copy_path(walk.current.path, walk.best)
    copy_path(walk.best, walk.polished.path)
    while two_opt_sweep(network, walk.polished, end, False):
        pass
    if walk.polished.cost_to[end] <= state.record:
        state.record = walk.polished.cost_to[end]
        copy_path(walk.polished.path, walk.record)
