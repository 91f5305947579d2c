"""Small instances on which the methods, between them, call every kernel."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tourproof.instances.generator import generate
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

TRAVEL, MAKESPAN, DURATION, WEIGHTED_WAIT, PRIZE = Objective


class Sample(NamedTuple):
    make: Callable[[], Instance]
    objectives: tuple[Objective, ...]
    is_for_all: bool = False
    """Whether the papers' heuristics get it too, beside the search and the provers."""


def _day(stops: int, width: int, **arguments: Any) -> Instance:
    drawn = generate(stops, width=width, seed=1)
    return Instance(drawn.times, np.column_stack([drawn.opens, drawn.closes]), **arguments)


def _prizes(stops: int) -> Instance:
    drawn = generate(stops, seed=1)
    opens = np.arange(stops + 1) * 37 % 100
    windows = [(0, 220), *((it, it + 80) for it in opens[1:])]
    prizes = 1 + np.arange(stops + 1) * 7 % 19
    return Instance(drawn.times, windows, prizes=prizes, service=[0] + [10] * stops)


def _impossible() -> Instance:
    drawn = generate(12, seed=1)
    return Instance(drawn.times, [(0, 999)] + [(0, 130)] * 12)


SAMPLES = {
    "narrow": Sample(
        lambda: _day(15, 150, wait_weights=np.arange(16) % 3),
        (TRAVEL, MAKESPAN, DURATION, WEIGHTED_WAIT),
        is_for_all=True,
    ),
    "prizes": Sample(lambda: _prizes(20), (PRIZE,), is_for_all=True),
    "rules": Sample(
        lambda: _day(10, 300, after=[None, None, [1], *[None] * 8]), (TRAVEL, DURATION)
    ),
    "fleet": Sample(lambda: _prizes(25).with_vehicles(2), (PRIZE,), is_for_all=True),
    "loose": Sample(lambda: _day(40, 700), (TRAVEL,)),
    "windowless": Sample(lambda: _day(60, 10**6), (TRAVEL, WEIGHTED_WAIT)),
    "always open": Sample(
        lambda: Instance(generate(40, seed=1).times, [(0, None)] * 41), (TRAVEL,)
    ),
    "long": Sample(lambda: _day(300, 30_000), (MAKESPAN,)),
    "impossible": Sample(_impossible, (TRAVEL,), is_for_all=True),
}


@cache
def sample(name: str) -> Instance:
    return SAMPLES[name].make()
