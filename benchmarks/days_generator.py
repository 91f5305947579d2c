"""Working days with two windows a stop, each sure to have a tour. Times are in seconds."""

from typing import Any, NamedTuple

import numpy as np

import tourproof as tp
from tourproof.instances.ticks import IntArray

HOUR = 3600
DEPARTURE = 8 * HOUR
BREAK = 12 * HOUR, 14 * HOUR, HOUR // 2
"""Its earliest start, latest start and length."""
WIDTHS = {"tight": HOUR // 2, "slots": HOUR, "wide": 2 * HOUR, "lunch": 0}
"""The width of a window in each kind of day. A `lunch` stop is open but for one closure."""

_DRIVING, _SERVING, _SLACK = 5 * HOUR, 4 * HOUR, HOUR // 2

Window = tuple[int, int]


class Day(NamedTuple):
    """Position 0 is the depot."""

    travel: IntArray
    service: list[int]
    windows: list[list[Window]]
    after: list[list[int]]
    has_break: bool

    def instance(self) -> tp.Instance:
        return tp.Instance(
            self.travel,
            [self.windows[0][0], *self.windows[1:]],
            service=self.service,
            after=self.after,
            break_=BREAK if self.has_break else None,
        )

    def as_vroom(self) -> dict[str, Any]:
        assert not any(self.after)
        vehicle = {"id": 1, "start_index": 0, "end_index": 0, "time_window": self.windows[0][0]}
        if self.has_break:
            vehicle["breaks"] = [{"id": 1, "time_windows": [BREAK[:2]], "service": BREAK[2]}]
        jobs = [
            {"id": at, "location_index": at, "service": self.service[at], "time_windows": windows}
            for at, windows in enumerate(self.windows)
        ]
        matrices = {"car": {"durations": self.travel.tolist()}}
        return {"vehicles": [vehicle], "jobs": jobs[1:], "matrices": matrices}


def generate_day(
    stops: int, kind: str, seed: int, *, has_break: bool = False, precedences: int = 0
) -> Day:
    """The rules are laid around a hidden tour of nine hours, which is plausible but not optimal."""
    random = np.random.default_rng([stops, seed])
    roads = _roads(stops, random)
    tour = _hidden_tour(roads, random)
    travel = np.rint(roads * _DRIVING / roads[[0, *tour], [*tour, 0]].sum()).astype(np.int64)
    shares = random.uniform(0.5, 1.5, stops)
    service = [0, *np.rint(shares * _SERVING / shares.sum()).astype(int).tolist()]
    starts, clock, is_break_due = {}, DEPARTURE, has_break
    for origin, stop in zip([0, *tour], [*tour, 0], strict=True):
        clock += service[origin] + int(travel[origin, stop])
        if is_break_due and clock >= BREAK[0]:
            clock, is_break_due = clock + BREAK[2], False
        starts[stop] = clock
    closing = starts[0] + _SLACK
    windows = [[(DEPARTURE, closing)]]
    windows += [_windows(kind, starts[stop], closing, random) for stop in range(1, stops + 1)]
    after: list[list[int]] = [[] for _ in windows]
    for pair in random.permutation(stops)[: 2 * precedences].reshape(-1, 2):
        after[tour[pair.max()]].append(tour[pair.min()])
    return Day(travel, service, windows, after, has_break)


def _roads(stops: int, random: np.random.Generator) -> np.ndarray:
    """Half the stops lie in clusters. Each direction of a road has a detour of its own."""
    centres = random.random((4, 2))
    clustered = centres[random.integers(0, 4, stops + 1)] + random.normal(0, 0.05, (stops + 1, 2))
    points = np.where(random.random((stops + 1, 1)) < 0.5, clustered, random.random((stops + 1, 2)))
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    return np.asarray(straight * random.uniform(1.2, 1.45, straight.shape))


def _hidden_tour(roads: np.ndarray, random: np.random.Generator) -> list[int]:
    """Each time to one of the three nearest stops."""
    path, left = [0], list(range(1, len(roads)))
    while left:
        nearest = np.argsort(roads[path[-1], left], kind="stable")[:3]
        path.append(left.pop(random.choice(nearest)))
    return path[1:]


def _windows(kind: str, start: int, closing: int, random: np.random.Generator) -> list[Window]:
    """Two windows, of which one holds `start`."""
    width = WIDTHS[kind]
    while not width:
        shuts = int(random.integers(11 * HOUR, 14 * HOUR))
        reopens = shuts + int(random.integers(HOUR, 2 * HOUR))
        if not shuts < start < reopens:
            return [(DEPARTURE, shuts), (reopens, closing)]
    opens = start - int(random.integers(0, width + 1))
    while True:
        other = int(random.integers(DEPARTURE, closing - width))
        if abs(other - opens) > width + HOUR // 2:
            return sorted([(opens, opens + width), (other, other + width)])
