"""Tours to try moves on, and the moves made the plain way."""

import itertools
import random

import numba
import numpy as np
from hypothesis import settings

import tourproof as tp
from tests.oracle import Oracle, extreme_instance, many, random_instance
from tourproof.core.network import network_of
from tourproof.heuristics.shared import segments
from tourproof.instances.objective import Objective

examples = settings(max_examples=many(60))


def from_python(subroutine):
    """A subroutine has no Python wrapper of its own."""
    return numba.njit(lambda *arguments: subroutine(*arguments))


fill_timetable = from_python(segments.fill_timetable)


def any_instance(seed, least, most, prizes=False):
    return (extreme_instance if seed % 3 == 0 else random_instance)(seed, least, most, prizes)


def loose_case(seed, size):
    """Every order is feasible, and no two cost the same."""
    travel = np.random.default_rng(seed).integers(1, 10**9, (size, size))
    instance = tp.Instance(travel, [(0, 10**12)] * size)
    return instance, network_of(instance, Objective.TRAVEL), list(range(1, size))


def spy(monkeypatch, owner, name, note):
    """A list that gets what `note` makes of the arguments of each call."""
    notes, real = [], getattr(owner, name)

    def noting(*arguments):
        notes.append(note(*arguments))
        return real(*arguments)

    monkeypatch.setattr(owner, name, noting)
    return notes


def feasible_case(seed):
    for offset in itertools.count():
        instance = any_instance(seed + offset, 3, 6)
        if tours := Oracle(instance).tours():
            return (
                instance,
                network_of(instance, Objective.TRAVEL),
                list(random.Random(seed).choice(tours)),
            )


def any_case(seed):
    instance = any_instance(seed, 2, 9)
    tour = random.Random(seed).sample(range(1, instance.size), instance.size - 1)
    return instance, network_of(instance, Objective.TRAVEL), tour


def timetable(network, tour):
    table = segments.Timetable.of(np.array([0, *tour, 0]))
    fill_timetable(network, table, len(tour) + 1)
    return table


def moved(tour, source, target, length=1):
    rest = tour[:source] + tour[source + length :]
    return rest[:target] + tour[source : source + length] + rest[target:]


def relocations(tour):
    return [moved(tour, *it) for it in itertools.permutations(range(len(tour)), 2)]


def reversals(tour):
    return [
        tour[:a] + tour[a : b + 1][::-1] + tour[b + 1 :]
        for a, b in itertools.combinations(range(len(tour)), 2)
    ]


def replayed(network, tour, goes_back):
    """Cost, each stop's lateness, and the finish."""
    clock, cost, late = int(network.opens[0]), 0, []
    for origin, stop in itertools.pairwise([0, *tour, 0]):
        clock = max(clock + int(network.times[origin, stop]), int(network.opens[stop]))
        cost += int(network.costs[origin, stop])
        late.append(max(0, clock - int(network.closes[stop])))
        clock -= late[-1] * goes_back
    return cost, late, clock


def optimum_of(instance, objective):
    oracle = Oracle(instance)
    return (
        -oracle.best_prize(instance.vehicles) if objective == "prize" else oracle.optimum(objective)
    )
