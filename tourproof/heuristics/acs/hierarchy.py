"""A solution of the hierarchic problem (Montemanni and Gambardella, sections 3.2 and 3.3).

The giant tour is kept as its routes, one between each two copies of the depot. The first
`vehicles` routes together rank highest, and each spare route above the next. The paper has a copy
for each stop, so its giant tour ends in many empty routes. They differ only in rank, so we keep the
first, and add another when it is filled.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network, frozen
from tourproof.heuristics.shared.schedule import VISIT, Visits, reschedule
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import IntArray

# `routes` counts those in use, and `stamp` the changes made to any of them.
_STATE = np.dtype([(name, "i8") for name in ("vehicles", "routes", "stamp")])


class Hierarchy(NamedTuple):
    """Each array but `prizes` has a row for each route, which has the depot at both ends."""

    state: NDArray[Any]
    prizes: IntArray
    visits: Visits
    last: IntArray
    """The position of the return to the depot."""
    prize_to: IntArray
    time_to: IntArray
    changed_at: IntArray

    @classmethod
    def for_instance(cls, instance: Instance) -> "Hierarchy":
        assert instance.prizes is not None
        size, state = instance.size, np.zeros(1, _STATE)
        state["vehicles"] = min(instance.vehicles, size)
        return cls(
            state=state,
            prizes=frozen(instance.prizes.values),
            visits=np.zeros((size, size + 1), VISIT),
            last=np.ones(size, np.int64),
            prize_to=np.zeros((size, size + 1), np.int64),
            time_to=np.zeros((size, size + 1), np.int64),
            changed_at=np.zeros(size, np.int64),
        )

    def ranking(self) -> tuple[int, ...]:
        """The hierarchic objective: the vehicles' prize, then each spare route's."""
        routes, vehicles = int(self.state["routes"][0]), int(self.state["vehicles"][0])
        prizes = self.prize_to[np.arange(routes), self.last[:routes]].tolist()
        while prizes and prizes[-1] == 0:
            prizes.pop()
        return sum(prizes[:vehicles]), *prizes[vehicles:]

    def routes(self) -> list[list[int]]:
        stops = self.visits["stop"]
        return [stops[it, 1 : self.last[it]].tolist() for it in range(self.state["routes"][0])]


@subroutine
def refresh(network: Network, tours: Hierarchy, route: int) -> None:
    """Recompute a route from its stops."""
    visits, state = tours.visits[route], tours.state[0]
    prize_to, time_to = tours.prize_to[route], tours.time_to[route]
    reschedule(network, visits, tours.last[route], network.opens[0], network.closes[0])
    for position in range(1, tours.last[route] + 1):
        prize_to[position] = prize_to[position - 1] + tours.prizes[visits[position].stop]
        time_to[position] = time_to[position - 1] + visits[position - 1].time
    state.stamp += 1
    tours.changed_at[route] = state.stamp


@inlined
def keep_an_empty_route(network: Network, tours: Hierarchy) -> None:
    route = tours.state[0].routes
    if route < len(tours.last) and tours.last[route - 1] > 1:
        tours.visits[route, 1].stop, tours.last[route] = 0, 1
        refresh(network, tours, route)
        tours.state[0].routes += 1
