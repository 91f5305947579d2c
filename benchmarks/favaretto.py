"""SACS and TACS against the tables of Favaretto, Moretti and Pellegrini, for worker processes."""

import math
import statistics
from collections import defaultdict
from decimal import Decimal
from typing import Any

import numpy as np

import tourproof as tp
from benchmarks.common import classic

# Favaretto et al.: SACS in Table 1, without service times, and TACS in Table 2.
FAVARETTO = {
    "rc201.0": (378.62, 821.02),
    "rc201.1": (374.70, 850.48),
    "rc201.3": (232.54, 699.61),
    "rc202.0": (256.59, 850.48),
    "rc202.1": (214.13, 702.28),
    "rc202.2": (341.77, 853.71),
    "rc202.3": (410.56, 771.48),
    "rc205.0": (313.54, 834.62),
    "rc205.1": (343.29, 899.24),
    "rc205.2": (436.64, 908.79),
    "rc205.3": (361.24, 684.21),
}
LESS_GREEDY: dict[str, object] = {"beta": 1, "rho": 0.1}
FAVARETTO_RUNS: list[tuple[str, dict[str, object]]] = [
    ("travel", {}),
    ("weighted-wait", {}),
    ("travel", LESS_GREEDY),
    ("weighted-wait", LESS_GREEDY),
    ("travel", {"as_printed": False}),
]


def excess_by_batch(trial: tuple[str, str, dict[str, object]]) -> list[float]:
    """The mean percentage by which the best of ten runs exceeds the paper's value, five times."""
    service, objective, settings = trial
    options: dict[str, Any] = {"method": "acs", "workers": 1, "settings": settings}
    batches = defaultdict(list)
    for name, (table_1, table_2) in FAVARETTO.items():
        instance = tp.read(classic(f"pesant/{name}"))
        if service == "apart":
            instance = with_service_apart(instance)
        printed, included = (
            (table_1, float(instance.service_in_costs)) if objective == "travel" else (table_2, 0)
        )
        for first in range(1, 51, 10):
            runs = (
                tp.solve(instance, objective, seed=it, **options) for it in range(first, first + 10)
            )
            best = min((float(it.value) for it in runs if it.value is not None), default=math.inf)
            batches[first].append(max(0, 100 * ((best - included) / printed - 1)))
    return [statistics.fmean(it) for it in batches.values()]


def case_study() -> list[list[object]]:
    """TACS on section 6. With weights of 1, its value is the day's length from a timely start."""
    instance = tp.read("example:food-delivery", speed=20, detour=2)
    options: dict[str, Any] = {"method": "acs", "workers": 1, "iterations": 10_000}
    runs = [tp.solve(instance, "weighted-wait", seed=it, **options) for it in range(1, 11)]
    minutes = [float(it.value) for it in runs if it.value is not None]
    figures = (f"{it(minutes):.1f}" for it in (min, statistics.fmean, max))
    return [["runs", "with a tour", "least minutes", "mean", "most"], [10, len(minutes), *figures]]


def with_service_apart(instance: tp.Instance) -> tp.Instance:
    """The paper's own model of a Pesant file, in which every customer takes equally long."""
    service = np.full(instance.size, int(instance.service_in_costs * instance.scale))
    service //= instance.size - 1
    service[0] = 0
    costs = instance.times - service[:, None]
    np.fill_diagonal(costs, 0)
    return instance.replaced(service=service, costs=costs, service_in_costs=Decimal(0))
