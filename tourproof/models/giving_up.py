"""How a prover ends when it cannot finish."""

from collections.abc import Iterator
from contextlib import contextmanager

from tourproof.core.incumbent import Incumbent


class GiveUpError(Exception):
    """`reason` is "memory", "overflow" for numbers beyond 64 bits, or "stalled"."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@contextmanager
def giving_up(incumbent: Incumbent, method: str) -> Iterator[None]:
    """The bounds so far stand, and the result says why there are no better ones."""
    try:
        yield
    except GiveUpError as error:
        incumbent.give_up(method, error.reason)
    except MemoryError:
        incumbent.give_up(method, "memory")
