import threading

import pytest

from tourproof.core import clock
from tourproof.core.budget import Budget
from tourproof.hybrid.lanes import run_lanes


@pytest.fixture
def real(monkeypatch):
    """Real time, as a list of one number that the test sets."""
    seconds = [clock.real_time() // 1]
    monkeypatch.setattr(clock, "real_time", lambda: seconds[0])
    monkeypatch.setattr(clock, "_paused_seconds", 0.0)
    return seconds


def test_overlapping_pauses_are_left_out_once(real):
    began = clock.now()
    for change in (clock.pause, clock.pause, clock.resume, clock.resume):
        real[0] += 10
        change()
        assert clock.now() == began + 10
    real[0] += 1
    assert clock.now() == began + 11 and clock.is_running()


def test_a_compile_in_one_lane_spends_no_budget_and_holds_the_others(real):
    budget, compiling, seen = Budget(clock.now() + 1), threading.Event(), []

    def compiler():
        with clock.paused():
            real[0] += 60
            compiling.set()
            budget.stop.wait(0.2)
            seen.append("compiled")
        yield
        seen.append(budget.seconds_left)

    def other():
        compiling.wait()
        yield
        seen.append("went on")

    run_lanes([compiler(), other()], budget)
    assert seen[0] == "compiled" and set(seen[1:]) == {1, "went on"}
