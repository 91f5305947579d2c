"""The shortcut past typer reads a command line as typer does, or not at all."""

import random

import pytest
import typer

from tourproof.cli.app import COMMANDS
from tourproof.cli.plain import plain_arguments

VALUES = ["3", "007", "2.5", "a b", "", "-1", "1e3", "\u0663", "--json", "--", "-", "x=1", "1_0"]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_shortcut_agrees_with_typer(name):
    command, received, draw = COMMANDS[name], [], random.Random(name)

    def record(**arguments):
        received.append(arguments)

    record.__wrapped__, record.__annotations__ = command, command.__annotations__
    app = typer.Typer(add_completion=False)
    app.command()(record)
    parser = typer.main.get_command(app)
    flags = [flag for it in parser.params for flag in it.opts if flag.startswith("--")]
    required = ["--results", "r"] * (name == "bench")
    for _ in range(300):
        parts = [[draw.choice(VALUES[:4])] for _ in range(draw.randrange(4))] + [required]
        for flag in draw.choices(flags, k=draw.randrange(3)):
            parts += [[flag, *draw.choices(VALUES, k=draw.random() < 0.8)]] * draw.choice((1, 1, 2))
        words = [word for part in draw.sample(parts, len(parts)) for word in part]
        if (ours := plain_arguments(command, words)) is not None:
            parser.main(words, standalone_mode=False)
            assert repr(sorted(ours.items())) == repr(sorted(received[-1].items())), words
    assert len(received) > 5
