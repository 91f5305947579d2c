"""The clock on which every limit and every reported time is measured."""

import time


def now() -> float:
    """Seconds since an arbitrary moment. `time.monotonic` is too coarse on Windows."""
    return time.perf_counter()
