"""The values of a VROOM file, each with its JSON path, and the keys that we do not model."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.source import Source
from tourproof.instances.rules import Window
from tourproof.instances.ticks import IntArray

LAST_NUMBER, LAST_ID = 2**32 - 1, 2**64 - 1

_MODELLED = {
    "": "vehicles jobs matrices matrix",
    "vehicles": "id description profile type start end start_index end_index time_window breaks "
    "costs",
    "jobs": "id description location location_index service service_per_type priority time_windows",
    "breaks": "id description service time_windows",
    "costs": "fixed per_hour per_task_hour per_km",
}
_UNMODELLED = {
    "capacities": "capacity amount delivery pickup max_load",
    "skills": "skills",
    "shipments": "shipments",
    "setup times": "setup setup_per_type",
    "a speed factor": "speed_factor",
    "a limit on tasks": "max_tasks",
    "a limit on travel": "max_travel_time max_distance",
    "a given route": "steps",
}
_NAMES = {key: name for name, keys in _UNMODELLED.items() for key in keys.split()}
_WITHOUT_EFFECT: dict[str, list[object]] = {
    "setup": [0],
    "speed_factor": [1],
    # A request to vroom-express asks here for the roads' geometry.
    "options": [{}, {"g": True}, {"g": False}],
}


class Node(NamedTuple):
    """A value that is absent, or null, is None."""

    value: Any
    path: str = ""

    @property
    def is_given(self) -> bool:
        return self.value is not None

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause}" if self.path else cause)

    def _expected(self, what: str) -> InputError:
        found = quoted(json.dumps(self.value, default=str)) if self.is_given else "none"
        return self.fault(f"expected {what}, found {found}")

    def field(self, key: str) -> "Node":
        if self.is_given and not isinstance(self.value, dict):
            raise self._expected("an object")
        name = key if key.isidentifier() and len(key) < 40 else quoted(key)
        return Node((self.value or {}).get(key), f"{self.path}.{name}".lstrip("."))

    def each(self) -> list["Node"]:
        if self.is_given and not isinstance(self.value, list):
            raise self._expected("a list")
        return [Node(item, f"{self.path}[{at}]") for at, item in enumerate(self.value or ())]

    def whole(self, default: int | None = None, most: int = LAST_NUMBER) -> int:
        value = self.value if self.is_given else default
        if type(value) is not int or not 0 <= value <= most:
            raise self._expected(f"a whole number from 0 to {most}")
        return value

    def text(self, default: str = "") -> str:
        if self.is_given and not isinstance(self.value, str):
            raise self._expected("text")
        return str(self.value or default)

    def point(self) -> list[float]:
        parts = [it.value for it in self.each()]
        if len(parts) != 2 or not all(type(it) in (int, float) and abs(it) < 1e7 for it in parts):
            raise self._expected("[longitude, latitude]")
        return parts

    def window(self) -> Window:
        if len(self.each()) != 2:
            raise self._expected("[start, end]")
        opens, closes = (it.whole() for it in self.each())
        if closes < opens:
            raise self.fault(f"the window closes at {closes}, before it opens at {opens}")
        return opens, closes

    def windows(self) -> list[Window]:
        if self.value == []:
            raise self._expected("at least one window")
        windows: list[Window] = []
        for node in self.each():
            if windows and node.window()[0] <= windows[-1][1]:
                raise node.fault("this window must open after the one before it closes")
            windows.append(node.window())
        return windows

    def matrix(self, size: int | None = None) -> IntArray:
        rows = self.each()
        if not rows or len(rows) != (size or len(rows)):
            raise self.fault(f"expected a matrix of {size or 'one or more'} rows, not {len(rows)}")
        for row in rows:
            if not isinstance(row.value, list) or len(row.value) != len(rows):
                raise row._expected(f"a row of {len(rows)} numbers")
            is_whole = set(map(type, row.value)) == {int}
            if not is_whole or min(row.value) < 0 or max(row.value) > LAST_NUMBER:
                for entry in row.each():
                    entry.whole()
        return np.array(self.value, np.int64)


def parse(source: Source) -> Node:
    lines = list(source.raw_lines())
    try:
        return Node(json.loads("\n".join(text for _, text in lines), object_pairs_hook=_object))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", line=lines[error.lineno - 1][0]) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("the JSON is nested too deeply, or has too long a number") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {quoted(key)} occurs twice in one object")
        fields[key] = value
    return fields


def refuse_unmodelled(problem: Node, ignored: list[str]) -> list[str]:
    """Returns a note for each key that is left out at the user's wish."""
    first: dict[str, Node] = {}
    for key, node in _other_keys(problem, ""):
        if node.value not in (None, [], {}, *_WITHOUT_EFFECT.get(key, ())):
            first.setdefault(key, node)
    if refused := {key: node for key, node in first.items() if key not in ignored}:
        causes = (
            f"{node.path}: tourproof does not model {_NAMES[key]}"
            if key in _NAMES
            else f"{node.path}: this key is unknown"
            for key, node in refused.items()
        )
        flags = " ".join(f"--ignore {key if key in _NAMES else quoted(key)}" for key in refused)
        raise InputError(f"{'; '.join(causes)}. To solve without, pass {flags}")
    return [f"the key {quoted(key)} is ignored" for key in first]


def _other_keys(node: Node, kind: str) -> Iterator[tuple[str, Node]]:
    for key in node.value if isinstance(node.value, dict) else ():
        child = node.field(key)
        if key not in _MODELLED[kind].split():
            yield key, child
        elif key in _MODELLED:
            for item in [child] if key == "costs" else child.each():
                yield from _other_keys(item, key)
