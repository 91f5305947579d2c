"""The commands, gathered."""

from typing import Annotated

import typer

from tourproof.cli import batches, file_commands, solving
from tourproof.cli.plain import plain_arguments
from tourproof.cli.running import reporting_errors
from tourproof.version import __version__

app = typer.Typer(
    help="Find, prove and check tours with time windows. Try: tourproof solve example:city30",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"tourproof {__version__}")
        raise typer.Exit


@app.callback()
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
COMMANDS = {it.__name__.replace("_", "-"): reporting_errors(it) for it in _COMMANDS}
for name, command in COMMANDS.items():
    app.command(name)(command)


def run(words: list[str]) -> None:
    """Ends in SystemExit, as typer does."""
    command = COMMANDS.get(words[0]) if words else None
    if command is not None and (arguments := plain_arguments(command, words[1:])) is not None:
        try:
            command(**arguments)
        except typer.Exit as ending:
            raise SystemExit(ending.exit_code) from None
    app(prog_name="tourproof")
