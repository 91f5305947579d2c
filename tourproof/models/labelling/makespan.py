"""Proofs for `makespan`. The depot closes a tick before the cut-off, so any tour improves."""

from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import Network
from tourproof.models.labelling.exact import Outcome
from tourproof.models.labelling.passes import Means
from tourproof.models.labelling.returns import ReturnProof
from tourproof.models.labelling.travel import TravelProof
from tourproof.models.reduction import Reduction

# A day is busy unless its windows force this share of its length.
_FORCED_SHARE = 0.9


def prove_makespan(network: Network, incumbent: Incumbent, means: Means) -> Steps:
    start = int(network.opens[0])
    forced = int((network.opens + network.times[:, 0]).max()) - start

    def is_busy() -> bool:
        back = int(network.closes[0]) if incumbent.value is None else incumbent.value
        return forced < _FORCED_SHARE * (back - start)

    while not incumbent.standing.closed:
        was_busy = is_busy()
        for _ in (BusyDayProof if was_busy else ReturnProof)(network, incumbent, means).run():
            if is_busy() != was_busy:
                break
            yield


class BusyDayProof(TravelProof):
    """With little waiting, the time on the road is nearly the makespan, and quicker to bound."""

    cutoff_moves_deadline = True

    def deadline(self) -> int | None:
        return None if self.cutoff is None else self.cutoff - 1

    def price(self, reduction: Reduction) -> None:
        self.report(int(reduction.opens[-1]))
        self.offset = int(reduction.opens[0])
        super().price(reduction)

    def note_search(self, outcome: Outcome) -> None:
        # The tour that drives least need not be the first one back.
        if outcome.path is None:
            super().note_search(outcome)
