"""From a caller's numbers to an instance's arrays, on one scale."""

from typing import Any

import numpy as np

from tourproof.errors import InputError
from tourproof.instances.arguments import (
    checked_array,
    checked_labels,
    checked_matrix,
    checked_points,
    checked_weights,
    require_size,
)
from tourproof.instances.frames import in_order, matrix_in_order, row_names
from tourproof.instances.rounding import Rounding
from tourproof.instances.rules import Rules
from tourproof.instances.ticks import NEVER, coarsest
from tourproof.instances.windows import gaps_between, to_window_ticks


def assembled(
    travel: Any, costs: Any, labels: Any, rule: Rounding | None, **by_position: Any
) -> dict[str, object]:
    """The fields that the arguments of `Instance` decide."""
    labels = None if labels is None else list(labels)
    travel = matrix_in_order(travel, "travel", labels)
    order = row_names(travel) or labels
    given = {name: in_order(data, order) for name, data in by_position.items()}
    windows = to_window_ticks(given["windows"], rule)
    if (
        windows.values.ndim not in (2, 3)
        or windows.values.shape[-1] != 2
        or 0 in windows.values.shape[1:]
    ):
        raise InputError("windows: expected an (opening, closing) pair for each position")
    size = len(windows.values)
    require_size(size)
    service = [0] * size if given["service"] is None else given["service"]
    parts = [windows, checked_array(service, "service", size, rule)]
    parts.append(checked_matrix(travel, "travel", size, rule))
    if costs is not None:
        parts.append(checked_matrix(matrix_in_order(costs, "costs", order), "costs", size, rule))
    decimals = max(part.decimals for part in parts)
    (limits, service, *matrices), decimals = coarsest([it.at(decimals) for it in parts], decimals)
    times, costs = matrices[0], matrices[-1]
    forbidden = None
    if any(matrix.max() == NEVER for matrix in matrices):
        forbidden = (times == NEVER) | (costs == NEVER)
    if service.any():
        # A caller's array has been copied, and a large one is not worth a second copy.
        is_own = times is not costs and times.flags.writeable
        times = np.add(times, service[:, None], out=times if is_own else None)
        np.fill_diagonal(times, 0)
    if forbidden is not None:
        is_shared, times = costs is times, np.where(forbidden, 0, times)
        costs = times if is_shared else np.where(forbidden, 0, costs)
    labels = checked_labels(labels, size)
    limits = limits.reshape(size, -1, 2)
    points, prizes, weights = given["coordinates"], given["prizes"], given["wait_weights"]
    return {
        "times": times,
        "costs": costs,
        "forbidden": forbidden,
        "opens": limits[:, 0, 0].copy(),
        "closes": limits[:, -1, 1].copy(),
        "rules": Rules(gaps=gaps_between(limits, labels, decimals)),
        "service": service,
        "decimals": decimals,
        "labels": labels,
        "points": None if points is None else checked_points(points, size),
        "prizes": None if prizes is None else checked_weights(prizes, "prizes", size),
        "wait_weights": checked_weights(
            [1] * size if weights is None else weights, "wait_weights", size
        ),
    }
