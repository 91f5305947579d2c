"""What the tests of every prover ask."""

from tests.oracle import Oracle
from tourproof.core.incumbent import INFEASIBLE


def assert_proves(incumbent, optimum, seed):
    assert (incumbent.value, incumbent.standing.closed) == (optimum, True), seed
    ceiling = INFEASIBLE if optimum is None else optimum
    assert all(bound is None or bound <= ceiling for _, _, bound in incumbent.history), seed


def optimum_and_start(instance, objective, seed):
    """By turns no start, the runner-up, which shows an error of one tick, and the worst tour."""
    oracle = Oracle(instance)
    ranked = sorted((oracle.value(tour, objective), tour) for tour in oracle.tours())
    optimum = ranked[0][0] if ranked else None
    worse = [tour for value, tour in ranked if value > optimum]
    return optimum, [None, worse[:1], worse[-1:]][seed % 3] or None
