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
    methods: tuple[str, ...] = ()
    """By default, all that support it."""
    patience: int = 1
    """How many times the usual time a method gets, where a kernel is called late."""


def _day(stops: int, width: int, **arguments: Any) -> Instance:
    drawn = generate(stops, width=width, seed=1)
    return Instance(drawn.times, np.column_stack([drawn.opens, drawn.closes]), **arguments)


def _prizes(stops: int) -> Instance:
    drawn = generate(stops, seed=1)
    opens = np.arange(stops + 1) * 37 % 100
    windows = [(0, 220), *((it, it + 80) for it in opens[1:])]
    prizes = 1 + np.arange(stops + 1) * 7 % 19
    return Instance(drawn.times, windows, prizes=prizes, service=[0] + [10] * stops)


def _alike(stops: int, closes: int | None) -> Instance:
    return Instance(generate(stops, seed=1).times, [(0, None)] + [(0, closes)] * stops)


SAMPLES = {
    "narrow": Sample(
        lambda: _day(15, 150, wait_weights=np.arange(16) % 3),
        (TRAVEL, MAKESPAN, DURATION, WEIGHTED_WAIT),
    ),
    "prizes": Sample(lambda: _prizes(20), (PRIZE,)),
    "rules": Sample(lambda: _day(10, 300, after={2: [1]}), (TRAVEL, DURATION)),
    "fleet": Sample(lambda: _prizes(25).with_vehicles(2), (PRIZE,)),
    "large fleet": Sample(lambda: _prizes(60).with_vehicles(4), (PRIZE,), ("search",), patience=5),
    "loose": Sample(lambda: _day(40, 700), (TRAVEL,), ("search", "branch-and-cut", "auto")),
    "long": Sample(lambda: _day(300, 2000), (TRAVEL,), ("search",)),
    "windowless": Sample(lambda: _alike(45, None), (TRAVEL,), ("search", "branch-and-cut")),
    "impossible": Sample(lambda: _alike(12, 130), (TRAVEL,), ("search", "labelling", "auto")),
}


@cache
def sample(name: str) -> Instance:
    return SAMPLES[name].make()
