"""The one place that configures numba."""

import hashlib
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parent.parent
# The import rules let a kernel call only into these packages.
_IMPORT = re.compile(
    r"^from tourproof\.((?:core|heuristics|models)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)
# Kernels allocate nothing, so they can do without reference counts, which are slow.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    # numba raises where it finds no folder to write to; then each process compiles afresh.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _ImportAwareCache(function)
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. Having no Python wrapper, it compiles faster."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A subroutine for a hot loop, where a call would copy whole tuples of arrays."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


class _ImportAwareCache(FunctionCache):  # type: ignore[misc]
    """numba stamps its cache with a function's own file, and so misses a changed callee."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _stamp(Path(inspect.getfile(function)).resolve())

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            # A damaged entry, or one that names a class which is gone, is only a miss.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


@cache
def _stamp(source: Path) -> str:
    """A digest of the file and of all that it imports, directly or not."""
    reached, waiting = {source}, [source]
    while waiting:
        new = _read(waiting.pop())[1] - reached
        reached |= new
        waiting += new
    return hashlib.sha256(b"".join(sorted(_read(file)[0] for file in reached))).hexdigest()


@cache
def _read(source: Path) -> tuple[bytes, set[Path]]:
    """The file's digest, and the files that it imports."""
    text = source.read_text(encoding="utf-8")
    imported: set[Path] = set()
    for module, names in _IMPORT.findall(text):
        place = _PACKAGE.joinpath(*module.split("."))
        if place.is_dir():
            inside = [place / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))]
            imported.update(file for file in inside if file.is_file())
        else:
            imported.add(place.with_suffix(".py"))
    return hashlib.sha256(text.encode()).digest(), imported
