"""The clock on which every limit and every reported time is measured.

It stands still while a kernel is compiled or loaded, in whichever thread. So a run takes the same
course on a fresh cache as on a full one, and needs no kernel before it calls it.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

real_time = time.perf_counter
"""Seconds that never stand still. `time.monotonic` is too coarse on Windows."""

_changed = threading.Condition()
_pauses = 0
_paused_at = 0.0
_paused_seconds = 0.0


def now() -> float:
    """Seconds since an arbitrary moment, less those in which the clock stood still."""
    with _changed:
        return (_paused_at if _pauses else real_time()) - _paused_seconds


def pause() -> None:
    """Stop the clock until `resume`. Pauses may nest and overlap."""
    global _pauses, _paused_at
    with _changed:
        if not _pauses:
            _paused_at = real_time()
        _pauses += 1


def resume() -> None:
    global _pauses, _paused_seconds
    with _changed:
        if _pauses == 1:
            _paused_seconds += real_time() - _paused_at
            _changed.notify_all()
        _pauses = max(0, _pauses - 1)


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()


def is_running(within: float = 0.0) -> bool:
    """Whether the clock runs, after waiting for that for at most `within` real seconds."""
    with _changed:
        return _changed.wait_for(lambda: not _pauses, within)
