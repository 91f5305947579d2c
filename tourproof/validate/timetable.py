"""The best departure and the best place for the break, for a route under rules of the day.

Choose a window for each stop so far, and a leg for the break if it is taken. A vehicle that leaves
at d then starts its present service at max(d + busy, earliest), provided that d <= last_departure.
`busy` sums the legs and the break, whatever the choices. So of two plans that agree on whether the
break is taken, one that is no later and may leave as late is no worse for any objective.
"""

from typing import NamedTuple

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.rules import Window
from tourproof.instances.ticks import NEVER
from tourproof.validate.driving import Fault, Replay, TakenBreak


class _Plan(NamedTuple):
    earliest: int
    last_departure: int
    break_leg: int | None


class Timetable:
    """Takes each leg's time, with the service before it, in ticks divided into `fineness` parts."""

    def __init__(
        self, instance: Instance, path: list[int], legs: list[int], cost: int, fineness: int
    ) -> None:
        self._instance, self._path, self._legs = instance, path, legs
        self._cost, self._fineness = cost, fineness
        rules = instance.rules.retimed(lambda ticks: fineness * ticks, fineness)
        # A vehicle that serves no stop has no break to take.
        self._break = rules.break_ if len(path) > 2 else None
        self._longest = rules.max_duration
        self._busy = sum(legs) + (self._break.length if self._break else 0)
        self._service = [fineness * it for it in instance.service[path].tolist()]
        self._windows = [
            [(fineness * opens, fineness * closes) for opens, closes in instance.windows_of(stop)]
            for stop in path
        ]
        self._margins = [
            service if stop and rules.finish_in_window else 0
            for stop, service in zip(path, self._service, strict=True)
        ]

    def best(self, objective: Objective) -> Replay:
        """The shortest day for `duration`. Otherwise the first to end, of those short enough."""
        opens, closes = self._windows[0][0]
        minds_length = objective is Objective.DURATION or self._longest is not None
        is_free = minds_length and self._instance.departure is None
        plans = self._plans(_Plan(opens, closes if is_free else opens, None))
        if not plans:
            return self._least_late()

        def length(plan: _Plan) -> int:
            return max(self._busy, plan.earliest - plan.last_departure)

        chosen = min(plans, key=length)
        if objective is not Objective.DURATION and self._longest is not None:
            chosen = next((plan for plan in plans if length(plan) <= self._longest), chosen)
        driven = self._drive(chosen.earliest - length(chosen), chosen.break_leg)
        return driven._replace(faults=self._faults(driven, driven))

    def _plans(self, first: _Plan) -> list[_Plan]:
        """Those that keep every window and the break, by their end."""
        rest, busy = self._break, 0
        unrested: list[_Plan] = [first]
        rested: list[_Plan] = []
        for leg, time in enumerate(self._legs):
            rested = [plan._replace(earliest=plan.earliest + time) for plan in rested]
            if rest is not None:
                last_start = rest.closes - self._service[leg]
                # The vehicle drives on until the break may start, and does the remainder after it.
                resting = [
                    _Plan(
                        max(plan.earliest + time, rest.opens) + rest.length,
                        min(plan.last_departure, last_start - busy),
                        leg,
                    )
                    for plan in unrested
                    if plan.earliest <= last_start
                ]
                rested = self._served(resting + rested, leg + 1, busy + time + rest.length)
            busy += time
            unrested = [plan._replace(earliest=plan.earliest + time) for plan in unrested]
            unrested = self._served(unrested, leg + 1, busy)
        return unrested if rest is None else rested

    def _served(self, plans: list[_Plan], index: int, busy: int) -> list[_Plan]:
        """Each plan in each window that it can meet, without those that another one beats."""
        served = [
            _Plan(max(plan.earliest, opens), min(plan.last_departure, last - busy), plan.break_leg)
            for opens, last in self._starts(index)
            for plan in plans
            if max(plan.earliest, opens) <= last
        ]
        kept: list[_Plan] = []
        for plan in sorted(served, key=lambda it: (it.earliest, -it.last_departure)):
            if not kept or plan.last_departure > kept[-1].last_departure:
                kept.append(plan)
        return kept

    def _starts(self, index: int) -> list[Window]:
        never, margin = self._fineness * NEVER, self._margins[index]
        # No sum of legs reaches the square.
        return [(a, never**2 if b == never else b - margin) for a, b in self._windows[index]]

    def _drive(self, departure: int, break_leg: int | None) -> Replay:
        """Serve each stop as early as possible, or where no window is left, late in its last."""
        arrivals, starts, lateness, windows = [departure], [departure], [0], [0]
        taken = None
        for leg, time in enumerate(self._legs):
            arrival = ready = starts[-1] + time
            if leg == break_leg:
                taken = self._break_between(leg, starts[-1] + self._service[leg], arrival)
                ready = max(arrival, taken.start) + taken.end - taken.start
                arrival = ready if taken.start < arrival else arrival
            choices = self._starts(leg + 1)
            fitting = (at for at, (a, b) in enumerate(choices) if max(ready, a) <= b)
            windows.append(next(fitting, len(choices) - 1))
            opens, last = choices[windows[-1]]
            arrivals.append(arrival)
            starts.append(max(ready, opens))
            lateness.append(max(0, starts[-1] - last))
        return Replay(
            self._path, arrivals, starts, lateness, self._cost, self._fineness, windows, taken
        )

    def _break_between(self, leg: int, ready: int, arrival: int) -> TakenBreak:
        """Any start up to the arrival costs the same, so a drive is split only where it must be."""
        assert self._break is not None
        opens, closes, length = self._break
        start = max(ready, opens)
        if ready < start < arrival <= closes:
            start = arrival
        return TakenBreak(leg, start, start + length)

    def _least_late(self) -> Replay:
        """For a route that no schedule saves: leave at once, and rest where it hurts least."""
        departure, rest = self._windows[0][0][0], self._break
        driven = unrested = self._drive(departure, None)
        if rest is not None:
            ends = [start + it for start, it in zip(unrested.starts, self._service, strict=True)]
            # A break is no better before a service that ends by its earliest start.
            first, last = (sum(end <= limit for end in ends[1:-1]) for limit in rest[:2])
            tries = (self._drive(departure, leg) for leg in range(last, first - 1, -1))
            driven = min(tries, key=lambda it: sum(it.lateness))
        return driven._replace(faults=self._faults(driven, unrested, is_shortest=False))

    def _faults(
        self, driven: Replay, unrested: Replay, is_shortest: bool = True
    ) -> tuple[Fault, ...]:
        scale, faults = self._fineness * self._instance.scale, []
        for index, late in enumerate(driven.lateness):
            if late:
                kind = self._kind(index, unrested.lateness[index])
                faults.append(Fault(kind, self._path[index], late, scale))
        if driven.break_ and self._break and driven.break_.start > self._break.closes:
            faults.append(Fault("break", None, driven.break_.start - self._break.closes, scale))
        # A late route has no best departure, so only what it cannot shed counts against it.
        length = driven.starts[-1] - driven.starts[0] if is_shortest else self._busy
        if self._longest is not None and length > self._longest:
            faults.append(Fault("duration", None, length - self._longest, scale))
        return tuple(faults)

    def _kind(self, index: int, late_without_break: int) -> str:
        if not late_without_break:
            return "break"
        if late_without_break <= self._margins[index]:
            return "unfinished"
        return "windows" if len(self._windows[index]) > 1 else "late"
