"""The one place that configures numba."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from tourproof.core import clock
from tourproof.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

ANNOUNCEMENT = "Compiling the solver. This happens once, and does not count towards the time limit."


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = _jit(function)
    # With no folder to write to, or a numba that lacks a private name, each process compiles anew.
    with suppress(Exception):
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. Having no Python wrapper, it compiles faster."""
    return cast(Function, _once_for_all_constants(_jit(function, no_cpython_wrapper=True)))


def inlined(function: Function) -> Function:
    """A subroutine for a hot loop, where a call would copy whole tuples of arrays."""
    dispatcher = _jit(function, no_cpython_wrapper=True, forceinline=True)
    return cast(Function, _once_for_all_constants(dispatcher))


def _once_for_all_constants(dispatcher: Any) -> Any:
    """numba would compile a function again, with all that it calls, for each constant argument."""
    with suppress(AttributeError):
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: template(
            tuple(map(numba.types.unliteral, args)), kws
        )
    return dispatcher


def _jit(function: Callable[..., Any], **tuning: bool) -> Any:
    # Kernels allocate nothing, so they can do without reference counts, which are slow.
    tuning |= {"_nrt": False, "no_cfunc_wrapper": True}
    # These options only save time and are not all public, so any that numba lacks are left out.
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    options = {name: value for name, value in tuning.items() if hasattr(known, name)}
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compile_watch.dispatchers.add(dispatcher)
    return dispatcher


class CompileWatch(event.Listener):  # type: ignore[misc]
    """Stops the clock while one of our functions compiles, and says so the first time."""

    def __init__(self) -> None:
        self.dispatchers: set[Any] = set()
        self.may_announce: Callable[[], bool] = lambda: True
        self._has_compiled = False

    def on_start(self, compiling: Any) -> None:
        if compiling.data.get("dispatcher") not in self.dispatchers:
            return
        if not self._has_compiled:
            self._has_compiled = True
            with suppress(OSError, ValueError):
                if sys.stderr is not None and self.may_announce():
                    print(ANNOUNCEMENT, file=sys.stderr, flush=True)
        clock.pause()

    def on_end(self, compiling: Any) -> None:
        if compiling.data.get("dispatcher") in self.dispatchers:
            clock.resume()


compile_watch = CompileWatch()
event.register("numba:compile", compile_watch)
