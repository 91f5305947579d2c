import pytest
from hypothesis import given, settings

import tourproof as tp
from tests.oracle import SEEDS, Oracle, extreme_instance, many, run_alone
from tourproof.core.clock import now


def routed(instance, objective, start=None):
    return run_alone("routing", instance, objective, start, iterations=8, deadline=now() + 0.03)


@pytest.mark.parametrize("objective", ["travel", "makespan", "duration", "prize"])
@given(SEEDS)
@settings(max_examples=many(40))
def test_the_model_agrees_with_the_validator_on_extremes(objective, seed):
    """The incumbent raises on a bad tour, and the method on a good start that it cannot take."""
    instance = extreme_instance(seed, 1, 5, prizes=objective == "prize")
    oracle = Oracle(instance)
    best = -oracle.best_prize(1) if objective == "prize" else oracle.optimum(objective)
    found = routed(instance, objective, oracle.tours()[-1:] * (seed % 2) or None).value
    assert found is None or found >= best


@pytest.mark.parametrize("shift", [-500, 1_766_000_000_000, 2**58])
@pytest.mark.parametrize("objective", ["travel", "makespan", "duration"])
def test_far_times_leave_the_search_as_it_is(shift, objective):
    near = tp.generate(12, width=300, seed=3)
    far = near.replaced(opens=near.opens + shift, closes=near.closes + shift)
    first, second = (run_alone("routing", it, objective, iterations=20) for it in (near, far))
    assert first.standing.routes == second.standing.routes is not None


def test_huge_prizes_keep_their_order_beside_a_stop_that_closed_long_ago():
    windows = [(100, 110), (100, 110), (100, 110), (0, 1)]
    instance = tp.Instance([[4] * 4] * 4, windows, prizes=[0, 2**55, 2**56, 1])
    assert run_alone("routing", instance, "prize", iterations=2).standing.routes == ((2,),)
