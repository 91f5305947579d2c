"""Algorithm 3: variable neighbourhood descent, to a local minimum of all the neighbourhoods."""

from typing import NamedTuple

from tourproof.core.budget import Pace
from tourproof.core.incumbent import Steps
from tourproof.core.jit import kernel
from tourproof.core.network import Network
from tourproof.heuristics.gvns.neighbourhoods import make_best_move
from tourproof.heuristics.shared.compatibility import Incompatible
from tourproof.heuristics.shared.segments import Timetable, fill_timetable
from tourproof.instances.ticks import IntArray


class Descent(NamedTuple):
    order: IntArray
    """The neighbourhoods, numbered from 0."""
    exhausts: bool
    for_makespan: bool


def descend(
    network: Network, incompatible: Incompatible, table: Timetable, descent: Descent, pace: Pace
) -> Steps:
    """The timetable must be filled, and stays so."""
    k, has_improved = 0, False
    while k < len(descent.order):
        with pace as scans:
            k, has_improved = scan(network, incompatible, table, descent, k, has_improved, scans)
        yield


@kernel
def scan(
    network: Network,
    incompatible: Incompatible,
    table: Timetable,
    descent: Descent,
    k: int,
    has_improved: bool,
    scans: int,
) -> tuple[int, bool]:
    """Go on in the k-th neighbourhood, which may have improved already. Returns the same two."""
    while scans > 0 and k < len(descent.order):
        scans -= 1
        moved = make_best_move(network, incompatible, table, descent.for_makespan, descent.order[k])
        has_improved = has_improved or moved
        if not (moved and descent.exhausts):
            k, has_improved = 0 if has_improved else k + 1, False
    return k, has_improved


@kernel
def value_of(network: Network, table: Timetable, for_makespan: bool) -> int:
    """Fill the timetable, and return the paper's f(x)."""
    end = len(table.path) - 1
    fill_timetable(network, table, end)
    return int(table.arrival[end] if for_makespan else table.cost_to[end])
