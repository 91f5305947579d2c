"""The proof for `travel`: an arc costs what it costs, and an exact pass finds the cheapest tour."""

from collections.abc import Generator

import numpy as np

from tourproof.core.incumbent import INFEASIBLE
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.models.labelling.assignment import assignment_multipliers
from tourproof.models.labelling.exact import Outcome
from tourproof.models.labelling.graph import Arcs, arcs_of
from tourproof.models.labelling.rounds import RESOLUTION, Rounds
from tourproof.models.reduction import Reduction


class TravelProof(Rounds):
    offset = 0
    """A tour's value is at least this plus its cost."""

    def deadline(self) -> int | None:
        if self.cutoff is None:
            return None
        # It waits no longer than the last opening, and its arcs' times exceed their costs by this.
        times, costs = self.network.times, self.network.costs
        excess = 0 if costs is times else int((times - costs).max(axis=1).sum())
        return self.last_opening + self.cutoff - 1 + excess

    def price(self, reduction: Reduction) -> None:
        arcs = arcs_of(reduction, reduction.costs)
        self.set_costs(arcs, unit=int(np.gcd.reduce(arcs.cost)) or 1)

    def set_costs(self, arcs: Arcs, unit: int, most_for_waits: int = 0) -> None:
        """Every tour costs a multiple of `unit`, which the passes count as `scale`."""
        dearest = max(1, int(arcs.cost.max(initial=0)) // unit)
        self.unit, self._ceiling = unit, dearest * self.size + most_for_waits // unit
        self.scale = max(1, min(RESOLUTION // dearest, LARGEST // self._ceiling))
        self.arcs = arcs._replace(cost=arcs.cost // unit * self.scale)

    def first_multipliers(self) -> Generator[None, None, IntArray]:
        return assignment_multipliers(self.arcs, self.size)

    @property
    def limit(self) -> int:
        if self.cutoff is None:
            return self._ceiling * self.scale
        return min((self.cutoff - 1 - self.offset) // self.unit, self._ceiling) * self.scale

    @property
    def goal(self) -> int:
        return self.limit + self.scale

    def note_bound(self, value: int, multipliers: IntArray, backward: bool) -> None:
        self._report_cost(value)

    def note_search(self, outcome: Outcome) -> None:
        self._report_cost(outcome.dropped)

    def _report_cost(self, least: int) -> None:
        in_ticks = self.offset - (-least // self.scale) * self.unit
        self.report(INFEASIBLE if least > self.limit else in_ticks)
