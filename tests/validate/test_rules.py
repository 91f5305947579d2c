"""The validator under the rules of the day."""

import itertools
import random
from decimal import Decimal

import pytest

import tourproof as tp
from tests.day_oracle import COMBINATIONS, DayOracle, objectives_for, ruled_instance
from tests.oracle import many
from tourproof.instances.objective import Objective
from tourproof.validate.replay import replay, value_and_cost

TRAVEL = [[0, 10, 10], [10, 0, 10], [10, 10, 0]]


def day(first=(0, 100), second=(0, 100), depot=(0, 100), **arguments):
    return tp.Instance(TRAVEL, [depot, first, second], service=[0, 5, 5], **arguments)


def test_values_equal_brute_force_on_every_combination():
    feasible = 0
    for seed in range(many(189)):
        rules = COMBINATIONS[seed % len(COMBINATIONS)]
        instance = ruled_instance(seed, rules, most=4, extreme=seed % 5 == 0)
        oracle, stops = DayOracle(instance), range(1, instance.size)
        route = sorted(stops, key=lambda stop: instance.opens[stop])
        for tour in (route, random.Random(seed).sample(stops, len(stops))):
            for objective in objectives_for(instance):
                judged = value_and_cost(instance, Objective(objective), [tour])
                assert (judged and judged[0]) == oracle.value(tour, objective), (seed, objective)
                feasible += judged is not None
    assert feasible > many(200)


def ends_of_day(instance, route, departure):
    """Each time at which the day can end, by trying all that a driver can do at each tick."""
    rest, path = instance.rules.break_, [0, *route, 0]
    ready = {(departure + int(instance.service[0]), False)}
    for origin, stop in itertools.pairwise(path):
        drive = int(instance.times[origin, stop] - instance.service[origin])
        arrivals = {(clock + drive, has_rested) for clock, has_rested in ready}
        for clock, start in itertools.product(
            [clock for clock, has_rested in ready if not has_rested],
            range(rest.opens, rest.closes + 1),
        ):
            if start >= clock:
                arrivals.add((start + rest.length + max(0, drive - (start - clock)), True))
        service = int(instance.service[stop]) if stop else 0
        ready = {
            (start + service, has_rested)
            for clock, has_rested in arrivals
            for opens, closes in instance.windows_of(stop)
            for start in range(max(clock, opens), closes + 1)
        }
    return [clock for clock, has_rested in ready if has_rested]


@pytest.mark.parametrize("seed", range(many(12)))
def test_the_departure_and_the_break_are_the_best_of_every_tick(seed):
    draw = random.Random(seed)
    ends = [sorted(draw.sample(range(28), 4)) for _ in range(3)]
    start, longest = draw.randint(0, 18), draw.randint(12, 24)
    instance = tp.Instance(
        [[draw.randint(0, 3) for _ in range(4)] for _ in range(4)],
        [(0, 34), *([it[:2], it[2:]] for it in ends)],
        service=[draw.randint(0, 2) for _ in range(4)],
        break_=(start, start + draw.randint(0, 5), draw.randint(1, 4)),
        max_duration=longest,
    )
    route = sorted([1, 2, 3], key=lambda stop: sum(ends[stop - 1]))
    days = [
        (end, end - departure)
        for departure in range(30)
        for end in ends_of_day(instance, route, departure)
        if end - departure <= longest
    ]
    for index, objective in enumerate((Objective.MAKESPAN, Objective.DURATION)):
        judged = value_and_cost(instance, objective, [route])
        assert (judged and judged[0]) == min((it[index] for it in days), default=None)


@pytest.mark.parametrize(
    ("instance", "route", "violation"),
    [
        (day(second=[(0, 5), (15, 22)]), [1, 2], ("windows", 2, 3)),
        (day(first=(0, 13), finish_in_window=True), [1, 2], ("unfinished", 1, 2)),
        (day(first=(10, 10), second=(25, 26), break_=(12, 20, 4)), [1, 2], ("break", 2, 3)),
        (day(max_duration=39.5), [1, 2], ("duration", None, Decimal("0.5"))),
        (day(after={1: 2}), [1, 2], ("order", 1, 1)),
        (day(after={1: 2}, prizes=[0, 1, 1]), [1], ("order", 1, 1)),
        (day(prizes=[0, 1, 1], required=[0, 0, 1]), [1], ("required", 2, 1)),
    ],
)
def test_each_rule_has_a_violation_of_its_own(instance, route, violation):
    report = tp.check(instance, route)
    assert [(it.kind, it.stop, it.amount) for it in report.violations] == [violation]
    assert str(report.violations[0]) in str(report)


def test_an_order_holds_within_one_route():
    instance = day(after={1: 2}, prizes=[0, 1, 1])
    assert tp.check(instance, [[2, 1]], vehicles=2).feasible
    assert not tp.check(instance, [[2], [1]], vehicles=2).feasible


@pytest.mark.parametrize(
    ("rule", "taken", "wait", "end"),
    [
        ((3, 4, 7), tp.Break(0, "road", 3, 10), 15, 65),
        ((15, 18, 7), tp.Break(1, "after", 15, 22), 18, 65),
        ((30, 40, 7), tp.Break(1, "before", 30, 37), 18, 65),
        ((80, 90, 7), tp.Break(2, "before", 80, 87), 25, 87),
    ],
)
def test_the_schedule_shows_the_break_and_the_window(rule, taken, wait, end):
    instance = day(first=(0, 17), second=[(0, 5), (50, 60)], break_=rule)
    report = tp.check(instance, [1, 2], objective="makespan")
    second = report.schedules[0][2]
    assert (report.breaks, report.value) == ([taken], end)
    assert (second.window, second.opens, second.closes) == (1, 50, 60)
    assert second.wait == wait + 3 * (taken.leg == 0)


def test_the_shortest_day_may_use_later_windows():
    instance = day(first=[(10, 10), (60, 62)], second=[(40, 40), (80, 85)])
    driven = replay(instance, Objective.DURATION, [1, 2])
    assert (driven.starts, driven.windows) == ([52, 62, 80, 95], [0, 1, 1, 0])


def test_a_vehicle_that_stays_at_home_takes_no_break():
    report = tp.check(day(prizes=[0, 1, 1], break_=(50, 60, 30), max_duration=5), [])
    assert (report.feasible, report.breaks) == (True, [None])


def test_unrounded_distances_decide_the_window():
    windows = [(0, 99), [(0, 1), (50, 60)]]
    instance = tp.Instance.from_coordinates([(0, 0), (1, 1)], windows, rounding="floor:0")
    assert tp.check(instance, [1], objective="makespan").value == 2
    assert round(tp.check(instance, [1], objective="makespan", exact=True).value, 2) == Decimal(
        "51.41"
    )
