"""What driving a route gives."""

from typing import NamedTuple


class Fault(NamedTuple):
    """A broken rule, by `amount / scale` units or visits.

    `origin` starts a forbidden arc, or is the stop that had to come earlier.
    """

    kind: str
    stop: int | None
    amount: int
    scale: int = 1
    origin: int | None = None


class TakenBreak(NamedTuple):
    """It lies between the services at `path[leg]` and `path[leg + 1]`."""

    leg: int
    start: int
    end: int


class Replay(NamedTuple):
    """One entry for each position from the depot to the depot.

    Times and the cost are in the instance's ticks, each divided into `fineness` parts. The day runs
    from the first start to the last.
    """

    path: list[int]
    arrivals: list[int]
    starts: list[int]
    lateness: list[int]
    cost: int
    fineness: int
    windows: list[int] | None = None
    """Under rules of the day, the index of the window in which each position is served."""
    break_: TakenBreak | None = None
    faults: tuple[Fault, ...] = ()
    """Under rules of the day: each late stop, a late break, and a day that is too long."""
