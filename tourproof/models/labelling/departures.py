"""Proofs for the time from departure to return, by splitting the range of departures.

A tour that leaves between `first` and `last` and beats the cut-off fits the day from `first` to
`last + cut-off - 1`, and drives for less than the cut-off. That is a `travel` problem. If it is
empty, the range is done. A tour of it either beats the cut-off or has its latest departure inside
the range, and then a split shuts it out of both halves. Where stops have several windows, it may
still fit the later half by other windows, and is then split again.
"""

from itertools import pairwise

import numpy as np

from tourproof.core.incumbent import INFEASIBLE, Incumbent, Standing, Steps
from tourproof.core.network import Network, frozen, network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import last_opening
from tourproof.models.labelling.passes import NAME, Means
from tourproof.models.labelling.ranges import Range, Ranges, Reason
from tourproof.models.labelling.travel import TravelProof
from tourproof.models.reduction import reduce
from tourproof.models.stop_rules import skip_gaps

# A range can creep inwards by a tick at a time, so it must shrink to this share to start anew.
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
        return first, min(last, last_opening(self.instance) if fixed is None else fixed)

    def limits_of(self, route: tuple[int, ...], first: int) -> tuple[int, int] | None:
        """For a tour that leaves at `first`, unless it is late: the latest that it could leave and
        still meet the same windows, and when it is back.
        """
        clock, on_the_road, latest = first, 0, int(self.instance.closes[0])
        for origin, stop in pairwise([0, *route, 0]):
            time = int(self.instance.times[origin, stop])
            window = next(
                (it for it in self.instance.windows_of(stop) if clock + time <= it[1]), None
            )
            if window is None:
                return None
            clock, on_the_road = max(clock + time, window[0]), on_the_road + time
            latest = min(latest, window[1] - on_the_road)
        return latest, clock

    def network_for(self, day: Instance, first: int, last: int) -> Network:
        return network_of(day, Objective.DURATION)

    def run(self) -> Steps:
        self._ranges.start(int(self.network.opens[0]), int(self.network.closes[0]))
        while not self._incumbent.standing.closed and (taken := self._ranges.take()) is not None:
            try:
                for _ in self._settle(taken, self._incumbent.standing):
                    if self._incumbent.standing.closed or not taken.is_open:
                        break
                    yield
            finally:
                self._ranges.leave(taken)
            self._report()
            yield
        self._report()

    def _report(self) -> None:
        (bound, evidence), best = self._ranges.bound_and_evidence(), self._incumbent.value
        bound = min(bound * self.tick_value, INFEASIBLE if best is None else best)
        self._incumbent.prove(bound, NAME, evidence)

    def _raise_bound(self, taken: Range, bound: int, reason: Reason) -> None:
        if bound > taken.bound:
            self._ranges.raise_bound(taken, bound, reason)
            self._report()

    def _settle(self, taken: Range, best: Standing) -> Steps:
        """Close the range, narrow it, split it, or find a better tour."""
        cutoff = None if best.value is None else -(-best.value // self.tick_value)
        first, last = self.departures_within(taken.first, taken.last)
        if first > last:
            return self._ranges.replace(taken, [])
        if cutoff is not None and taken.bound >= cutoff:
            return self._ranges.replace(taken, [taken.reason])
        day = self._day(first, last, cutoff)
        network = self.network_for(day, first, last)
        if (reduction := (yield from reduce(network, None, self._means.stop_rules))) is None:
            return self._ranges.replace(taken, [Reason(first, last)])
        soonest_back, last_out = int(reduction.opens[-1]), min(last, int(reduction.closes[0]))
        self._raise_bound(taken, soonest_back - last_out, Reason(first, last))
        first_out = first if cutoff is None else max(first, soonest_back - cutoff + 1)
        if last_out - first_out < _NARROWER * (last - first):
            cut_off = [Reason(first, min(first_out - 1, last)), Reason(last_out + 1, last)]
            return self._ranges.replace(taken, cut_off, (first_out, last_out))
        if best.route is not None and self._shut_out(best.route, taken, last, cutoff):
            return None
        found = Incumbent(day, Objective.TRAVEL, wants_evidence=True)
        found.standing = Standing(value=cutoff)
        for _ in TravelProof(network, found, self._means, reduction).run():
            if found.standing.routes is not None:
                break
            if self._incumbent.value != best.value:
                return None
            if found.evidence is not None:
                self._raise_bound(taken, found.evidence[0], Reason(first, last, found.evidence[1]))
            yield
        if (route := found.standing.route) is None:
            assert found.evidence is not None
            return self._ranges.replace(taken, [Reason(first, last, found.evidence[1])])
        self._incumbent.offer([route], NAME)
        if self._incumbent.value == best.value:
            is_split = self._shut_out(route, taken, last, cutoff)
            assert is_split
        return None

    def _day(self, first: int, last: int, cutoff: int | None) -> Instance:
        opens, closes = self.instance.opens, self.instance.closes
        closing = closes[0] if cutoff is None else min(int(closes[0]), last + cutoff - 1)
        return self.instance.replaced(
            costs=self.instance.times,
            opens=np.append(first, opens[1:]),
            closes=np.append(closing, closes[1:]),
        )

    def _shut_out(
        self, route: tuple[int, ...], taken: Range, last: int, cutoff: int | None
    ) -> bool:
        """Split the range, near its middle, if a tour fits its day but then neither half's."""
        assert cutoff is not None
        if (limits := self.limits_of(route, taken.first)) is None:
            return False
        latest_departure, soonest_return = limits
        # The day of a range that ends by then is too short for the tour.
        too_early = soonest_return - cutoff
        if not taken.first <= latest_departure <= too_early < last:
            return False
        middle = min(max((taken.first + last) // 2, latest_departure), too_early)
        self._ranges.replace(taken, [], (taken.first, middle), (middle + 1, last))
        return True


class EvenWaitProof(DurationProof):
    """For `weighted-wait` where a wait counts like time on the road.

    That is the duration of a tour that leaves just in time for its first stop's opening.
    """

    def __init__(self, instance: Instance, incumbent: Incumbent, means: Means) -> None:
        super().__init__(instance, incumbent, means)
        self.tick_value = 10**instance.wait_weights.decimals
        opens, away = self.network.opens, self.network.times[0]
        starts = np.maximum(opens, opens[0] + away)
        skip_gaps(means.stop_rules.gaps, starts, starts.copy())
        self._departures = starts - away

    def departures_within(self, first: int, last: int) -> tuple[int, int]:
        within = self._departures[(first <= self._departures) & (self._departures <= last)]
        return int(within.min(initial=last + 1)), int(within.max(initial=first - 1))

    def limits_of(self, route: tuple[int, ...], first: int) -> tuple[int, int] | None:
        limits = super().limits_of(route, first)
        return limits and (int(self._departures[route[0] if route else 0]), limits[1])

    def network_for(self, day: Instance, first: int, last: int) -> Network:
        """A first stop that goes with another departure is out of reach."""
        network = super().network_for(day, first, last)
        is_barred = (self._departures < first) | (self._departures > last)
        times = network.times.copy()
        times[0, is_barred] = np.maximum(network.closes - first + 1, 0)[is_barred]
        return network._replace(times=(times := frozen(times)), costs=times)
