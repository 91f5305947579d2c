"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from tourproof.errors import InputError, quoted

InstancePath = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, example:NAME, or SET/NAME once fetched.")
]
Objective = Annotated[
    str | None,
    Option(
        help="travel, makespan, duration, weighted-wait or prize. "
        "Default: prize if the file has prizes, else travel."
    ),
]
Vehicles = Annotated[int | None, Option(help="The fleet size, for prize. Default: 1.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Wall-clock time. Default: 60, or 10 for a heuristic."),
]
Workers = Annotated[int | None, Option(help="Busy threads. Default: the cores available.")]
MemoryLimit = Annotated[
    str | None, Option(metavar="SIZE", help="Such as 8GB. Default: half of the machine's memory.")
]
Seed = Annotated[int, Option(help="The random seed.")]
Depart = Annotated[str | None, Option(metavar="TIME", help="A fixed departure time.")]
Iterations = Annotated[
    int | None, Option(help="Limit a heuristic by work, so that it repeats exactly.")
]
WarmStart = Annotated[
    str | None, Option(metavar="METHOD", help="The heuristic that feeds an exact method, or none.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A heuristic's parameter. May be repeated."),
]
Claimed = Annotated[str | None, Option(metavar="VALUE", help="The value as it was printed.")]
Confirm = Annotated[
    bool, Option("--confirm", help="Check the proof's certificate, or else get a second proof.")
]
Certificate = Annotated[
    str | None, Option(metavar="FILE", help="Write a certificate of the bound, for check-proof.")
]
Reprove = Annotated[
    bool, Option("--reprove", help="Use none of the catalogue's routes and bounds.")
]
Plot = Annotated[str | None, Option(metavar="FILE", help="Draw to a .png, .svg or .pdf file.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]

_READING = {
    "format": "matrix, tsplib, vrplib, orienteering, solomon, vroom or table. Default: by content.",
    "rounding": "Of distances: floor:K, round:K or ceil:K. check also takes exact.",
    "stops": "Keep only these stops, by label.",
    "end": "The stop where routes end, in place of the depot.",
    "open": "Routes end at their last stop.",
    "speed": "Stop table: km/h with clock times, else distance for each unit of time.",
    "detour": "Stop table: how many times longer the road is than the straight line.",
    "unit": "Stop table: the unit of x and y: m, km, mi, ft or degrees. Default: m.",
    "matrix": "Stop table: a file of travel times. An empty cell, inf or null is no road.",
    "matrix_unit": "Stop table: s, min or h. Default: min, or s for OSRM's JSON.",
    "depot": "Stop table: the depot's name. Default: the first row.",
    "times": "Stop table: what a bare number in a window is: clock (8.30), hhmm, seconds, "
    "minutes, hours, days, or numbers for no unit.",
    "column": "Stop table: ROLE=HEADER, such as close=Bis. May be repeated.",
    "ignore": "A column, TSPLIB field or section, or VROOM key to leave out. May be repeated.",
    "encoding": "Such as cp1251 or shift_jis. Default: by content.",
    "decimal": "point or comma: the mark before decimals, where 2.400 could be thousands.",
    "index": "Which instance of a .pkl or .npz test set, from 0.",
}
_RULES = {
    "max_duration": "The longest time from departure to return, such as 8:30.",
    "finish_in_window": "Each service must also end within its window.",
    "break_": "When the break may start, and how long it takes, such as 12:00-14:00/30.",
}
_HELP = _READING | _RULES
_KINDS = {
    "index": int | None,
    "open": bool,
    "finish_in_window": bool,
    "column": list[str] | None,
    "ignore": list[str] | None,
}

Reading = dict[str, Any]
"""Arguments of `read`."""


def with_reading(command: Callable[..., int]) -> Callable[..., int]:
    """Put the options of `read` in place of the command's `reading` parameter.

    An option that the command declares itself stays its own.
    """
    parameters = inspect.signature(command).parameters
    names = [name for name in _HELP if name not in parameters]

    @functools.wraps(command)
    def run(**options: Any) -> int:
        return command(reading={name: options.pop(name) for name in names}, **options)

    own = [it for it in parameters.values() if it.name != "reading"]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if _KINDS.get(name) is bool else None,
            annotation=Annotated[
                _KINDS.get(name, str | None),
                Option(
                    f"--{name.rstrip('_').replace('_', '-')}",
                    help=_HELP[name],
                    rich_help_panel="Rules of the day" if name in _RULES else "Reading",
                ),
            ],
        )
        for name in names
    ]
    run.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    run.__annotations__ = {it.name: it.annotation for it in [*own, *added]}
    return run


def settings_from(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or []:
        if "=" not in pair:
            raise InputError(f"--set takes NAME=VALUE, not {quoted(pair)}")
    return {name.strip(): value for name, _, value in (pair.partition("=") for pair in pairs or [])}
