"""The neural solvers' test sets: many instances, or a tour for each, in a `.pkl` or `.npz` file.

The layouts are those of Bi et al. (2024). `FILE#K` names a file's instance K, from 0.
"""

import os
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, require_at_most
from tourproof.instances.arguments import MOST_STOPS
from tourproof.instances.formats.numeric_arrays import LARGEST_UNPACKED, is_npz, read_npz
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.pickles import unpickled
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding
from tourproof.instances.ticks import to_decimal

_INSTANCE_ARRAYS = "xy", "service", "tw_start", "tw_end"
_ROLES = {name: name for name in (*_INSTANCE_ARRAYS, "length", "tour")}
_ROLES |= {"node_xy": "xy", "service_time": "service", "lkh_length": "length", "lkh_tour": "tour"}
_PICKLE_ENDINGS = (".pkl", ".pickle")
_NUMBERS = int | float | np.integer | np.floating
_SEQUENCES = list, tuple, np.ndarray
_MOST_INSTANCES = 100_000
# A file this young may change again without a new time stamp.
_SETTLED_SECONDS = 2


class Tour(NamedTuple):
    stops: list[int]
    length: float | None


class NeuralSet(NamedTuple):
    """A file's entries as they were stored. Each is checked when it is asked for."""

    path: Path
    instances: Sequence[Any]
    tours: Sequence[Any]
    strangers: Sequence[str] = ()
    """The names of further arrays."""

    def instance(self, index: int | None, options: Options) -> Instance:
        if not self.instances:
            raise InputError("this file holds tours, not instances", self.path)
        if unknown := [name for name in self.strangers if name not in options.ignore]:
            cause = f"the array {quoted(unknown[0])} is unknown, and might change the problem"
            raise InputError(f"{cause}; leave it out with --ignore", self.path)
        index = self._checked(index, len(self.instances), "instances")
        with self._locating_errors(f"instance {index}"):
            return _instance_of(self.instances[index], f"{self.path.name}#{index}", options)

    def tour(self, index: int | None) -> Tour | None:
        """None where its solver gave none."""
        if not self.tours:
            raise InputError("this file holds no tours", self.path)
        index = self._checked(index, len(self.tours), "tours")
        with self._locating_errors(f"tour {index}"):
            return _tour_of(self.tours[index])

    def _checked(self, index: int | None, count: int, what: str) -> int:
        if index is None and count > 1:
            cause = f"this file holds {count:,} {what}; pick one with --index, from 0"
            raise InputError(f"{cause} to {count - 1}", self.path)
        if (index or 0) >= count:
            cause = f"there is no index {index}: the {what} count from 0 to {count - 1}"
            raise InputError(cause, self.path)
        return index or 0

    @contextmanager
    def _locating_errors(self, entry: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{entry}: {error.cause}", self.path) from None


def member(file: FilePath, index: int) -> Path:
    return Path(f"{file}#{index}")


def split_member(name: str) -> tuple[str, int | None]:
    match = re.fullmatch(r"(.+)#(\d{1,9})", name, re.ASCII)
    return (match[1], int(match[2])) if match else (name, None)


def is_neural_set(path: FilePath) -> bool:
    return _packing_of(path) is not None


def _packing_of(path: FilePath) -> str | None:
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                start = file.read(4)
            if start == b"PK\x03\x04":
                return "npz" if is_npz(path) or str(path).endswith(".npz") else None
            # The two oldest protocols have no mark of their own.
            is_old = Path(path).suffix in _PICKLE_ENDINGS and start.startswith(
                (b"(", b"]", b"}", b"c")
            )
            return "pickle" if is_old or re.match(rb"\x80[\x02-\x05]", start) else None
    return None


def set_for_tours(tours: Path, candidates: Iterable[Path]) -> Path | None:
    """The file of instances whose name is within that of the tours, as x.pkl is in lkh_x.pkl."""
    named = [
        file
        for file in candidates
        if re.search(rf"(?<![^\W_]){re.escape(file.stem)}(?![^\W_])", tours.stem)
    ]
    named.sort(key=lambda it: (-len(it.stem), it.parent != tours.parent, it.suffix != tours.suffix))
    return next((it for it in named if is_neural_set(it) and read_set(it).instances), None)


def read_set(path: FilePath) -> NeuralSet:
    """The last few are kept, since a caller takes one entry after another."""
    require_at_most(path, LARGEST_UNPACKED // 2, "a test set")
    try:
        state = os.stat(path)
        is_young = abs(time.time() - state.st_mtime) < _SETTLED_SECONDS
        stamp = os.path.abspath(path), state.st_ino, state.st_size, state.st_mtime_ns
        found = (_kept.__wrapped__ if is_young else _kept)(Path(path), (*stamp, state.st_ctime_ns))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None
    if isinstance(found, str):
        raise InputError(found, path)
    return found


@lru_cache(maxsize=2)
def _kept(path: Path, stamp: tuple[object, ...]) -> NeuralSet | str:
    """The set, or why it cannot be read."""
    try:
        return _read(path)
    except InputError as error:
        return error.cause


def _read(path: Path) -> NeuralSet:
    is_archive = _packing_of(path) == "npz"
    content = read_npz(path, _ROLES) if is_archive else unpickled(path.read_bytes())
    if isinstance(content, dict):
        return _by_arrays(path, content)
    # Some baselines store their results beside the number of processes that made them.
    if isinstance(content, tuple) and len(content) == 2 and isinstance(content[1], int):
        content = content[0]
    entries = list(_entries(content, "the pickle"))
    first: Any = next((it for it in entries if it is not None), None)
    if _is_sequence(first) and len(first) and _is_sequence(first[0]):
        return NeuralSet(path, entries, ())
    return NeuralSet(path, (), entries)


def _by_arrays(path: Path, named: dict[str, Any]) -> NeuralSet:
    arrays = {_ROLES[name]: array for name, array in named.items() if name in _ROLES}
    strangers = [name for name in named if name not in _ROLES]
    needed = {"tour"} if "tour" in arrays and "xy" not in arrays else {"xy", "tw_start", "tw_end"}
    if not needed <= arrays.keys() or len(arrays) + len(strangers) != len(named):
        found = quoted(", ".join(named), 120)
        raise InputError(f"expected the arrays xy, tw_start and tw_end, each once; found {found}")
    if getattr(arrays.get("xy"), "ndim", None) == 2:
        arrays = {role: [array] for role, array in arrays.items()}
    counts = {role: len(_entries(array, role)) for role, array in arrays.items()}
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{role} {count}" for role, count in counts.items())
        raise InputError(f"the arrays differ in their number of instances: {listed}")

    def rows(*roles: str) -> list[Any]:
        absent = [None] * max(counts.values())
        return list(zip(*(arrays.get(role, absent) for role in roles), strict=True))

    instances = rows(*_INSTANCE_ARRAYS) if "xy" in arrays else []
    return NeuralSet(path, instances, rows("length", "tour") if "tour" in arrays else [], strangers)


def _is_sequence(item: Any) -> bool:
    return isinstance(item, _SEQUENCES) and getattr(item, "ndim", 1) > 0


def _entries(content: Any, what: str) -> Any:
    if not _is_sequence(content) or not 0 < len(content) <= _MOST_INSTANCES:
        raise InputError(f"{what} must list from 1 to {_MOST_INSTANCES:,} instances or tours")
    return content


def _numbers(item: Any, what: str, depth: int = 1) -> NDArray[np.float64]:
    """A list of numbers, or at depth 2 of pairs. Nothing else is ever handed to numpy."""
    if _is_sequence(item) and len(item) > MOST_STOPS + 2:
        raise InputError(f"{what}: {len(item):,} entries exceed the limit of {MOST_STOPS:,} stops")
    if isinstance(item, np.ndarray):
        is_plain = item.ndim == depth and item.shape[1:] in ((), (2,))
    elif depth == 2 and _is_sequence(item):
        is_plain = all(_is_sequence(pair) and len(pair) == 2 for pair in item)
        is_plain = is_plain and all(isinstance(it, _NUMBERS) for pair in item for it in pair)
    else:
        is_plain = _is_sequence(item) and all(isinstance(it, _NUMBERS) for it in item)
    with suppress(OverflowError), np.errstate(invalid="ignore"):
        if is_plain:
            return np.array(item, np.float64)
    raise InputError(f"{what}: expected a list of {'numbers' if depth == 1 else '(x, y) pairs'}")


def _instance_of(entry: Any, name: str, options: Options) -> Instance:
    if not _is_sequence(entry) or len(entry) != len(_INSTANCE_ARRAYS):
        raise InputError("expected (xy, service, open, close), each with the depot first")
    points = _numbers(entry[0], "xy", depth=2)
    service = np.zeros(len(points)) if entry[1] is None else _numbers(entry[1], "service")
    opens, closes = _numbers(entry[2], "open"), _numbers(entry[3], "close")
    if not len(points) == len(service) == len(opens) == len(closes):
        counts = ", ".join(str(len(it)) for it in (points, service, opens, closes))
        raise InputError(f"xy, service, open and close differ in length: {counts}")
    rule = Rounding.named(options.rounding or DEFAULT_ROUNDING)
    doubt = to_decimal(len(points), rule.decimals).normalize()
    note = (
        f"the set's distances are unrounded; under {rule} a length or an arrival is within "
        f"{doubt:f} of the unrounded one. Papers divide lengths by 100"
    )
    windows = np.column_stack([opens, closes])
    return Instance.from_coordinates(
        points, windows, service=service, rounding=str(rule), name=name, notes=[note]
    )


def _tour_of(entry: Any) -> Tour | None:
    length = None
    if isinstance(entry, list | tuple) and len(entry) > 1 and not isinstance(entry[1], _NUMBERS):
        length, entry = entry[:2]
    if entry is None:
        return None
    stops = _numbers(entry, "the stops")
    if not (np.abs(stops) < 2**31).all() or (stops % 1).any():
        raise InputError("the stops must be whole numbers")
    if length is not None:
        (length,) = _numbers(
            [length[()] if isinstance(length, np.ndarray) else length], "the length"
        )
    return Tour(
        np.trim_zeros(stops).astype(int).tolist(),
        float(length) if length is not None and abs(length) < 1e15 else None,
    )
