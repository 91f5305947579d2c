"""Commands that describe, convert, make or download instance files."""

from typing import Annotated

from typer import Argument, Option

import tourproof
from tourproof.cli import SUCCESS
from tourproof.cli import options as shared
from tourproof.cli.running import show
from tourproof.files import require_not_input

_Output = Annotated[
    str,
    Argument(
        metavar="OUTPUT", help=".tsptw is TSPLIB, .vrp VRPLIB, .csv a stop table, others a matrix."
    ),
]
_To = Annotated[
    str | None,
    Option(metavar="FORMAT", help="The format to write, in place of the ending's. Also lkh."),
]


@shared.with_reading
def info(
    path: shared.InstancePath,
    reading: shared.Reading,
    objective: shared.Objective = None,
    vehicles: shared.Vehicles = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For the cubic tests on a large instance.")
    ] = 10,
    as_json: shared.AsJson = False,
) -> int:
    """Describe an instance, and what the reduction removes from it."""
    from tourproof.present.solutions import description_lines

    instance = tourproof.read(path, **reading).with_vehicles(vehicles)
    about = tourproof.describe(instance, objective, time_limit=time_limit)
    show(as_json, about.as_dict, lambda: description_lines(instance, about))
    return SUCCESS


@shared.with_reading
def convert(
    path: shared.InstancePath,
    output: _Output,
    reading: shared.Reading,
    to: _To = None,
    vehicles: shared.Vehicles = None,
    force: Annotated[
        bool, Option("--force", help="Write even if the problem would change.")
    ] = False,
    as_json: shared.AsJson = False,
) -> int:
    """Write an instance in another format, and say what that loses."""
    require_not_input(output, [reading["matrix"]])
    instance = tourproof.read(path, **reading).with_vehicles(vehicles)
    lost = tourproof.write(instance, output, format=to, force=force)
    ignored = [note for note in instance.notes if "ignored" in note]
    _show_written(
        as_json, output, lost + ignored, [it for it in instance.notes if it not in ignored]
    )
    return SUCCESS


def generate(
    stops: Annotated[int, Argument(metavar="STOPS", help="How many, besides the depot.")],
    output: _Output,
    width: Annotated[int, Option(help="The width of each window.")] = 100,
    side: Annotated[int, Option(help="The side of the square that holds the stops.")] = 100,
    seed: shared.Seed = 0,
    to: _To = None,
    as_json: shared.AsJson = False,
) -> int:
    """Write a random instance that has a feasible tour."""
    tourproof.write(tourproof.generate(stops, width=width, side=side, seed=seed), output, format=to)
    _show_written(as_json, output, [], [])
    return SUCCESS


def fetch(
    name: Annotated[
        str,
        Argument(metavar="SET", help="afg, dumas, gendreau, langevin, ohlmann, pesant or potvin."),
    ],
    mirror: Annotated[
        str | None, Option(metavar="URL", help="An address that serves <Set>.tar.gz.")
    ] = None,
    as_json: shared.AsJson = False,
) -> int:
    """Download a classic set into the cache, and verify it."""
    from tourproof.present.text import printable

    folder = tourproof.fetch(name, mirror=mirror)
    files = sorted(file.name for file in folder.iterdir())
    lines = [
        f"{len(files)} verified files in {printable(folder)}",
        f"Try: tourproof solve {folder.name}/{files[0]}",
    ]
    show(as_json, lambda: {"folder": str(folder), "files": files}, lambda: lines)
    return SUCCESS


def _show_written(as_json: bool, output: str, lost: list[str], notes: list[str]) -> None:
    from tourproof.present.text import printable

    lines = [f"wrote {output}", *(f"not kept: {it}" for it in lost)]
    lines += [f"note: {note}" for note in notes]
    show(
        as_json,
        lambda: {"output": output, "lost": lost, "notes": notes},
        lambda: map(printable, lines),
    )
