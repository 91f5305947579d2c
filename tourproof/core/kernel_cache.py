"""Kernels' machine code on disk, in place of numba's own cache.

That cache stamps an entry with the function's own file, and so misses a changed callee. It also
writes its index before its data, so that after a failed write the next process runs the old code.
Here an entry is one file, written atomically, that states what it was compiled from.

This needs private names of numba. They are reached only inside `suppress`, so where one is gone the
kernel is compiled afresh.
"""

import hashlib
import inspect
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba

from tourproof.core import clock

_PACKAGE = Path(__file__).resolve().parent.parent
# The import rules let a kernel call only into these packages.
_IMPORT = re.compile(
    r"^from tourproof\.((?:core|heuristics|models)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)
_folders: dict[Path, str] = {}


class KernelCache:
    """The entries of one kernel, with the methods that numba's dispatcher calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        from numba.core.caching import FunctionCache

        source = Path(inspect.getfile(function)).resolve()
        if source.parent not in _folders:
            # numba's choice: NUMBA_CACHE_DIR, or beside the source, or the user's cache folder.
            _folders[source.parent] = FunctionCache(function).cache_path
        self.cache_path = _folders[source.parent]
        self._name = f"{source.stem}.{function.__name__}.{sys.implementation.cache_tag}"
        place = function.__qualname__, function.__code__.co_firstlineno
        self._origin = _stamp(source), place, numba.__version__, llvmlite.__version__
        if function.__closure__:
            raise TypeError("a closure's machine code depends on more than its source")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None for a miss, which a damaged or outdated entry is too."""
        with clock.paused(), suppress(Exception):
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            path, header = self._entry(signature, context)
            content = path.read_bytes()
            digest, payload = content[:32], content[32:]
            if digest == hashlib.sha256(header + payload).digest():
                stored_signature, parts = pickle.loads(payload)
                if stored_signature == signature:
                    # numba would refresh the whole context, a third of a warm start. Compiled code
                    # needs at most the symbols of numba's runtime, and then it names them.
                    if b"nrt_" in payload.lower():
                        rtsys.initialize(context)
                    return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with clock.paused(), suppress(Exception):
            from numba.core.serialize import dumps

            # Such code holds addresses of this process.
            if not compiled.library.has_dynamic_globals:
                path, header = self._entry(signature, compiled.target_context)
                payload = dumps((signature, compiled._reduce()))
                _replace(path, hashlib.sha256(header + payload).digest() + payload)

    def flush(self) -> None:
        """Nothing to do: an outdated entry is never loaded, and the next one takes its name."""

    def _entry(self, signature: Any, context: Any) -> tuple[Path, bytes]:
        """The file for these argument types on this processor, and what its digest must cover."""
        variant = repr((signature, context.codegen().magic_tuple()))
        name = f"{self._name}.{hashlib.sha256(variant.encode()).hexdigest()[:16]}.nbc"
        # A named tuple's fields are compiled to positions, and its type's name does not show them.
        fields = [getattr(argument, "fields", None) for argument in signature]
        return Path(self.cache_path, name), repr((self._origin, variant, fields)).encode()


def _replace(path: Path, content: bytes) -> None:
    partial = path.with_suffix(f".{uuid.uuid4().hex[:16]}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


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
