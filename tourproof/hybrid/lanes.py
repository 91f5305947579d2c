"""Running methods: side by side in threads, or by turns in one."""

import atexit
import threading
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from typing import Any

from tourproof.core import clock
from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import Steps

# How long a stopped thread may take to notice. One that takes longer is left to end by itself.
_GRACE_SECONDS = 0.1
_GRACE_AT_EXIT_SECONDS = 120
_POLL_SECONDS = 0.05

_running: dict[threading.Thread, Budget] = {}


def run_lanes(
    lanes: Iterable[Steps], budget: Budget, patience: Callable[[], float] = lambda: 0.0
) -> bool:
    """Give each lane a thread, until all have ended or the budget is spent. True after Ctrl-C.

    `patience` says how much longer than usual a step that is under way is then waited for.
    """
    failures: list[BaseException] = []

    def drive(lane: Any) -> None:
        try:
            with closing(lane):
                for _ in lane:
                    # While one lane compiles, the others would work for free and slow it down.
                    while not clock.is_running(_POLL_SECONDS) and not budget.stop.is_set():
                        pass
                    if budget.spent:
                        break
        except BaseException as error:
            failures.append(error)
            budget.stop.set()
        finally:
            del _running[threading.current_thread()]
            if not any(thread in _running for thread in threads):
                budget.stop.set()

    threads = [
        threading.Thread(target=drive, args=(lane,), name="tourproof", daemon=True)
        for lane in lanes
    ]
    interrupted = False
    try:
        _running.update(dict.fromkeys(threads, budget))
        for thread in threads:
            thread.start()
        while threads and not budget.spent:
            if clock.is_running(_POLL_SECONDS):
                budget.stop.wait(min(budget.seconds_left, _POLL_SECONDS))
    except KeyboardInterrupt:
        interrupted = True
    finally:
        budget.stop.set()
    try:
        # A compile is waited for, so that it reaches the cache, but not after Ctrl-C.
        _wait_for(threads, _GRACE_SECONDS, clock.real_time if interrupted else now)
        _wait_for(threads, 0.0 if interrupted else patience(), now)
    except KeyboardInterrupt:
        interrupted = True
    for failure in failures:
        raise failure
    return interrupted


def _wait_for(threads: list[threading.Thread], seconds: float, time: Callable[[], float]) -> None:
    ends = time() + seconds
    for thread in threads:
        while thread.is_alive() and time() < ends:
            thread.join(_POLL_SECONDS / 5)


@atexit.register
def _end_lanes() -> None:
    """A thread that is still inside CP-SAT or the compiler would abort the interpreter's exit."""
    left = _running.copy()
    for budget in left.values():
        budget.stop.set()
    with suppress(KeyboardInterrupt):
        _wait_for(list(left), _GRACE_AT_EXIT_SECONDS, clock.real_time)


def until(steps: Steps, is_enough: Callable[[], bool]) -> Steps:
    """Some of the steps. The rest can be taken later."""
    while not is_enough():
        try:
            next(steps)
        except StopIteration:
            return
        yield


def by_turns(main: Steps, side: Steps, side_share: Callable[[], float]) -> Steps:
    """Run `main` to its end, giving `side` that many seconds for each of its own."""
    credit, has_side = 0.0, True
    while True:
        started = now()
        is_side = has_side and credit > 0
        try:
            next(side if is_side else main)
        except StopIteration:
            if not is_side:
                return
            has_side = False
        credit += (now() - started) * (-1 if is_side else side_share())
        yield
