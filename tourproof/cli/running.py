"""What every command does alike: printing, errors and the exit status."""

import functools
import io
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import typer

from tourproof.cli import (
    BAD_INPUT,
    INTERNAL_ERROR,
    INTERRUPTED,
    REFUTED,
    STARTED,
    SUCCESS,
    UNDECIDED,
)
from tourproof.core.clock import now
from tourproof.errors import InputError, InternalError


def reporting_errors(command: Callable[..., int]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*arguments: Any, **options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            status = command(*arguments, **options)
        except InputError as error:
            status = _complain(f"error: {error}", BAD_INPUT)
        except MemoryError:
            status = _complain("error: this input needs more memory than there is", BAD_INPUT)
        except InternalError as error:
            advice = "Trust no result of this run, and please report it."
            status = _complain(f"INTERNAL ERROR: {error}. {advice}", INTERNAL_ERROR)
        except KeyboardInterrupt:
            status = INTERRUPTED
        raise typer.Exit(status)

    return run


def _complain(message: str, status: int) -> int:
    from tourproof.present.text import printable

    print(printable(message), file=sys.stderr)
    return status


def show(
    as_json: bool, document: Callable[[], Mapping[str, object]], lines: Callable[[], Iterable[str]]
) -> None:
    from tourproof.files import to_json

    print(to_json(document()) if as_json else "\n".join(lines()), flush=True)


def status_of(verdicts: Iterable[str]) -> int:
    from tourproof.validate.verdicts import FALLEN, STANDING

    found = set(verdicts)
    return REFUTED if found & set(FALLEN) else SUCCESS if found <= set(STANDING) else UNDECIDED


def time_left(time_limit: float | None) -> float | None:
    """A limit counts from the start of the process, so starting and reading are part of it."""
    from tourproof.hybrid.limits import seconds_of
    from tourproof.hybrid.solving import LEAST_SECONDS

    if time_limit is None:
        return None
    seconds = seconds_of(time_limit)
    return max(seconds - (now() - STARTED), min(seconds, LEAST_SECONDS))
