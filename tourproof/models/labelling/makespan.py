"""Proofs for `makespan`. The depot closes a tick before the cut-off, so any tour improves."""

from tourproof.core.incumbent import INFEASIBLE, Incumbent, Steps
from tourproof.core.network import Network
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.models.labelling.exact import Outcome
from tourproof.models.labelling.graph import UNREACHED, arcs_of
from tourproof.models.labelling.passes import Means
from tourproof.models.labelling.rounds import RESOLUTION, Rounds
from tourproof.models.labelling.travel import TravelProof
from tourproof.models.reduction import Reduction

# A day is busy if the best tour waits for less than this share of it.
_BUSY_WAITING = 0.02


def prove_makespan(network: Network, incumbent: Incumbent, means: Means) -> Steps:
    def is_busy() -> bool:
        _, value, *_ = standing = incumbent.standing
        if standing.route is None or value is None:
            return bool((network.opens == network.opens[0]).all())
        return hardly_waits(network, standing.route, value - int(network.opens[0]))

    while not incumbent.standing.closed:
        was_busy, cutoff = is_busy(), incumbent.value
        for _ in (BusyDayProof if was_busy else ReturnProof)(network, incumbent, means).run():
            if incumbent.value != cutoff:
                cutoff = incumbent.value
                if is_busy() != was_busy:
                    break
            yield


def hardly_waits(network: Network, route: tuple[int, ...], duration: int) -> bool:
    return duration - driving_time(network, route) <= _BUSY_WAITING * duration


def driving_time(network: Network, route: tuple[int, ...]) -> int:
    return int(network.times[[0, *route], [*route, 0]].sum())


class ReturnProof(Rounds):
    """Arcs cost nothing, and the multipliers are tuned for the latest bound on the return.

    A label goes if no completion in time can collect the multipliers of the stops that it has left.
    """

    cutoff_moves_deadline = True

    def deadline(self) -> int | None:
        return None if self.cutoff is None else self.cutoff - 1

    def price(self, reduction: Reduction) -> Steps:
        self.report(int(reduction.opens[-1]))
        arcs = arcs_of(reduction, reduction.times)
        longest = max(1, int(arcs.time.max(initial=0)))
        ceiling = max(longest * self.size, self.horizon)
        self.scale = self.time_weight = max(1, min(RESOLUTION // longest, LARGEST // ceiling))
        self.arcs, self._start = arcs._replace(cost=0 * arcs.cost), int(reduction.opens[0])
        self.tunes_backward = False
        yield

    @property
    def limit(self) -> int:
        return 0

    @property
    def goal(self) -> int:
        return (self.horizon + 1) * self.scale

    def note_bound(self, value: int, multipliers: IntArray, backward: bool) -> None:
        # Counted from the end, time is no makespan. It only shows when no tour fits the day.
        if value > self.horizon * self.scale:
            self.report(INFEASIBLE)
        elif not backward:
            self.report(self._start - (-value // self.scale))

    def note_search(self, outcome: Outcome) -> None:
        if outcome.path is None and outcome.dropped == UNREACHED:
            self.report(INFEASIBLE)


class BusyDayProof(TravelProof):
    """With little waiting, the time on the road is nearly the makespan, and quicker to bound."""

    cutoff_moves_deadline = True

    def deadline(self) -> int | None:
        return None if self.cutoff is None else self.cutoff - 1

    def price(self, reduction: Reduction) -> Steps:
        self.report(int(reduction.opens[-1]))
        self.offset = int(reduction.opens[0])
        yield from super().price(reduction)

    def note_search(self, outcome: Outcome) -> None:
        # The tour that drives least need not be the first one back.
        if outcome.path is None:
            super().note_search(outcome)
