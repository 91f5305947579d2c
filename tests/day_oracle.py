"""Brute force and random instances under the rules of the day."""

import itertools
import random
from dataclasses import replace

import numpy as np

from tests.oracle import Oracle, extreme_instance, random_instance
from tourproof.instances.features import Feature
from tourproof.instances.rules import DAY_RULES, BreakRule, Gap, Rules
from tourproof.instances.ticks import NEVER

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
