"""Compiling the checker's loops with numba. No rule of a proof is here."""

import hashlib
import inspect
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from tourproof.validate.proofs.guard import Guard

Function = TypeVar("Function", bound=Callable[..., Any])

_SIBLING = re.compile(rf"^from {__package__}\.(\w+) import", re.MULTILINE)

called: set[str] = set()
"""The names of the kernels that this process has run."""


def subroutine(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True))


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled at its first call, and cached on disk.

    numba's cache misses a changed callee, and after a failed write it can run old code. So the
    entry's name holds a digest of the sources, and no other code ever had that name.
    """
    compiled: list[Any] = []
    name = f"{function.__module__}.{function.__name__}"

    def call(*arguments: Any) -> Any:
        if not compiled:
            began = time.perf_counter()
            compiled.append(_compiled(function, tuple(map(numba.typeof, arguments))))
            called.add(name)
            Guard.compiling_seconds += time.perf_counter() - began
        return compiled[0](*arguments)

    return cast(Function, call)


def _compiled(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    try:
        sources = [Path(inspect.getfile(function))]
        for source in sources:
            siblings = _SIBLING.findall(source.read_text(encoding="utf-8"))
            sources += sorted({source.with_stem(name) for name in siblings}.difference(sources))
        content = b"".join(source.read_bytes() for source in sources) + numba.__version__.encode()
        function.__qualname__ = f"{function.__name__}_{hashlib.sha256(content).hexdigest()[:16]}"
        # Kernels allocate nothing, so they can do without reference counts, which are slow.
        dispatcher = numba.njit(function, nogil=True, cache=True, _nrt=False)
        dispatcher.compile(signature)
    except Exception:
        # There is no folder to write to, or the entry is damaged.
        dispatcher = numba.njit(function, nogil=True)
        dispatcher.compile(signature)
    return dispatcher
