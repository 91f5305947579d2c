"""The proof for `makespan` on a day with waiting: no tour is back before the cut-off."""

from tourproof.core.incumbent import INFEASIBLE
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.models.labelling.exact import Outcome
from tourproof.models.labelling.graph import UNREACHED, arcs_of
from tourproof.models.labelling.rounds import RESOLUTION, Rounds
from tourproof.models.reduction import Reduction


class ReturnProof(Rounds):
    """Arcs cost nothing, and the multipliers are tuned for the latest bound on the return.

    A label goes if no completion in time can collect the multipliers of the stops that it has left.
    """

    cutoff_moves_deadline = searches_first = True

    def deadline(self) -> int | None:
        return None if self.cutoff is None else self.cutoff - 1

    def price(self, reduction: Reduction) -> None:
        self.report(int(reduction.opens[-1]))
        arcs = arcs_of(reduction, reduction.times)
        longest = max(1, int(arcs.time.max(initial=0)))
        ceiling = max(longest * self.size, self.horizon)
        self.scale = self.time_weight = max(1, min(RESOLUTION // longest, LARGEST // ceiling))
        self.arcs, self._start = arcs._replace(cost=0 * arcs.cost), int(reduction.opens[0])
        self.tunes_backward = False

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
