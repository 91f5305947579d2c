"""Random working days under the rules of the day, each with a tour that keeps them all."""

import numpy as np

import tourproof as tp
from tourproof.instances.clock import Clock

MINUTE, HOUR = 60, 3600
OPENS, CLOSES = 8 * HOUR, 18 * HOUR
BREAK = 12 * HOUR, 14 * HOUR, 30 * MINUTE
# What the hidden tour spends on the road, and at the stops.
DRIVING, SERVING = 4.5 * HOUR, 3.5 * HOUR
SIDE = 10_000


def working_day(
    stops,
    seed=0,
    *,
    windows=2,
    width=(60, 120),
    precedences=0,
    has_break=True,
    has_limit=False,
    finish_in_window=False,
    required=None,
):
    """A day from 8:00 to 18:00, in seconds. An arc costs its driving time.

    One of each stop's `windows`, of `width` minutes, holds its visit on a hidden tour. The others
    lie anywhere else. With `required`, stops have prizes, and that many must be served.
    """
    random = np.random.default_rng([seed, stops])
    points = _places(random, stops)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    tour = _hidden_tour(random, distances)
    travel = np.rint(distances * DRIVING / distances[[0, *tour], [*tour, 0]].sum()).astype(int)
    service = np.rint(random.uniform(0.5, 1.5, stops + 1) * SERVING / stops).astype(int)
    service[0] = 0
    visits, back = _visits(tour, travel, service, has_break)
    margins = service * finish_in_window
    hours = [
        _windows(random, visits[stop], margins[stop], windows, width)
        for stop in range(1, stops + 1)
    ]
    after = {}
    while sum(map(len, after.values())) < min(precedences, stops * (stops - 1) // 2):
        earlier, later = sorted(random.choice(stops, 2, replace=False))
        after.setdefault(tour[later], set()).add(tour[earlier])
    has_prizes = required is not None
    return tp.Instance(
        travel,
        [(OPENS, max(CLOSES, back)), *hours],
        service=service,
        coordinates=points,
        prizes=random.integers(1, 10, stops + 1) if has_prizes else None,
        required=[False, *(random.permutation(stops) < required)] if has_prizes else None,
        after=after,
        break_=BREAK if has_break else None,
        max_duration=back - OPENS if has_limit else None,
        finish_in_window=finish_in_window,
        name=f"day{stops}-{seed}",
    ).replaced(clock=Clock("min", 60))


def _places(random, stops):
    """Half of the stops lie in a few clusters."""
    points = random.uniform(0, SIDE, (stops + 1, 2))
    centres = random.uniform(0, SIDE, (max(2, stops // 12), 2))
    near = centres[random.integers(len(centres), size=stops // 2)]
    points[1 : stops // 2 + 1] = random.normal(near, SIDE / 25)
    return np.rint(points).astype(int)


def _hidden_tour(random, distances):
    """To one of the three nearest stops each time, which is plausible but far from optimal."""
    tour, remaining = [0], list(range(1, len(distances)))
    while remaining:
        remaining.sort(key=lambda stop: distances[tour[-1], stop])
        tour.append(remaining.pop(random.integers(min(3, len(remaining)))))
    return tour[1:]


def _visits(tour, travel, service, has_break):
    """When the hidden tour starts each service, and when it is back."""
    visits, clock, is_due = {}, OPENS, has_break
    for origin, stop in zip([0, *tour], [*tour, 0], strict=True):
        clock += service[origin] + travel[origin, stop]
        if is_due and (clock + service[stop] > BREAK[0] + HOUR or stop == 0):
            clock, is_due = max(clock, BREAK[0]) + BREAK[2], False
        visits[stop] = int(clock)
    return visits, visits[0]


def _windows(random, visit, margin, count, width):
    def length():
        return MINUTE * int(random.integers(width[0], width[1] + 1))

    span = length()
    opens = max(OPENS, (visit - int(random.integers(span))) // MINUTE * MINUTE)
    windows = [(opens, max(opens + span, visit + int(margin)))]
    for _ in range(100 * count):
        span = length()
        opens = MINUTE * int(random.integers(OPENS // MINUTE, (CLOSES - span) // MINUTE + 1))
        is_apart = all(
            opens > b + 15 * MINUTE or opens + span < a - 15 * MINUTE for a, b in windows
        )
        if is_apart and len(windows) < count:
            windows.append((opens, opens + span))
    return sorted(windows)
