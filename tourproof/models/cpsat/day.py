"""The rules of the day, as constraints on the circuit model.

A Boolean at each stop says whether the break lies before it. Arcs then link the starts on a clock
that stands still during the break, on which each takes its own time wherever the break falls.
"""

from typing import TYPE_CHECKING

from ortools.sat.python import cp_model

from tourproof.instances.objective import Objective
from tourproof.instances.overflow import horizon_of
from tourproof.validate.driving import Replay

if TYPE_CHECKING:
    from tourproof.models.cpsat.model import TourModel

Variables = dict[int, cp_model.IntVar]


class Day:
    """Each dictionary has a variable for each stop, or is empty where its rule is not in use."""

    def __init__(self, tour: "TourModel") -> None:
        self._tour, self._model, instance = tour, tour.model, tour.instance
        self._rules, self._stops = instance.rules, range(1, instance.size)
        self._opens, self._horizon = int(instance.opens[0]), horizon_of(instance)
        self.break_length = self._rules.break_.length if self._rules.break_ else 0
        self.longest = min(self._rules.max_duration or 0, self._horizon - self._opens)
        self.has_rested: Variables = {}
        self.working_clock: Variables = {}
        self.departures: Variables = {}
        """In a fleet whose days are limited, when the stop's vehicle leaves."""
        self.first_stops: Variables = {}
        """In a fleet with an order, the first stop of the stop's route."""
        self.ranks: Variables = {}
        """Rises along a route, where arcs of no time leave the starts unable to show an order."""
        for stop in self._rules.required if tour.skipped else ():
            self._model.add(tour.skipped[stop] == 0)
        if self._rules.break_ is not None:
            self._add_break()
        if self._rules.max_duration is not None:
            self._add_longest_duration()
        if self._rules.order:
            self._add_order()

    def leaving(self, origin: int, destination: int) -> cp_model.IntVar:
        """The start at an arc's origin, on the clock that stands still during the break."""
        if origin == 0:
            return self.departures.get(destination, self._tour.starts[0])
        return self.clock(origin)

    def clock(self, stop: int) -> cp_model.IntVar:
        return self.working_clock.get(stop, self._tour.starts[stop])

    def link(self, origin: int, destination: int, time: int, literal: cp_model.IntVar) -> None:
        """What an arc passes on from its origin, and what it asks at either end of the day."""
        model, rest = self._model, self._rules.break_
        if origin and destination:
            if rest is not None:
                before, after = self.has_rested[origin], self.has_rested[destination]
                model.add_bool_or([~literal, ~before, after])
            for shared in filter(None, (self.departures, self.first_stops)):
                model.add(shared[destination] == shared[origin]).only_enforce_if(literal)
            if self.ranks:
                model.add(self.ranks[destination] > self.ranks[origin]).only_enforce_if(literal)
        elif destination:
            if self.first_stops:
                model.add(self.first_stops[destination] == destination).only_enforce_if(literal)
            if rest is not None:
                self._end_by_break(0, self.leaving(0, destination)).only_enforce_if(literal)
        else:
            ends: list[cp_model.LinearExpr] = [self._tour.finish]
            if self.departures:
                ends.append(self.departures[origin] + self.longest)
                back = self.clock(origin) + time + self.break_length
                model.add(ends[-1] >= back).only_enforce_if(literal)
            if rest is not None:
                for end in ends:
                    model.add(end >= rest.opens + rest.length).only_enforce_if(literal)

    def hinted(self, driven: Replay) -> dict[int, int]:
        """A route's values, by the index of their variables."""
        values = {}
        for index, stop in enumerate(driven.path[1:-1], 1):
            has_rested = driven.break_ is not None and driven.break_.leg < index
            for group, value in (
                (self.has_rested, int(has_rested)),
                (self.working_clock, driven.starts[index] - has_rested * self.break_length),
                (self.departures, driven.starts[0]),
                (self.first_stops, driven.path[1]),
                (self.ranks, index),
            ):
                if group:
                    values[group[stop].index] = value
        return values

    def _served(self, stop: int) -> list[cp_model.LiteralT]:
        return [~self._tour.skipped[stop]] if self._tour.skipped else []

    def _variables(self, name: str, least: int, most: int) -> Variables:
        return {it: self._model.new_int_var(least, most, f"{name} {it}") for it in self._stops}

    def _end_by_break(self, position: int, start: cp_model.IntVar) -> cp_model.Constraint:
        assert self._rules.break_ is not None
        last_start = self._rules.break_.closes - int(self._tour.instance.service[position])
        return self._model.add(start <= min(last_start, self._horizon))

    def _add_break(self) -> None:
        model, rest = self._model, self._rules.break_
        assert rest is not None
        for stop in self._stops:
            start, served = self._tour.starts[stop], self._served(stop)
            earliest, latest = min(start.proto.domain), max(start.proto.domain)
            rested = self.has_rested[stop] = model.new_bool_var(f"break before {stop}")
            clock = model.new_int_var(earliest - rest.length, latest, f"working clock {stop}")
            self.working_clock[stop] = clock
            model.add(start == clock + rest.length * rested)
            model.add(clock >= rest.opens).only_enforce_if([rested, *served])
            self._end_by_break(stop, start).only_enforce_if([~rested, *served])

    def _add_longest_duration(self) -> None:
        tour, instance = self._tour, self._tour.instance
        if instance.vehicles == 1 or instance.departure is not None:
            self._model.add(tour.finish - tour.starts[0] <= self.longest)
        else:
            last = min(int(instance.closes[0]), self._horizon)
            self.departures = self._variables("departure for", self._opens, last)

    def _add_order(self) -> None:
        model, tour, instance = self._model, self._tour, self._tour.instance
        if instance.vehicles > 1:
            self.first_stops = self._variables("first stop for", 1, instance.size)
        for earlier, later in self._rules.order:
            served = self._served(later)
            # Whatever the path between them, it leaves the one and enters the other.
            times, others = instance.times, [it for it in self._stops if it not in (earlier, later)]
            lag = int(times[earlier, later])
            if others:
                lag = min(lag, int(times[earlier, others].min() + times[others, later].min()))
            model.add(self.clock(later) >= self.clock(earlier) + lag).only_enforce_if(served)
            if self.has_rested:
                model.add(self.has_rested[later] >= self.has_rested[earlier]).only_enforce_if(
                    served
                )
            if lag == 0:
                self.ranks = self.ranks or self._variables("rank", 1, instance.size)
                model.add(self.ranks[later] > self.ranks[earlier]).only_enforce_if(served)
            if tour.objective is Objective.PRIZE:
                model.add_implication(tour.skipped[earlier], tour.skipped[later])
            if self.first_stops:
                is_together = self.first_stops[later] == self.first_stops[earlier]
                model.add(is_together).only_enforce_if(served)
