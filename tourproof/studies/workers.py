"""Getting a worker process ready, so that its first run is timed like its later ones."""

import gc
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from tourproof.core.jit import announcer
from tourproof.core.kernel_cache import writable_folder
from tourproof.hybrid.loading import import_methods
from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.instances.objective import Objective


def prepare_worker(methods: Iterable[Method | None], objective: Objective) -> None:
    wanted = list(filter(None, methods))
    if any(method.kind is Kind.AUTO for method in wanted):
        wanted += [it for it in METHODS.values() if it.certifies]
    import_methods(wanted, objective)
    _set_up_process()


@cache
def _set_up_process() -> None:
    announcer.may_announce = _is_first_to_ask
    # A full collection over the libraries' objects would add to some run's time.
    gc.freeze()


def _is_first_to_ask() -> bool:
    """The first keeps the lock for life, so that a campaign announces compiling once."""
    try:
        _announcing().acquire(blocking=False)
    except OSError as error:
        return not isinstance(error, TimeoutError)
    return True


@cache
def _announcing() -> Any:
    from filelock import FileLock

    return FileLock(writable_folder(Path(__file__)) / "announcing.lock", thread_local=False)
