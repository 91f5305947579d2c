"""Algorithm 4: a first feasible tour, by VNS on the total lateness (da Silva and Urrutia 2010)."""

from collections.abc import Generator

import numpy as np

from tourproof.core.budget import Pace
from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network
from tourproof.heuristics.shared.compatibility import Incompatible
from tourproof.heuristics.shared.lateness import LateTour, after_move, drive
from tourproof.heuristics.shared.segments import relocate
from tourproof.instances.ticks import IntArray

# The paper's order, as (the stop is late, the direction of its move).
_MOVES = ((1, -1), (0, 1), (0, -1), (1, 1))


def construct(
    network: Network,
    incompatible: Incompatible,
    random: np.random.Generator,
    max_level: int,
    descents: float,
) -> Generator[None, None, IntArray | None]:
    """A feasible path, or None if `descents` local searches find none."""
    stops, pace = len(network.opens) - 1, Pace(16)
    best, least, level = np.zeros(stops + 2, np.int64), None, max_level
    while least != 0 and descents > 0:
        tour = LateTour.of(best)
        if level >= max_level:
            tour.path[1:-1], least = 1 + random.permutation(stops), None
        else:
            for source, target in random.integers(1, stops + 1, (level, 2)):
                tour.path[:] = np.insert(np.delete(tour.path, source), target, tour.path[source])
        progress, is_done = np.zeros(2, np.int64), False
        while not is_done:
            with pace as scans:
                is_done = _descend(network, incompatible, tour, progress, scans)
            yield
        if least is None or tour.late_to[-1] < least:
            best, least, level = tour.path, int(tour.late_to[-1]), 1
        else:
            level += 1
        descents -= 1
    return best if least == 0 else None


@kernel
def _descend(
    network: Network, incompatible: Incompatible, tour: LateTour, progress: IntArray, scans: int
) -> bool:
    """First improvement, going on from the last move rather than from the start. True when done.

    `progress` counts all scans of one stop, and those since the last improvement.
    """
    stops = len(tour.path) - 2
    drive(network, tour, 1, False)
    for _ in range(scans):
        if tour.late_to[-1] == 0 or progress[1] >= len(_MOVES) * stops:
            return True
        wants_late, step = _MOVES[progress[0] // stops % len(_MOVES)]
        source = 1 + progress[0] % stops
        progress[0], progress[1] = progress[0] + 1, progress[1] + 1
        is_late = tour.start[source] > network.closes[tour.path[source]]
        if is_late == wants_late and _move_if_better(network, incompatible, tour, source, step):
            progress[1] = 0
    return False


@inlined
def _move_if_better(
    network: Network, incompatible: Incompatible, tour: LateTour, source: int, step: int
) -> bool:
    stop, total = tour.path[source], tour.late_to[-1]
    for target in range(source + step, len(tour.path) - 1 if step > 0 else 0, step):
        passed = tour.path[target]
        if incompatible[passed, stop] if step > 0 else incompatible[stop, passed]:
            break
        if after_move(network, tour, source, target, False, total - 1)[0] < total:
            relocate(tour.path, source, target)
            drive(network, tour, min(source, target), False)
            return True
    return False
