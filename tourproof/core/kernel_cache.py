"""Kernels' machine code on disk, in place of numba's own cache.

That cache stamps an entry with the function's own file, and so misses a changed callee. It also
writes its index before its data, so that after a failed write the next process runs the old code.
Here an entry is one file, written atomically, that states what it was compiled from.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from tourproof.core.machine_code import toolchain

_PACKAGE = Path(__file__).resolve().parent.parent
# The import rules let a kernel call only into these packages.
_IMPORT = re.compile(
    r"^from tourproof\.((?:core|heuristics|models)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)
# A process that is suspended in mid-compile must not hold up the others for ever.
_LONGEST_WAIT_SECONDS = 120


class KernelCache:
    """The entries of one kernel. Any failure to read or write one only costs a compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._source = _resolved(function.__code__.co_filename)
        self._name = f"{self._source.stem}.{function.__name__}.{sys.implementation.cache_tag}"
        self._origin = None
        # A closure's machine code depends on more than its source. The stamp is taken at import,
        # since the file may change before the first call.
        with suppress(OSError, ValueError):
            if not function.__closure__:
                place = function.__module__, function.__qualname__, function.__code__.co_firstlineno
                self._origin = _stamp(self._source), place

    def read(self, signature: str) -> bytes | None:
        """None for a miss, which a damaged or outdated entry is too."""
        name, header = self._entry(signature)
        for folder in folders_for(self._source):
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:32] == hashlib.sha256(header + content[32:]).digest():
                    return content[32:]
        return None

    def write(self, signature: str, content: bytes) -> None:
        name, header = self._entry(signature)
        path = writable_folder(self._source) / name
        partial = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
        try:
            partial.write_bytes(hashlib.sha256(header + content).digest() + content)
            os.replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)

    @contextmanager
    def turn_to_write(self, signature: str) -> Iterator[None]:
        """Of the processes that miss one entry, one compiles it, and the rest then load it."""
        with ExitStack() as held:
            with suppress(Exception):
                from filelock import FileLock

                path = writable_folder(self._source) / self._entry(signature)[0]
                held.enter_context(FileLock(path.with_suffix(".lock"), _LONGEST_WAIT_SECONDS))
            yield

    def _entry(self, signature: str) -> tuple[Path, bytes]:
        """The file for these arguments on this processor, and what its digest must cover."""
        if self._origin is None:
            raise ValueError("the kernel's source is not known")
        variant = repr((self._origin[1][0], signature, toolchain()))
        name = f"{self._name}.{hashlib.sha256(variant.encode()).hexdigest()[:16]}.kernel"
        return Path(name), repr((self._origin, variant)).encode()


def folders_for(source: Path) -> Iterator[Path]:
    """NUMBA_CACHE_DIR alone, or else beside the source and then the user's cache folder."""
    installation = f"tourproof-{hashlib.sha256(bytes(_PACKAGE)).hexdigest()[:16]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, installation)
        return
    yield source.parent / "__pycache__"
    import platformdirs

    yield Path(platformdirs.user_cache_dir("numba"), installation)


def writable_folder(source: Path) -> Path:
    for folder in folders_for(source):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    raise PermissionError("no folder can take the kernels; name one in NUMBA_CACHE_DIR")


@cache
def _resolved(file: str) -> Path:
    return Path(file).resolve()


@cache
def _stamp(source: Path) -> str:
    """A digest of the file and of all that it imports, directly or not, and of numba's options."""
    reached, waiting = {source, _PACKAGE / "core" / "compiler.py"}, [source]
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
