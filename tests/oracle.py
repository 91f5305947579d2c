"""Brute force and random instances. Nothing here uses the package's arithmetic."""

import itertools
import os
import random
from dataclasses import replace
from decimal import Decimal

import numpy as np
from hypothesis import strategies

import tourproof as tp
from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid.methods import METHODS
from tourproof.instances.features import Feature
from tourproof.instances.objective import Objective
from tourproof.instances.rules import DAY_RULES, BreakRule, Gap, Rules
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


RULES = sorted(DAY_RULES)
COMBINATIONS = [frozenset(it) for size in range(1, 7) for it in itertools.combinations(RULES, size)]


def ruled_instance(seed, rules=None, least=1, most=5, prizes=False, extreme=False):
    """The same kinds under some rules of the day, or any. They bind often, and often too much.

    Required stops need prizes, and an order needs two stops.
    """
    draw = random.Random(seed + 2)
    rules = draw.choice(COMBINATIONS) if rules is None else rules
    instance = (extreme_instance if extreme else random_instance)(seed, least, most, prizes)
    stops, arc = range(1, instance.size), max(int(instance.times.max()), 2)
    if rules & {Feature.BREAK, Feature.FINISH_IN_WINDOW} and draw.random() < 0.8:
        added = np.array([0] + [draw.randint(0, arc // 2) for _ in stops])
        is_road = ~np.eye(instance.size, dtype=bool)
        is_road &= True if instance.forbidden is None else ~instance.forbidden
        times = instance.times + added[:, None] * is_road
        instance = instance.replaced(times=times, service=instance.service + added)
    opens, closes = instance.opens.tolist(), instance.closes.tolist()
    room = draw.choice([0, 1, 2, 4]) * arc
    closes = [NEVER if it == NEVER else it + room for it in closes]
    first = max(opens[0], min(opens[1:], default=opens[0]) - arc)
    busy = arc * instance.size // 2
    gaps, chosen = [], Rules(finish_in_window=Feature.FINISH_IN_WINDOW in rules)
    for stop in stops if Feature.SEVERAL_WINDOWS in rules else ():
        last = min(closes[stop], opens[stop] + 2 * busy) + draw.randint(2, 2 * arc)
        count = draw.choice([0, 1, 1, 2]) if gaps else 1
        ends = draw.sample(range(opens[stop], last + 1), min(2 * count, last - opens[stop]) & ~1)
        ends.sort()
        gaps += [Gap(stop, *it) for it in zip(ends[::2], ends[1::2], strict=True)]
        closes[stop] = max(closes[stop], last)
    if Feature.ORDER in rules and len(stops) > 1:
        pairs = [draw.sample(stops, 2) for _ in range(draw.randint(1, 3))]
        if draw.random() < 0.7:
            pairs = [sorted(pair, key=lambda stop: (opens[stop], stop)) for pair in pairs]
        chosen = replace(chosen, order=tuple(sorted(set(map(tuple, pairs)))))
    if Feature.REQUIRED_STOPS in rules and prizes and stops:
        required = {draw.choice(stops), draw.choice(stops)}
        chosen = replace(chosen, required=tuple(sorted(required)))
    if Feature.BREAK in rules:
        start, length = first + draw.randint(0, busy), draw.randint(1, arc)
        last = start + draw.choice([0, draw.randint(0, arc), busy])
        chosen = replace(chosen, break_=BreakRule(start, last, length))
        closes[0] = max(closes[0], start + length)
    if Feature.MAX_DURATION in rules:
        chosen = replace(chosen, max_duration=draw.randint(busy // 2 + 1, 3 * busy))
    instance = instance.replaced(closes=np.array(closes), rules=replace(chosen, gaps=tuple(gaps)))
    if draw.random() < 0.15:
        instance = instance.replaced(departure=opens[0])
    return instance


def objectives_for(instance):
    """Those that the instance allows."""
    if instance.prizes is not None:
        return ["prize"]
    has_choices = instance.rules.break_ or instance.rules.max_duration
    return ["travel", "makespan", "duration"] + ["weighted-wait"] * (not has_choices)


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


class DayOracle:
    """Under rules of the day: every window for each stop, and every leg for the break."""

    def __init__(self, instance):
        self.plain, self.instance, self.rules = Oracle(instance), instance, instance.rules
        self.times, self.service = self.plain.times, instance.service.tolist()
        self.windows = []
        for stop, (opens, closes) in enumerate(
            zip(self.plain.opens, self.plain.closes, strict=True)
        ):
            gaps = [end for gap in self.rules.gaps if gap.stop == stop for end in gap[1:]]
            ends = [opens, *gaps, closes]
            self.windows.append(list(zip(ends[::2], ends[1::2], strict=True)))

    def starts(self, route, windows, break_leg, departure):
        """None if a rule of time other than the longest duration is broken."""
        starts, rest = [departure], self.rules.break_
        for leg, (origin, stop) in enumerate(itertools.pairwise([0, *route, 0])):
            clock = starts[-1] + self.service[origin]
            drive = self.times[origin][stop] - self.service[origin]
            if leg == break_leg:
                if clock > rest.closes:
                    return None
                drive -= min(drive, max(0, rest.opens - clock))
                clock = max(clock, rest.opens) + rest.length
            starts.append(max(clock + drive, windows[leg][0]))
            must_end = self.rules.finish_in_window and stop != 0
            if starts[-1] + must_end * self.service[stop] > windows[leg][1]:
                return None
        return starts

    def schedules(self, route, needs_length):
        """For each choice that keeps all rules: its earliest starts, and its shortest day."""
        path, opens, longest = [0, *route, 0], self.plain.opens[0], self.rules.max_duration
        for earlier, later in self.rules.order:
            if later in route and earlier not in route[: route.index(later)]:
                return
        if not self.plain.starts(route):
            return
        legs = range(len(route) + 1) if self.rules.break_ and route else [None]
        for windows in itertools.product(*(self.windows[stop] for stop in path[1:])):
            for leg in legs if self.starts(route, windows, None, opens) else ():
                if not (starts := self.starts(route, windows, leg, opens)):
                    continue
                early = late = opens
                if (needs_length or longest) and self.instance.departure is None:
                    late = starts[-1]
                while early < late:
                    middle = (early + late + 1) // 2
                    fits = self.starts(route, windows, leg, middle)
                    early, late = (middle, late) if fits else (early, middle - 1)
                length = self.starts(route, windows, leg, early)[-1] - early
                if longest is None or length <= longest:
                    yield starts, length

    def value(self, route, objective):
        """None if no schedule keeps the rules. For `prize`, what this one route earns."""
        schedules = self.schedules(tuple(route), objective == "duration")
        if objective == "duration":
            return min((length for _, length in schedules), default=None)
        if objective == "makespan":
            return min((starts[-1] for starts, _ in schedules), default=None)
        # The first choice has each stop's earliest window.
        starts, _ = next(schedules, (None, None))
        arcs = list(itertools.pairwise([0, *route, 0]))
        if starts is None:
            return None
        if objective == "travel":
            return sum(self.plain.costs[a][b] for a, b in arcs)
        if objective == "prize":
            return sum(int(self.instance.prizes.values[stop]) for stop in route)
        weights, decimals = self.instance.wait_weights
        total = 10**decimals * sum(self.times[a][b] for a, b in arcs)
        for index, (a, b) in list(enumerate(arcs))[1:]:
            total += int(weights[b]) * (starts[index + 1] - starts[index] - self.times[a][b])
        return total

    def optimum(self, objective):
        """None if there is no solution. For `prize`, that of the instance's fleet."""
        stops = self.plain.stops
        if objective != "prize":
            values = (self.value(tour, objective) for tour in itertools.permutations(stops))
            return min((it for it in values if it is not None), default=None)
        sets = {
            frozenset(chosen)
            for size in stops
            for chosen in itertools.combinations(stops, size)
            if any(self.value(it, "prize") is not None for it in itertools.permutations(chosen))
        }
        served = {frozenset()}
        for _ in range(self.instance.vehicles):
            served |= {a | b for a in served for b in sets if not a & b}
        straight, day = self.instance.straight_to_end, self.plain.closes[0] - self.plain.opens[0]
        if straight is None or straight > min(day, self.rules.max_duration or day):
            served.remove(frozenset())
        prizes = self.instance.prizes.values.tolist()
        complete = (it for it in served if it.issuperset(self.rules.required))
        return max((sum(prizes[stop] for stop in it) for it in complete), default=None)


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
