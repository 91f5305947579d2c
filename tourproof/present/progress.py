"""Live progress on standard error, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal

from tourproof.core.clock import now
from tourproof.instances.instance import Instance
from tourproof.present.text import amount, percent


@contextmanager
def live_line(text: Callable[[], str]) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(file=sys.stderr)
    with Live(
        console=console, get_renderable=lambda: Text(text()), transient=True, redirect_stdout=False
    ):
        yield


@contextmanager
def value_and_bound(
    instance: Instance, objective: str
) -> Iterator[Callable[[Decimal | None, Decimal | None], None]]:
    from tourproof.hybrid.result import gap_between

    started = now()
    latest: list[Decimal | None] = [None, None]

    def text() -> str:
        value, bound = (amount(instance, objective, it) for it in latest)
        gap = percent(gap_between(latest[0], latest[1]))
        return f"{now() - started:5.1f} s  {objective} {value}  bound {bound}  gap {gap}"

    def note(value: Decimal | None, bound: Decimal | None) -> None:
        latest[:] = value, bound

    with live_line(text):
        yield note


@contextmanager
def bar(title: str) -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    console = Console(file=sys.stderr)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
