"""Set packing over the routes that the search has met: the best disjoint ones, one to a vehicle.

A linear programme puts tolls on the stops. They say which routes are worth keeping, and they
bound the tree in `tree.py`.
"""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Pace
from tourproof.core.incumbent import Steps
from tourproof.heuristics.ruin_recreate.fleets.route_list import RouteList, Routes
from tourproof.heuristics.ruin_recreate.fleets.tree import LEVEL, TREE, Tree, branch
from tourproof.instances.ticks import IntArray

Floats = NDArray[np.float64]

_MOST_STOPS_KEPT = 300_000
_COLUMNS_PER_ROUND, _MOST_ROUNDS = 150, 25
_ROW_PIVOTS_PER_SLICE, _MOST_SLICES = 20_000, 60
_TREE_SIZES = 512, 2048, 8192
_MOST_TREE_CELLS = 4_000_000
# The primal simplex method, since new columns leave its basis feasible.
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_strategy": 4,
}


class Packing:
    def __init__(self, prizes: IntArray, keys: IntArray, vehicles: int) -> None:
        """`keys` are random numbers, whose sum stands for a set of stops. The depot's are 0."""
        self._prizes, self._keys, self._vehicles = prizes, keys, vehicles
        self._unit, self._divisor = float(prizes.max()), int(np.gcd.reduce(prizes))
        self.routes = RouteList.of(np.zeros(0, np.int64))
        """By rising loss."""
        self._tolls = np.zeros(len(prizes))
        """The depot's is that of a vehicle, since each route ends there once."""

    def improve(
        self, new_stops: IntArray, prize: int, work: int
    ) -> Generator[None, None, Routes | None]:
        """Take in more routes, and look for a packing that beats `prize`, within so much work."""
        routes = RouteList.of(np.concatenate([self.routes.stops, new_stops]))
        if not routes.size:
            return None
        yield
        distinct = np.sort(np.unique(routes.sums(self._keys), return_index=True)[1])
        yield
        routes = routes.only(distinct)
        yield
        yield from self._set_tolls(routes)
        losses = routes.sums(self._tolls - self._prizes)
        yield
        # Tolls that were left unfinished may be too low for some route.
        shortfall = min(0.0, losses.min())
        self._tolls[0] -= shortfall
        order = np.argsort(losses, kind="stable")
        order = order[np.cumsum(np.diff(routes.starts)[order]) <= _MOST_STOPS_KEPT]
        yield
        self.routes = routes.only(order)
        return (yield from self._search(losses[order] - shortfall, prize, work))

    def _set_tolls(self, routes: RouteList) -> Steps:
        """Solve the linear programme, taking in by rounds the routes that it undervalues."""
        import highspy

        highs, size = highspy.Highs(), len(self._prizes)  # type: ignore[no-untyped-call]
        pivots = 20 + _ROW_PIVOTS_PER_SLICE // size
        for name, value in (_OPTIONS | {"simplex_iteration_limit": pivots}).items():
            highs.setOptionValue(name, value)
        room, nothing = np.append(self._vehicles, np.ones(size - 1)), np.zeros(0, np.int32)
        highs.addRows(size, np.full(size, -np.inf), room, 0, nothing, nothing, np.zeros(0))
        waiting, slices = np.ones(routes.size, np.bool_), iter(range(_MOST_SLICES))
        for number in range(_MOST_ROUNDS):
            losses = routes.sums(self._tolls - self._prizes)
            wanted = np.flatnonzero(waiting & (losses < (-1e-3 * self._unit if number else np.inf)))
            if not len(wanted):
                return
            count = (_COLUMNS_PER_ROUND + 2 * self._vehicles) * (1 if number else 4)
            if len(wanted) > count:
                wanted = wanted[np.argsort(losses[wanted], kind="stable")[:count]]
            waiting[wanted], columns, count = False, routes.only(wanted), len(wanted)
            costs, entries = -columns.sums(self._prizes) / self._unit, len(columns.stops)
            matrix = entries, columns.starts[:-1], columns.stops, np.ones(entries)
            highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *matrix)
            for _ in slices:
                yield
                highs.run()
                if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                    break
            else:
                return
            self._tolls = np.maximum(0, -self._unit * np.array(highs.getSolution().row_dual))

    def _search(
        self, losses: Floats, prize: int, work: int
    ) -> Generator[None, None, Routes | None]:
        """Over more and more routes, since a tree that is cut short has seen only one corner."""
        bound = self._tolls.sum() + (self._vehicles - 1) * self._tolls[0]
        found, pace = None, Pace(100_000)
        for size in _TREE_SIZES:
            most_loss = bound * (1 + 1e-9) - prize - self._divisor
            useful = int(np.searchsorted(losses, most_loss, side="right"))
            count = min(size, useful, _MOST_TREE_CELLS // len(self._prizes))
            if count == 0:
                break
            routes = self.routes.first(count)
            tree = self._tree(routes, losses[:count])
            state = tree.state[0]
            state["most_loss"], state["best_prize"] = most_loss, prize
            while state["depth"] >= 0 and state["work"] < work:
                yield
                with pace as units:
                    branch(tree, min(work, state["work"] + units))
            if state["best_count"]:
                found = routes.only(tree.best[: state["best_count"]]).tolist()
            prize, work = int(state["best_prize"]), work - int(state["work"])
            if count < size or work <= 0:
                break
        return found

    def _tree(self, routes: RouteList, losses: Floats) -> Tree:
        order = 1 + np.argsort(-self._tolls[1:], kind="stable")
        number_of = np.append(0, np.argsort(order))
        stops = number_of[routes.stops[routes.stops != 0]]
        starts, words = routes.starts - np.arange(routes.size + 1), -(-routes.size // 64)
        # The last row holds every route.
        serves = np.zeros((len(order) + 1, 64 * words), np.bool_)
        serves[stops, np.repeat(np.arange(routes.size), np.diff(starts))] = True
        serves[-1, : routes.size] = True
        serving = np.packbits(serves, axis=1, bitorder="little").view("<u8").astype(np.uint64)
        state, levels = np.zeros(1, TREE), np.zeros(self._vehicles, LEVEL)
        state["vehicle_toll"], levels["route"], levels["words"] = self._tolls[0], -1, words
        return Tree(
            state,
            self._tolls[order],
            losses,
            routes.sums(self._prizes),
            starts,
            stops,
            serving,
            levels,
            np.tile(serving[-1], (self._vehicles, 1)),
            np.zeros(len(order), np.bool_),
            np.zeros(self._vehicles, np.int64),
        )
