"""An instance's rules as the arrays that the kernels take."""

import numpy as np

from tourproof.core.network import Network, frozen
from tourproof.heuristics.ruin_recreate.days.needs import Mask, Needs
from tourproof.heuristics.ruin_recreate.days.timing import WINDOW, Hours
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.rules import Window

_NO_NEXT = np.iinfo(np.int64).max


def usable_windows(instance: Instance, network: Network) -> list[list[Window]]:
    """When each position may start within the day. A stop without any cannot be served."""
    hulls = zip(network.opens.tolist(), network.closes.tolist(), strict=True)
    return [
        [
            (max(opens, first), min(closes, last))
            for opens, closes in instance.start_windows(stop)
            if closes >= first
        ]
        for stop, (first, last) in enumerate(hulls)
    ]


def hours_of(
    instance: Instance, network: Network, windows: list[list[Window]], grace: float = 0.0
) -> Hours:
    """`grace` is the share of each gap, from either side, that a route may warp across."""
    # A stop that cannot be served is never tried, but must not be without a window.
    filled = [it or [(0, 0)] for it in windows]
    first_window = np.cumsum([0, *map(len, filled)], dtype=np.int64)
    table = np.zeros(first_window[-1], WINDOW)
    opens, closes = np.array([window for it in filled for window in it], np.int64).T
    reopens = np.roll(opens, -1)
    spared = (grace * (reopens - closes)).astype(np.int64)
    table["opens"], table["closes"] = opens, closes
    table["last_arrival"], table["next_from"] = closes + spared, reopens - spared
    table["last_arrival"][first_window[1:] - 1] = table["next_from"][first_window[1:] - 1] = (
        _NO_NEXT
    )
    rest = instance.rules.break_
    opening, closing, length = map(int, rest or (0, 0, 0))
    service = frozen(instance.service)
    return Hours(
        network.times, service, table, first_window, rest is not None, opening, closing, length
    )


def needs_of(instance: Instance, objective: Objective, windows: list[list[Window]]) -> Needs:
    """A stop that needs itself, or one that cannot be served, is not allowed."""
    size = instance.size
    prizes, is_required = np.zeros(size, np.int64), np.arange(size) > 0
    if objective is Objective.PRIZE:
        assert instance.prizes is not None
        prizes, is_required = instance.prizes.values, np.isin(range(size), instance.rules.required)
    is_allowed, family = np.array(list(map(bool, windows))), np.zeros(size, np.int64)
    precedes = _closure(instance)
    if instance.rules.order:
        is_allowed &= ~precedes[precedes.diagonal() | ~is_allowed].any(axis=0)
        is_required = is_required | precedes[:, is_required].any(axis=1)
        family[np.array(instance.rules.order).ravel()] = 1
        family *= np.arange(size)
        for earlier, later in instance.rules.order:
            family[family == family[later]] = family[earlier]
    is_allowed[0] = False
    return Needs(frozen(prizes), is_required, is_allowed, precedes, family)


def _closure(instance: Instance) -> Mask:
    order = instance.rules.order
    precedes = np.zeros((instance.size if order else 1,) * 2, np.bool_)
    for earlier, later in order:
        precedes[earlier, later] = True
    for middle in np.flatnonzero(precedes.any(axis=0) & precedes.any(axis=1)):
        precedes[precedes[:, middle]] |= precedes[middle]
    return precedes
