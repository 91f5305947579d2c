"""The ng-sets of a branch, and the ladders of passes that suit them."""

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import Arcs, NgSets
from tourproof.models.labelling.multipliers import Cycles
from tourproof.models.pricing.pricer import Rung

MOST_SLOTS = 32
_FIRST_SLOTS = 3
_COARSE_SLOTS = 3, 7


def nearest_stops(arcs: Arcs, size: int) -> NgSets:
    """Each stop remembers the nearest ones to which it could go and return."""
    is_arc = np.zeros((size, size), np.bool_)
    times = np.zeros((size, size), np.int64)
    is_arc[arcs.tail, arcs.head], times[arcs.tail, arcs.head] = True, arcs.time
    is_loop = is_arc & is_arc.T
    nearest = np.argsort(np.where(is_loop, times + times.T, 1 << 62), axis=1, kind="stable")
    stops, sizes = np.zeros((size, MOST_SLOTS), np.int64), np.zeros(size, np.int64)
    ng_sets = NgSets(stops, sizes, np.zeros((size, size), np.uint32))
    for node, others in enumerate(nearest[:, :_FIRST_SLOTS].tolist()):
        for other in others:
            if is_loop[node, other]:
                ng_sets.add(node, other)
    return ng_sets


def copied(ng_sets: NgSets) -> NgSets:
    return NgSets(ng_sets.stops.copy(), ng_sets.sizes.copy(), ng_sets.bit_of.copy())


def forbid_cycles(ng_sets: NgSets, routes: list[list[int]], longest: int, slots: int) -> bool:
    """Whether any ng-set has grown."""
    cycles = Cycles(longest)
    for route in routes:
        cycles.observe(route)
    return cycles.forbid(ng_sets, min(slots, MOST_SLOTS), 1)


def exact_ladder(sizes: IntArray, cuts: int, least_slots: int) -> list[Rung]:
    """Cheap relaxations first. Each bounds what the rest of a route can earn, for the next."""
    full = Rung(int(sizes.max()), cuts)
    first, second = (max(slots, least_slots) for slots in _COARSE_SLOTS)
    coarse = [Rung(first, 0)] if cuts or first < full.slots else []
    if first < second < full.slots - 2:
        coarse.append(Rung(second, 0))
    return [*coarse, full]
