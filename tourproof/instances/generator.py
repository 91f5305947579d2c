"""Random instances that are sure to have a feasible tour."""

import numpy as np

from tourproof.errors import InputError
from tourproof.instances.arguments import require_size
from tourproof.instances.distances import euclidean_distances
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import Rounding
from tourproof.instances.ticks import IntArray, Ticks

_ROUNDING = Rounding("round", 0)


def generate(stops: int, *, width: int = 100, side: int = 100, seed: int = 0) -> Instance:
    """Stops at random in a square, with windows around the visits of a hidden tour.

    As in Dumas et al. (1995), the hidden tour goes to the second-nearest stop each time, which
    makes it plausible without making it optimal.

    Args:
        stops: The number of stops besides the depot.
        width: The width of each window, in units of distance.
        side: The side of the square.
    """
    for what, value in (("stops", stops), ("width", width), ("side", side), ("seed", seed)):
        if not isinstance(value, int | np.integer) or not 0 <= value < 10**12:
            raise InputError(f"{what} must be a whole number from 0 to 10^12, not {value}")
    require_size(stops + 1)
    random = np.random.default_rng(seed)
    points = random.integers(0, side + 1, (stops + 1, 2))
    visits, finish = _hidden_visits(euclidean_distances(Ticks(points, 0), _ROUNDING).values)
    opens = np.maximum(visits - random.integers(0, width + 1, stops + 1), 0)
    windows = np.column_stack([opens, opens + width])
    windows[0] = 0, finish + width
    name = f"n{stops}w{width}s{seed}"
    return Instance.from_coordinates(points, windows, rounding=str(_ROUNDING), name=name)


def _hidden_visits(distances: IntArray) -> tuple[IntArray, int]:
    """When the hidden tour reaches each stop, and when it is back."""
    visits = np.zeros(len(distances), np.int64)
    remaining = np.arange(1, len(distances))
    here = 0
    while len(remaining):
        choice = np.argsort(distances[here, remaining], kind="stable")[:2][-1]
        stop = int(remaining[choice])
        visits[stop] = visits[here] + distances[here, stop]
        here, remaining = stop, np.delete(remaining, choice)
    return visits, int(visits[here] + distances[here, 0])
