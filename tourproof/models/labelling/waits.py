"""The proof for `weighted-wait` with any weights.

Relaxed passes bound the time on the road. The exact pass adds the waits, which only a pass from the
start of the day can know.
"""

import numpy as np

from tourproof.core.incumbent import Incumbent
from tourproof.core.network import Network
from tourproof.instances.ticks import LARGEST, IntArray, Ticks
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.graph import Waits, arcs_of
from tourproof.models.labelling.passes import Means
from tourproof.models.labelling.travel import TravelProof
from tourproof.models.reduction import Reduction


class WaitProof(TravelProof):
    search_directions = (False,)

    def __init__(
        self, network: Network, weights: Ticks, incumbent: Incumbent, means: Means
    ) -> None:
        super().__init__(network, incumbent, means)
        self.wait_weights, self._road_weight = weights.values, int(10**weights.decimals)
        # From its departure on, each tick of a tour costs at least this.
        self._least_weight = int(weights.values[1:].min(initial=self._road_weight))

    def deadline(self) -> int | None:
        if self.cutoff is None:
            return None
        return self.last_opening + (self.cutoff - 1) // self._road_weight

    def price(self, reduction: Reduction) -> None:
        assert self.wait_weights is not None
        arcs = arcs_of(reduction, reduction.times)
        self.report(self._least_weight * int(reduction.opens[-1] - reduction.closes[0]))
        most_for_waits = int(self.wait_weights[1:].max(initial=0)) * max(self.horizon, 1)
        if (
            int(arcs.time.max(initial=0)) * self._road_weight * self.size + most_for_waits
            > 2 * LARGEST
        ):
            raise GiveUpError("overflow")
        arcs = arcs._replace(cost=arcs.time * self._road_weight)
        self.set_costs(arcs, 1, most_for_waits)
        self.waits = waits_of(self.network, reduction, self.wait_weights * self.scale, self.gaps)


def waits_of(network: Network, reduction: Reduction, prices: IntArray, gaps: IntArray) -> Waits:
    """Waits count from the network's openings, which the reduction may have raised."""
    prices = np.concatenate([[0], prices[1:], [0]]).astype(np.int64)
    opens = np.append(network.opens, network.opens[0]) - reduction.opens[0]
    with_gaps = np.flatnonzero((gaps[..., 0] < gaps[..., 1]).any(axis=1))
    dearest = int(prices.max())
    return Waits(prices, opens, dearest, bool((prices[with_gaps] < dearest).any()))
