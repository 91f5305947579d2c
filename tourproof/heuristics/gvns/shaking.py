"""The shake of section 3.6: k feasible Or-opt-1 moves.

The paper draws a stop and a position, and does not say how it comes by feasible ones. We draw among
the stops that can move, and then among that stop's feasible positions.
"""

from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network
from tourproof.heuristics.shared.compatibility import Incompatible
from tourproof.heuristics.shared.randomness import Random, below
from tourproof.heuristics.shared.segments import (
    Timetable,
    fill_timetable,
    joined,
    relocate,
    replacing,
    single,
)
from tourproof.instances.ticks import IntArray


@kernel
def shake(
    network: Network,
    incompatible: Incompatible,
    table: Timetable,
    sources: IntArray,
    random: Random,
    k: int,
) -> None:
    """`sources` holds the stops' positions in any order. No move is made only if none exists."""
    end = len(table.path) - 1
    fill_timetable(network, table, end)
    untried = len(sources)
    while k > 0 and untried > 0:
        drawn = below(random, untried)
        source = sources[drawn]
        target = _feasible_target(network, incompatible, table, source, random)
        if target == source:
            untried -= 1
            sources[drawn], sources[untried] = sources[untried], source
        else:
            relocate(table.path, source, target)
            fill_timetable(network, table, end)
            k, untried = k - 1, len(sources)


@inlined
def _feasible_target(
    network: Network, incompatible: Incompatible, table: Timetable, source: int, random: Random
) -> int:
    """Another position for the stop, each feasible one equally likely. Its own if there is none."""
    path, end = table.path, len(table.path) - 1
    moved, chosen, options = single(network, path[source]), source, 0
    for step in (1, -1):
        passed = moved
        for target in range(source + step, end if step > 0 else 0, step):
            stop, alone = path[target], single(network, path[target])
            if incompatible[stop, moved.first] if step > 0 else incompatible[moved.first, stop]:
                break
            if step > 0:
                passed = alone if target == source + 1 else joined(network, passed, alone)
                middle = joined(network, passed, moved)
            else:
                passed = alone if target == source - 1 else joined(network, alone, passed)
                middle = joined(network, moved, passed)
            before, after = min(source, target) - 1, max(source, target) + 1
            if replacing(network, table, before, middle, after)[0]:
                options += 1
                if below(random, options) == 0:
                    chosen = target
    return chosen
