"""Local optima that are crossed, generation after generation, until none gives way to a child."""

from collections.abc import Callable, Generator

import numpy as np

from tourproof.core.budget import Pace
from tourproof.core.incumbent import Steps
from tourproof.core.network import Network
from tourproof.heuristics.edge_assembly.candidates import Candidates
from tourproof.heuristics.edge_assembly.crossover import Members, Nursery, count_all_edges, cross
from tourproof.heuristics.edge_assembly.descent import descend
from tourproof.heuristics.edge_assembly.rewiring import Wiring
from tourproof.heuristics.edge_assembly.starts import insertion_path, nearest_neighbour_path
from tourproof.heuristics.shared.goals import LEAST_COST, NO_TOUR, cost_and_value
from tourproof.heuristics.shared.randomness import seeded
from tourproof.instances.ticks import IntArray

_SLOTS_PER_STOP = 32
_IDLE_GENERATIONS = 4
# A crossing counts as so many iterations, and a descent as one for each stop.
_STEPS_PER_CROSSING = 10
# Validating a tour takes about as long as a generation of a few members.
_GENERATIONS_PER_REPORT = 8

Report = Callable[[IntArray, int], None]
"""Takes a path, which may be late, and the iterations spent since the last call."""


class Breeder:
    """Without `is_timed` it ignores the windows, and the goal is the least cost."""

    def __init__(
        self,
        network: Network,
        near: Candidates,
        is_timed: bool,
        goal: int,
        random: np.random.Generator,
        report: Report,
    ) -> None:
        self._network, self._near, self._random, self._report = network, near, random, report
        self.is_timed, self._goal = is_timed, goal if is_timed else LEAST_COST
        self._wiring = Wiring.of_size(len(near.lean), is_timed)
        self._nursery = Nursery.of_size(len(near.lean), seeded(int(random.integers(1 << 62))))

    def local_optimum(self) -> Generator[None, None, IntArray]:
        network, near, random = self._network, self._near, self._random
        if self.is_timed:
            path = yield from insertion_path(network, near, random)
        else:
            path = nearest_neighbour_path(network, near, random)
        yield from descend(network, near, self._wiring, path, random)
        self._report(path, len(path))
        yield
        return path

    def evolve(self, paths: list[IntArray]) -> Generator[None, None, list[IntArray]]:
        """The last generation, best first. Late paths take no part."""
        members = self._members_of(paths)
        if len(members.paths) > 1:
            yield from self._generations(members)
        return list(members.paths[np.argsort(members.values, kind="stable")])

    def _members_of(self, paths: list[IntArray]) -> Members:
        if self.is_timed:
            judged = np.array([cost_and_value(self._network, it, self._goal) for it in paths])
        else:
            judged = np.array([[self._network.costs[it[:-1], it[1:]].sum()] * 2 for it in paths])
        kept = judged[:, 1] != NO_TOUR
        slots = 1 << (_SLOTS_PER_STOP * len(paths[0])).bit_length()
        shares = np.arange(len(paths) + 2) / len(paths)
        entropy = -shares * np.log(np.maximum(shares, 1e-9))
        costs, values = judged[kept].T.copy()
        counts = np.zeros(slots, np.int32)
        return Members(np.array(paths)[kept], costs, values, counts, entropy, self._goal)

    def _generations(self, members: Members) -> Steps:
        network, near, wiring, nursery = self._network, self._near, self._wiring, self._nursery
        count_all_edges(near, members)
        pace, idle, generation = Pace(4), 0, 0
        while idle < _IDLE_GENERATIONS:
            for _ in range(_GENERATIONS_PER_REPORT):
                order = self._random.permutation(len(members.paths))
                chain, generation, idle = np.append(order, order[0]), generation + 1, idle + 1
                # Under windows, children that keep every direction are more often on time.
                may_reverse = near.is_symmetric and (not wiring.is_timed or generation % 2 == 0)
                while len(chain) > 1:
                    with pace as count:
                        part, chain = chain[: count + 1], chain[count:]
                        if cross(network, near, wiring, nursery, members, part, may_reverse):
                            idle = 0
                    yield
            steps = _STEPS_PER_CROSSING * _GENERATIONS_PER_REPORT * len(members.paths)
            self._report(members.paths[members.values.argmin()], steps)
            yield
