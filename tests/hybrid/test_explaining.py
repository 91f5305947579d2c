import itertools
import math

from hypothesis import given, settings

import tourproof as tp
from tests.oracle import SEEDS, Oracle, extreme_instance, many
from tourproof.hybrid.explaining import Conflicts


def can_be_served(oracle, stops):
    """On the shortest paths over allowed arcs, which is all that a conflict speaks of."""
    nodes = range(len(oracle.times))
    paths = [
        [math.inf if (a, b) in oracle.forbidden else oracle.times[a][b] for b in nodes]
        for a in nodes
    ]
    for via, a, b in itertools.product(nodes[1:], nodes, nodes):
        paths[a][b] = min(paths[a][b], paths[a][via] + paths[via][b])

    def fits(order):
        time = oracle.opens[0]
        for a, b in itertools.pairwise([0, *order, 0]):
            time = max(time + paths[a][b], oracle.opens[b])
            if time > oracle.closes[b]:
                return False
        return True

    return any(map(fits, itertools.permutations(stops)))


@given(SEEDS)
@settings(max_examples=many(150))
def test_a_conflict_is_one_even_with_detours_around_forbidden_arcs(seed):
    instance = extreme_instance(seed, 2, 5)
    oracle, conflicts = Oracle(instance), Conflicts(instance, 0, 1 << 28)
    list(conflicts.shrink())
    assert not conflicts.stops or not can_be_served(oracle, conflicts.stops)


def test_a_forbidden_arc_is_in_conflict_only_where_no_detour_helps():
    # Stop 1 is reached only through stop 2. Stops 3 and 4 want the same moment.
    windows = [(0, 99), (0, 99), (0, 99), (50, 50), (50, 50)]
    instance = tp.Instance([[1] * 5] * 5, windows).forbidding(
        [[b == 1 and a != 2 for b in range(5)] for a in range(5)]
    )
    conflicts = Conflicts(instance, 0, 1 << 28)
    list(conflicts.shrink())
    assert (conflicts.stops, conflicts.is_minimal) == ([3, 4], True)
    explanation = tp.solve(instance).explanation
    assert (explanation.conflict, len(explanation.route)) == ([3, 4], 3)
    assert Oracle(instance).starts(explanation.route)


def test_a_stop_with_no_road_is_the_conflict():
    instance = tp.Instance([[1] * 4] * 4, [(0, None)] * 4).forbidding([[0, 0, 1, 0]] * 4)
    explanation = tp.solve(instance).explanation
    assert (explanation.conflict, explanation.left_out) == ([2], [2])
