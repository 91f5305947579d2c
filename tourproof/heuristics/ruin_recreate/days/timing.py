"""One leg under several windows and a break, forwards and backwards, with time warp.

A visit has two times: one with the break still due, and one with it taken. Forwards they are
earliest starts, and backwards latest starts. Each has the least warp first and the best time
second, so a route has no warp exactly if it is feasible.

To miss a window by a tick may cost hours of waiting for the next, which hides how near to feasible
a route is. So a run may warp across a share of each gap, its grace. A route without warp is then
still feasible, but a feasible one may have some.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined
from tourproof.heuristics.shared.schedule import unsigned
from tourproof.instances.ticks import IntArray

OUT = 1 << 60
"""The warp of a time that does not exist, such as a break still due after its last start."""

# An arrival up to `last_arrival` takes this window, and a deadline from `next_from` a later one.
WINDOW = np.dtype([(name, "i8") for name in ("opens", "closes", "last_arrival", "next_from")])
TIMES = np.dtype([(name, "i8") for name in ("due", "due_warp", "taken", "taken_warp")])
Times = Any


class Hours(NamedTuple):
    """Without a break, it counts as taken before the day begins."""

    times: IntArray
    service: IntArray
    windows: NDArray[Any]
    first_window: IntArray
    """Where each stop's windows begin. They are in order, and there is at least one."""
    has_break: bool
    break_opens: int
    break_closes: int
    break_length: int


@inlined
def leave(hours: Hours, departure: int, times: Times) -> None:
    times.due = times.taken = departure
    times.due_warp, times.taken_warp = (0, OUT) if hours.has_break else (OUT, 0)


@inlined
def be_back(deadline: int, times: Times) -> None:
    times.due = times.taken = deadline
    times.due_warp, times.taken_warp = OUT, 0


@inlined
def start_from(hours: Hours, stop: int, arrival: int) -> tuple[int, int]:
    """The earliest start, and the warp that it takes."""
    index = unsigned(hours.first_window[unsigned(stop)])
    while arrival > hours.windows[index].last_arrival:
        index += unsigned(1)
    window = hours.windows[index]
    return min(max(arrival, window.opens), window.closes), max(0, arrival - window.closes)


@inlined
def _start_by(hours: Hours, stop: int, deadline: int) -> tuple[int, int]:
    """The latest start, and the warp that it takes."""
    index = unsigned(hours.first_window[unsigned(stop)])
    while deadline >= hours.windows[index].next_from:
        index += unsigned(1)
    window = hours.windows[index]
    return min(max(deadline, window.opens), window.closes), max(0, window.opens - deadline)


@inlined
def _can_rest(hours: Hours, origin: int, early: Times) -> bool:
    is_in_time = early.due + hours.service[unsigned(origin)] <= hours.break_closes
    return bool(early.due_warp < OUT and is_in_time)


@inlined
def _rested(hours: Hours, arrival: int) -> int:
    """When a leg with the break ends. The vehicle drives on until the break may start."""
    return max(arrival, hours.break_opens) + hours.break_length


@inlined
def advance(hours: Hours, origin: int, stop: int, early: Times, result: Times) -> None:
    """The earliest starts at `stop`, from those at the stop before."""
    time = hours.times[unsigned(origin), unsigned(stop)]
    start, warp = start_from(hours, stop, early.taken + time)
    warp += early.taken_warp
    result.due_warp = OUT
    if _can_rest(hours, origin, early):
        other, other_warp = start_from(hours, stop, _rested(hours, early.due + time))
        other_warp += early.due_warp
        if other_warp < warp or (other_warp == warp and other < start):
            start, warp = other, other_warp
        result.due, due_warp = start_from(hours, stop, early.due + time)
        result.due_warp = early.due_warp + due_warp
    result.taken, result.taken_warp = start, warp


@inlined
def retreat(hours: Hours, stop: int, following: int, late: Times, result: Times) -> None:
    """The latest starts at `stop`, from those at the stop after."""
    time = hours.times[unsigned(stop), unsigned(following)]
    result.taken, warp = _start_by(hours, stop, late.taken - time)
    result.taken_warp, result.due_warp = late.taken_warp + warp, OUT
    if not hours.has_break:
        return
    rest = late.taken - hours.break_length
    free = min(max(rest, hours.break_opens) - time, hours.break_closes - hours.service[stop])
    start, warp = _start_by(hours, stop, free)
    warp += late.taken_warp + max(0, hours.break_opens - rest)
    if late.due_warp <= warp:
        other, other_warp = _start_by(hours, stop, late.due - time)
        other_warp += late.due_warp
        if other_warp < warp or (other_warp == warp and other > start):
            start, warp = other, other_warp
    result.due, result.due_warp = start, warp


@inlined
def join(hours: Hours, origin: int, stop: int, early: Times, late: Times) -> int:
    """The warp of a whole route, with the break before one of its legs, on it, or after it."""
    time = hours.times[unsigned(origin), unsigned(stop)]
    warp = early.taken_warp + late.taken_warp + max(0, early.taken + time - late.taken)
    if _can_rest(hours, origin, early):
        on_leg = late.taken_warp + max(0, _rested(hours, early.due + time) - late.taken)
        later = late.due_warp + max(0, early.due + time - late.due)
        warp = min(warp, early.due_warp + min(on_leg, later))
    return int(warp)
