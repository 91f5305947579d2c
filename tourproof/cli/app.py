"""The commands, gathered."""

from typing import Annotated

import typer

from tourproof.cli import batches, file_commands, solving
from tourproof.cli.running import reporting_errors
from tourproof.version import __version__


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"tourproof {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


_COMMANDS = (
    solving.solve,
    solving.check,
    solving.check_proof,
    solving.verify,
    batches.audit,
    solving.crosscheck,
    batches.bench,
    file_commands.info,
    file_commands.convert,
    file_commands.generate,
    file_commands.fetch,
    batches.compile,
)


def app_for(first_word: str = "") -> typer.Typer:
    """With only the command of that name, if there is one: typer is slow to build them all."""
    app = typer.Typer(
        help="Find, prove and check tours with time windows. Try: tourproof solve example:city30",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    named = [it for it in _COMMANDS if it.__name__.replace("_", "-") == first_word]
    for command in named or _COMMANDS:
        app.command()(reporting_errors(command))
    return app


app = app_for()
