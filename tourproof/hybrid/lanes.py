"""Running methods: side by side in threads, or by turns in one."""

import threading
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import Steps

# How long a stopped thread may take to notice. One that takes longer is left to end by itself.
_GRACE_SECONDS = 0.1


def run_lanes(lanes: Iterable[Steps], budget: Budget) -> bool:
    """Give each lane a thread, until all have ended or the budget is spent. True after Ctrl-C."""
    failures: list[BaseException] = []
    waiting = list(lanes)
    finished = threading.Semaphore(0)
    running = [len(waiting)]
    lock = threading.Lock()

    def drive(lane: Any) -> None:
        try:
            with closing(lane):
                for _ in lane:
                    if budget.spent:
                        break
        except BaseException as error:
            failures.append(error)
            budget.stop.set()
        finally:
            finished.release()
            with lock:
                running[0] -= 1
                if running[0] == 0:
                    budget.stop.set()

    interrupted = False
    try:
        for lane in waiting:
            threading.Thread(target=drive, args=(lane,), name="tourproof", daemon=True).start()
        while waiting and not budget.spent:
            budget.stop.wait(min(budget.seconds_left, 0.05))
    except KeyboardInterrupt:
        interrupted = True
    budget.stop.set()
    grace_ends = now() + _GRACE_SECONDS
    try:
        for _ in waiting:
            finished.acquire(timeout=max(0, grace_ends - now()))
    except KeyboardInterrupt:
        interrupted = True
    for failure in failures:
        raise failure
    return interrupted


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
