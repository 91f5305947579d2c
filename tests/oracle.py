"""Brute force and random instances. Nothing here uses the package's arithmetic."""

import itertools
import os
import random
from decimal import Decimal

import numpy as np
from hypothesis import strategies

import tourproof as tp
from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import NEVER, Ticks

# Set TOURPROOF_EFFORT=20 for a long soundness run.
EFFORT = float(os.environ.get("TOURPROOF_EFFORT", 1))
SEEDS = strategies.integers(0, 2**32)


def many(count):
    return int(count * EFFORT)


def random_instance(seed, least=0, most=7, prizes=False):
    """Asymmetric, non-metric, decimal, zero-arc, twin, huge and infeasible cases, at random."""
    draw = random.Random(seed)
    size = 1 + draw.randint(least, most)
    longest = draw.choice([3, 10, 40, 5000, 10**7])
    zeros = draw.choice([0, 0, 0.2, 0.6])

    def matrix():
        if draw.random() < 0.3:
            points = [(draw.randint(0, longest), draw.randint(0, longest)) for _ in range(size)]
            return [[abs(a - c) + abs(b - d) for c, d in points] for a, b in points]
        return [
            [(draw.random() >= zeros) * draw.randint(0, longest) for _ in range(size)]
            for _ in range(size)
        ]

    times = matrix()
    costs = matrix() if draw.random() < 0.3 else None
    if draw.random() < 0.3:
        place = [0] + [draw.randint(1, stop) for stop in range(1, size)]
        times, costs = (it and [[it[a][b] for b in place] for a in place] for it in (times, costs))
    service = [0] + [draw.choice([0, 0, longest // 3])] * (size - 1)
    if draw.random() < 0.15:
        service = [draw.randint(0, longest) for _ in range(size)]

    departure = clock = draw.choice([0, 0, longest])
    width = int(longest * draw.choice([0.3, 1, 2, 4, 10] if size < 10 else [1, 2, 3]))
    tightening = draw.choice([0, 0, 0, longest // 3 if size < 10 else 0])
    windows, here = [None] * size, 0
    for stop in draw.sample(range(1, size), size - 1):
        clock += times[here][stop] + service[here] + draw.choice([0, 0, draw.randint(0, longest)])
        opening = max(0, clock - draw.randint(0, width))
        closing = max(opening, clock + draw.randint(0, width) - draw.randint(0, 3 * tightening))
        windows[stop], here = [opening, None if draw.random() < 0.1 else closing], stop
    back = clock + times[here][0] + service[here] + draw.choice([0, width, 9 * width]) - tightening
    windows[0] = [departure, max(departure, back // draw.choice([1, 2, 3]) if prizes else back)]

    unit = draw.choice([1, 1, Decimal("0.01"), 1000])

    def scaled(rows):
        return rows and [[None if it is None else it * unit for it in row] for row in rows]

    return tp.Instance(
        scaled(times),
        scaled(windows),
        service=scaled([service])[0],
        costs=scaled(costs),
        prizes=[draw.choice([0, 1, 5, 7, 20, "0.5"]) for _ in range(size)] if prizes else None,
        wait_weights=[draw.choice([0, 1, 1, 3, "0.5"]) for _ in range(size)],
    )


def extreme_instance(seed, least=0, most=7, prizes=False):
    """The same kinds, with forbidden arcs, windows far from time zero, and huge prizes."""
    instance, draw = random_instance(seed, least, most, prizes), random.Random(seed + 1)
    size, share = instance.size, draw.choice([0, 0.1, 0.3])
    instance = instance.forbidding(
        [[draw.random() < share for _ in range(size)] for _ in range(size)]
    )
    shift = draw.choice([0, 1_700_000_000_000, 2**53 + 1, 2**58, -draw.randint(1, 10**8)])
    opens = instance.opens + shift
    closes = np.where(instance.closes == NEVER, NEVER, instance.closes + shift)
    if shift > 0 and draw.random() < 0.3:
        opens[0] = instance.opens[0]
    instance = instance.replaced(opens=opens, closes=closes)
    if shift >= 2**53:
        # Larger weights would leave 64 bits, and are refused.
        instance = instance.replaced(wait_weights=Ticks(instance.wait_weights.values % 2, 0))
    if prizes and draw.random() < 0.5:
        huge = [0] + [draw.choice([0, 2**53, 2**54]) + draw.randint(0, 9) for _ in range(size - 1)]
        instance = instance.replaced(prizes=Ticks(np.array(huge), 0))
    return instance


class Oracle:
    """Values are in ticks."""

    def __init__(self, instance):
        self.times, self.costs = instance.times.tolist(), instance.costs.tolist()
        self.opens, self.closes = instance.opens.tolist(), instance.closes.tolist()
        self.instance, self.stops = instance, range(1, instance.size)
        arcs = [] if instance.forbidden is None else np.argwhere(instance.forbidden).tolist()
        self.forbidden = set(map(tuple, arcs))

    def starts(self, route, departure=None):
        """None if the route is late anywhere."""
        starts = [self.opens[0] if departure is None else departure]
        for origin, stop in itertools.pairwise([0, *route, 0]):
            starts.append(max(starts[-1] + self.times[origin][stop], self.opens[stop]))
            if starts[-1] > self.closes[stop] or (origin, stop) in self.forbidden:
                return None
        return starts

    def value(self, route, objective):
        starts, arcs = self.starts(route), list(itertools.pairwise([0, *route, 0]))
        if starts is None:
            return None
        if objective == "travel":
            return sum(self.costs[a][b] for a, b in arcs)
        if objective == "makespan":
            return starts[-1]
        if objective == "duration":
            early, late = starts[0], min(self.closes[0], max(self.opens))
            while early < late:
                middle = (early + late + 1) // 2
                early, late = (middle, late) if self.starts(route, middle) else (early, middle - 1)
            return self.starts(route, early)[-1] - early
        weights, decimals = self.instance.wait_weights
        total = 10**decimals * sum(self.times[a][b] for a, b in arcs)
        for index, (a, b) in list(enumerate(arcs))[1:]:
            total += int(weights[b]) * (starts[index + 1] - starts[index] - self.times[a][b])
        return total

    def tours(self):
        return [tour for tour in itertools.permutations(self.stops) if self.starts(tour)]

    def optimum(self, objective):
        return min((self.value(tour, objective) for tour in self.tours()), default=None)

    def best_prize(self, vehicles):
        routes = (
            it
            for size in range(len(self.stops) + 1)
            for it in itertools.permutations(self.stops, size)
        )
        sets = {frozenset(route) for route in routes if not route or self.starts(route)}
        served = {frozenset()}
        for _ in range(vehicles):
            served = {a | b for a in served for b in sets if not a & b}
        return max(
            sum(int(self.instance.prizes.values[stop]) for stop in stops) for stops in served
        )


def run_alone(method, instance, objective, start=None, seed=0, settings=None, **limits):
    """A method with nothing around it: no simple bound, no warm start and no threads."""
    objective = Objective(objective)
    incumbent = Incumbent(instance, objective)
    if start is not None:
        incumbent.offer(start, "test")
    record = METHODS[method].settings(objective, settings or {})
    for _ in METHODS[method].start(instance, objective, Budget(**limits), seed, incumbent, record):
        pass
    return incumbent
