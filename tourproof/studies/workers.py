"""Getting a worker process ready, so that its first run is timed like its later ones."""

import gc
import getpass
import hashlib
import tempfile
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tourproof.core import clock
from tourproof.hybrid.loading import import_methods
from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.instances.objective import Objective

# A worker that is suspended in mid-compile must not hold up the others for ever.
_LONGEST_WAIT_SECONDS = 300


def prepare_worker(methods: Iterable[Method | None], objective: Objective) -> None:
    wanted = list(filter(None, methods))
    if any(method.kind is Kind.AUTO for method in wanted):
        wanted += [it for it in METHODS.values() if it.proves and not it.uses_ortools]
    import_methods(wanted, objective)
    _set_up_process()


@cache
def _set_up_process() -> None:
    # Without a cache on disk, a worker would gain nothing by waiting for another.
    with suppress(Exception):
        _take_turns_to_compile()
    # A full collection over numba's objects would add a tenth of a second to some run's time.
    gc.collect()
    gc.freeze()


def _take_turns_to_compile() -> None:
    from numba.core import event

    from tourproof.core.jit import compile_watch
    from tourproof.core.kernel_cache import KernelCache

    place = f"{getpass.getuser()} {KernelCache(prepare_worker).cache_path}"
    name = f"tourproof-{hashlib.sha256(place.encode()).hexdigest()[:16]}"
    turns = _Turns(Path(tempfile.gettempdir(), name))
    event.Listener.register(_Turns)
    event.register("numba:compiler_lock", turns)
    compile_watch.may_announce = turns.is_first_to_ask


class _Turns:
    """Extends numba's compiler lock to all workers of this machine that share a cache.

    numba looks in the cache under that lock, so one worker compiles a kernel, and the rest load it.
    """

    def __init__(self, stem: Path) -> None:
        from filelock import FileLock

        self._compiling = FileLock(stem.with_suffix(".compiling"))
        self._announcing = FileLock(stem.with_suffix(".announcing"), thread_local=False)
        self._thread = threading.local()

    def notify(self, event: Any) -> None:
        depth = getattr(self._thread, "depth", 0)
        self._thread.depth = depth + 1 if event.is_start else max(0, depth - 1)
        with suppress(OSError):
            if depth == 0 and event.is_start:
                with clock.paused():
                    self._compiling.acquire(_LONGEST_WAIT_SECONDS, poll_interval=0.02)
            elif depth == 1 and event.is_end:
                self._compiling.release()

    def is_first_to_ask(self) -> bool:
        """The first keeps this lock for life, so that a campaign announces compiling once."""
        with suppress(OSError):
            self._announcing.acquire(blocking=False)
        return self._announcing.is_locked
