"""Kernels: functions that numba compiles once, and later processes run without importing it."""

import functools
import inspect
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from tourproof.core import clock, machine_code
from tourproof.core.kernel_cache import KernelCache
from tourproof.core.signatures import numba_type, quick_signature, stored_signature

Function = TypeVar("Function", bound=Callable[..., Any])

ANNOUNCEMENT = "Compiling the solver. This happens once, and does not count towards the time limit."

# Neither numba nor LLVM works in two threads at once.
_loading = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return cast(Function, function if _is_interpreted() else Kernel(function))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. Having no Python wrapper, it compiles faster."""
    return cast(Function, function if _is_interpreted() else _Callee(function, False))


def inlined(function: Function) -> Function:
    """A subroutine for a hot loop, where a call would copy whole tuples of arrays."""
    return cast(Function, function if _is_interpreted() else _Callee(function, True))


def _is_interpreted() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


class _TrailingZeros:
    """The position of a word's lowest set bit, in one instruction."""

    def __call__(self, word: Any) -> int:
        return (int(word) & -int(word)).bit_length() - 1

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target
        from numba.cpython.unsafe.numbers import trailing_zeros

        return cpu_target.typing_context.resolve_value_type(trailing_zeros)


trailing_zeros = _TrailingZeros()


class _Callee:
    """Stands for numba's dispatcher, which is made when a caller is compiled."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        self._function, self._is_inlined = function, is_inlined

    @functools.cached_property
    def _dispatcher(self) -> Any:
        from tourproof.core.compiler import dispatcher_of

        return dispatcher_of(self._function, isinstance(self, Kernel), self._is_inlined)

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_


class Kernel(_Callee):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, is_inlined=False)
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.loaded: dict[str, Callable[..., Any]] = {}
        """Its machine code so far, by the kinds of its arguments."""
        self._entries: dict[object, Callable[..., Any]] = {}
        self._cache = KernelCache(function)
        self._count = function.__code__.co_argcount
        kernels.append(self)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self._count:
            bound = inspect.signature(self._function).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        signature = quick_signature(arguments)
        if (entry := self._entries.get(signature)) is None:
            with clock.paused(), _loading:
                if (stored := stored_signature(arguments)) not in self.loaded:
                    self.loaded[stored] = self._load(stored) or self._compile(stored, arguments)
                entry = self._entries[signature] = self.loaded[stored]
        return entry(*arguments)

    def _load(self, signature: str) -> Callable[..., Any] | None:
        # Where numba lacks a private name, or the entry is unusable, the kernel is compiled afresh.
        with suppress(Exception):
            if (content := self._cache.read(signature)) is not None:
                return machine_code.load(content, self._function)
        return None

    def _compile(self, signature: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        with self._cache.turn_to_write(signature):
            if (entry := self._load(signature)) is not None:
                return entry
            announcer.announce()
            types = tuple(map(numba_type, arguments))
            entry = self._dispatcher.compile(types)
            with suppress(Exception):
                self._cache.write(signature, machine_code.dump(self._dispatcher.overloads[types]))
        return cast(Callable[..., Any], entry)


class Announcer:
    """Says once why a run is slow to start."""

    def __init__(self) -> None:
        self.may_announce: Callable[[], bool] = lambda: True
        self.has_compiled = False

    def announce(self) -> None:
        if not self.has_compiled:
            self.has_compiled = True
            with suppress(OSError, ValueError):
                if sys.stderr is not None and self.may_announce():
                    print(ANNOUNCEMENT, file=sys.stderr, flush=True)


kernels: list[Kernel] = []
"""Those of the modules that have been imported."""
announcer = Announcer()
