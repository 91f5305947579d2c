"""Proofs for the time from departure to return, by splitting the range of departures.

A tour that leaves between `first` and `last` and beats the cut-off fits the day from `first` to
`last + cut-off - 1`, and drives for less than the cut-off. To find such a tour is a `makespan` or a
`travel` problem. If there is none, the range is done. One that is found either beats the cut-off or
leaves inside the range, and splitting there shuts it out of both halves.
"""

import numpy as np

from tourproof.core.incumbent import INFEASIBLE, Incumbent, Standing, Steps
from tourproof.core.network import Network, frozen, network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.labelling.makespan import ReturnProof, driving_time, hardly_waits
from tourproof.models.labelling.passes import NAME, Means
from tourproof.models.labelling.ranges import Range, Ranges
from tourproof.models.labelling.travel import TravelProof
from tourproof.models.reduction import reduce
from tourproof.validate.replay import replay

_NARROWER = 0.9


class DurationProof:
    """For `duration`, where a tour leaves as late as is of use."""

    tick_value = 1
    """What a tick of the day adds to the objective."""

    def __init__(self, instance: Instance, incumbent: Incumbent, means: Means) -> None:
        self.instance, self.network = instance, network_of(instance, Objective.DURATION)
        self._incumbent, self._means = incumbent, means
        self._ranges = incumbent.shared(Ranges)

    def departures_within(self, first: int, last: int) -> tuple[int, int]:
        """The first and last of them at which some tour may leave."""
        # Leaving after the last opening shortens no day.
        fixed = self.instance.departure
        return first, min(last, int(self.network.opens.max()) if fixed is None else fixed)

    def departure_of(self, route: tuple[int, ...]) -> int:
        return replay(self.instance, Objective.DURATION, route).starts[0]

    def can_split_off(self, route: tuple[int, ...]) -> bool:
        """A tour that never waits could leave later still, and so may fit the later half."""
        starts = replay(self.instance, Objective.DURATION, route).starts
        return driving_time(self.network, route) < starts[-1] - starts[0]

    def network_for(self, day: Instance, first: int, last: int) -> Network:
        return network_of(day, Objective.DURATION)

    def run(self) -> Steps:
        self._ranges.start(Range(int(self.network.opens[0]), int(self.network.closes[0]), 0))
        while not self._incumbent.standing.closed and (taken := self._ranges.take()) is not None:
            value = self._incumbent.value
            try:
                for _ in self._settle(taken, self._incumbent.standing):
                    if self._incumbent.value != value or not taken.is_open:
                        break
                    if self._incumbent.standing.closed:
                        return
                    yield
            finally:
                self._ranges.leave(taken)
            self._report()
            yield
        self._report()

    def _report(self) -> None:
        bound, best = self._ranges.bound, self._incumbent.value
        bound = min(bound * self.tick_value, INFEASIBLE if best is None else best)
        self._incumbent.prove(bound, NAME)

    def _raise_bound(self, taken: Range, bound: int) -> None:
        if bound > taken.bound:
            self._ranges.raise_bound(taken, bound)
            self._report()

    def _settle(self, taken: Range, best: Standing) -> Steps:
        """Close the range, narrow it, split it, or find a better tour."""
        cutoff = None if best.value is None else -(-best.value // self.tick_value)
        first, last = self.departures_within(taken.first, taken.last)
        if first > last or (cutoff is not None and taken.bound >= cutoff):
            return self._ranges.replace(taken)
        day = self._day(first, last, cutoff)
        network = self.network_for(day, first, last)
        if (reduction := (yield from reduce(network))) is None:
            return self._ranges.replace(taken)
        soonest_back, last_out = int(reduction.opens[-1]), min(last, int(reduction.closes[0]))
        self._raise_bound(taken, soonest_back - last_out)
        first_out = first if cutoff is None else max(first, soonest_back - cutoff + 1)
        # Narrowing can creep by a tick at a time, so only large steps are taken.
        if last_out - first_out < _NARROWER * (last - first) or last_out < first_out:
            return self._ranges.replace(taken, (first_out, last_out))
        if best.route is not None and self._splits(taken, last, best.route):
            return None
        by_travel = taken.needs_travel or hardly_waits(self.network, best.route or (), cutoff or 0)
        if taken.workers > 1 and not taken.needs_travel:
            by_travel = not by_travel
        found = Incumbent(day, Objective.TRAVEL if by_travel else Objective.MAKESPAN)
        origin = 0 if by_travel else last
        found.standing = Standing(value=None if cutoff is None else origin + cutoff)
        for _ in (TravelProof if by_travel else ReturnProof)(network, found, self._means).run():
            if (standing := found.standing).routes is not None:
                break
            if standing.bound is not None:
                self._raise_bound(taken, standing.bound - origin)
            yield
        if (route := found.standing.route) is None:
            return self._ranges.replace(taken)
        self._incumbent.offer([route], NAME)
        if self._incumbent.value == best.value and not self._splits(taken, last, route):
            assert not by_travel
            taken.needs_travel = True
        return None

    def _day(self, first: int, last: int, cutoff: int | None) -> Instance:
        opens, closes = self.instance.opens, self.instance.closes
        closing = closes[0] if cutoff is None else min(int(closes[0]), last + cutoff - 1)
        return self.instance.replaced(
            costs=self.instance.times,
            opens=np.append(first, opens[1:]),
            closes=np.append(closing, closes[1:]),
        )

    def _splits(self, taken: Range, last: int, route: tuple[int, ...]) -> bool:
        """Split the range, if that shuts out a tour which does not improve."""
        departure = self.departure_of(route)
        if not (taken.first <= departure < last and self.can_split_off(route)):
            return False
        self._ranges.replace(taken, (taken.first, departure), (departure + 1, last))
        return True


class EvenWaitProof(DurationProof):
    """For `weighted-wait` where a wait counts like time on the road.

    That is the duration of a tour that leaves just in time for its first stop's opening.
    """

    def __init__(self, instance: Instance, incumbent: Incumbent, means: Means) -> None:
        super().__init__(instance, incumbent, means)
        self.tick_value = 10**instance.wait_weights.decimals
        opens, away = self.network.opens, self.network.times[0]
        self._departures = np.maximum(opens - away, opens[0])

    def departures_within(self, first: int, last: int) -> tuple[int, int]:
        within = self._departures[(first <= self._departures) & (self._departures <= last)]
        return int(within.min(initial=last + 1)), int(within.max(initial=first - 1))

    def departure_of(self, route: tuple[int, ...]) -> int:
        return int(self._departures[route[0] if route else 0])

    def can_split_off(self, route: tuple[int, ...]) -> bool:
        return True

    def network_for(self, day: Instance, first: int, last: int) -> Network:
        """A first stop that goes with another departure is out of reach."""
        network = super().network_for(day, first, last)
        is_barred = (self._departures < first) | (self._departures > last)
        times = network.times.copy()
        times[0, is_barred] = np.maximum(network.closes - first + 1, 0)[is_barred]
        return network._replace(times=(times := frozen(times)), costs=times)
