"""A shortcut for a plain, correct command line.

typer imports pydantic and builds a validator for every option, which takes a quarter of a small
solve. This reads the same declarations. Help, errors and anything unusual are left to typer.
"""

import inspect
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, get_args

from typer.models import ArgumentInfo

_NUMBERS = {int: re.compile(r"[0-9]{1,18}"), float: re.compile(r"[0-9]{1,18}(\.[0-9]{1,18})?")}


class _Unusual(Exception):
    pass


def plain_arguments(command: Callable[..., Any], words: Sequence[str]) -> dict[str, Any] | None:
    """What typer would call the command with, or None where only typer can tell."""
    try:
        return _arguments(command, list(words))
    except _Unusual:
        return None


def _arguments(command: Callable[..., Any], words: list[str]) -> dict[str, Any]:
    # On Windows, typer expands patterns and variables in place of the shell.
    if sys.platform == "win32":
        raise _Unusual
    values: dict[str, Any] = {}
    options: dict[str, tuple[str, Any]] = {}
    positions: list[tuple[str, Any]] = []
    for name, parameter in inspect.signature(command).parameters.items():
        hint, declared = get_args(parameter.annotation)
        kind = get_args(hint)[0] if type(None) in get_args(hint) else hint
        is_float = kind is float and isinstance(parameter.default, int)
        values[name] = float(parameter.default) if is_float else parameter.default
        if isinstance(declared, ArgumentInfo):
            positions.append((name, kind))
        elif isinstance(declared.default, str):
            options[declared.default] = name, kind
        elif kind is not bool:
            options["--" + name.replace("_", "-")] = name, kind
    while words:
        word = words.pop(0)
        if word in options:
            name, kind = options[word]
            text = words.pop(0) if words and kind is not bool else None
        elif positions and not word.startswith("-"):
            (name, kind), text = positions[0], word
            del positions[: kind != list[str]]
        else:
            raise _Unusual
        values[name] = (
            [*(values[name] or ()), _value(str, text)] if kind == list[str] else _value(kind, text)
        )
    if any(value is inspect.Parameter.empty for value in values.values()):
        raise _Unusual
    return values


def _value(kind: Any, text: str | None) -> Any:
    if kind is bool:
        return True
    if text is not None and (kind is str or (kind in _NUMBERS and _NUMBERS[kind].fullmatch(text))):
        return kind(text)
    raise _Unusual
