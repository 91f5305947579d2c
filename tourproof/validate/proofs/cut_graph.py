"""The period graph, on which the witness is one path from the source to the sink.

A proof gives each stop two ranks, and any ranks will do. A stop's *period* in a tour is the highest
opening rank up to it, and the lowest closing rank from it on. A *node* is a stop in a period.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from tourproof.instances.objective import Objective
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.validate.proofs.graph import ARC, Arcs, mirrored
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.reduction import FAR, Day
from tourproof.validate.proofs.statement import Statement

HIGHEST_RANK = 31


class End(NamedTuple):
    """The source or the sink, the range of its time, and that time's factor in the measure."""

    node: int
    earliest: int
    latest: int
    factor: int


class PeriodGraph(NamedTuple):
    """The witness *measures* at most `limit`: its arcs' costs, and each end's time by its factor.

    Times are in units from `origin`. Delay the witness by less than a unit, so that for `duration`
    it leaves on a whole one, and round its starts down. That keeps every time here, since latest
    times are rounded up and all else down.
    """

    opening: IntArray
    closing: IntArray
    node_at: IntArray
    """By the two ranks of a period, and a stop: the node, or -1."""
    stop: IntArray
    arcs: Arcs
    source: End
    sink: End
    origin: int
    time_unit: int
    limit: int
    span: int
    """No time of the day is farther from the origin."""

    def keeping(self, is_kept: np.ndarray) -> "PeriodGraph":
        return self._replace(arcs=self.arcs.compress(is_kept))

    def mirrored(self) -> "PeriodGraph":
        """Read from the end of the day, with times negated and ranks turned over."""
        sink, source = (End(it[0], -it[2], -it[1], -it[3]) for it in (self.source, self.sink))
        return self._replace(
            opening=self.closing.max() - self.closing,
            closing=self.opening.max() - self.opening,
            node_at=self.node_at[::-1, ::-1].transpose(1, 0, 2),
            arcs=mirrored(self.arcs),
            source=source,
            sink=sink,
            origin=-self.origin,
        )


def period_graph(statement: Statement, day: Day, proof: Hint) -> PeriodGraph | None:
    """None if it has no path."""
    size, objective = len(day.opens), statement.objective
    opening, closing = (it.integers(0, HIGHEST_RANK, size) for it in proof.field("ranks").each(2))
    origin = proof.field("origin").integer(-2 * LARGEST, 2 * LARGEST)
    unit, cost_unit = (proof.field(it).integer(1, 2 * LARGEST) for it in ("time_unit", "cost_unit"))
    # To leave before any first stop could start only adds to the first wait.
    ready = (day.opens - day.times[0])[day.usable[0]].min(initial=day.closes[0])
    day.opens[0] = max(day.opens[0], ready)
    earliest, latest = _windows_by_period(day, opening, closing, statement.guard)
    is_node = earliest <= latest
    if not is_node.any(axis=(0, 1)).all():
        return None
    node_at = np.where(is_node, is_node.cumsum().reshape(is_node.shape) - 1, -1)
    earliest, latest = earliest[is_node], latest[is_node]
    arcs = _arcs(day, opening, closing, node_at, earliest, latest, statement.guard)
    arcs["cost"] = arcs["cost"] // cost_unit if objective is Objective.TRAVEL else 0
    arcs["earliest"] = (arcs["earliest"] - origin) // unit
    arcs["latest"] = -((origin - arcs["latest"]) // unit)
    # A wait that cannot be avoided counts as part of the arc.
    arcs["time"] = np.maximum(arcs["time"] // unit, arcs["earliest"] - arcs["latest"])
    factors = -int(objective is Objective.DURATION), int(objective is not Objective.TRAVEL)
    source, sink = (
        End(
            node,
            (int(earliest[node]) - origin) // unit,
            -((origin - int(latest[node])) // unit),
            factor,
        )
        for node, factor in zip(
            node_at[..., [0, -1]].max(axis=(0, 1)).tolist(), factors, strict=True
        )
    )
    limit = statement.limit - origin * (objective is Objective.MAKESPAN)
    limit //= cost_unit if objective is Objective.TRAVEL else unit
    # No tour measures more than this, so even a claim of infeasibility has a limit.
    most = size * int(arcs["cost"].max(initial=0))
    most += source.factor * source.earliest + sink.factor * sink.latest
    span = int(abs(np.append(day.opens, day.closes) - origin).max()) // unit + 1
    nodes = opening, closing, node_at, np.nonzero(is_node)[2]
    return PeriodGraph(*nodes, arcs, source, sink, origin, unit, min(limit, most), span)


def _windows_by_period(
    day: Day, opening: IntArray, closing: IntArray, guard: Guard
) -> tuple[IntArray, IntArray]:
    """By the two ranks and the stop. A window is empty if the stop cannot have that period."""
    size = len(day.opens)
    guard.allow(40 * size * (size + (HIGHEST_RANK + 1) ** 2))
    shortest = np.where(np.eye(size, dtype=np.bool_), 0, day.shortest)
    # When the second stop can start if the first is no later, and must if the first is no sooner.
    if_after, if_before = day.opens[:, None] + shortest, day.closes[:, None] - shortest.T
    earliest = np.full((opening.max() + 1, closing.max() + 1, size), FAR)
    latest = -earliest
    for opened, pending in product(np.unique(opening), np.unique(closing)):
        guard.allow()
        # Stops of a higher opening rank come later, and those of a lower closing rank sooner.
        later, sooner = opening > opened, closing < pending
        if (later & sooner).any():
            continue
        fits = ~later & ~sooner
        fits[0] &= opened == opening[0] and pending == closing.min()
        fits[-1] &= opened == opening.max() and pending == closing[-1]
        # Some stop up to here has this very opening rank, and some from here this closing rank.
        first = np.vstack([day.opens, if_after[sooner], if_after[opening == opened].min(axis=0)])
        last = np.vstack([day.closes, if_before[later], if_before[closing == pending].max(axis=0)])
        earliest[opened, pending, fits] = first.max(axis=0)[fits]
        latest[opened, pending, fits] = last.min(axis=0)[fits]
    return earliest, latest


def _arcs(
    day: Day,
    opening: IntArray,
    closing: IntArray,
    node_at: IntArray,
    earliest: IntArray,
    latest: IntArray,
    guard: Guard,
) -> Arcs:
    """The highest rank up to an arc's tail and the lowest from its head on fix both its nodes."""
    stops, parts = np.arange(len(day.opens)), [np.empty(0, ARC)]
    usable = day.usable & (day.costs <= day.limit)
    for opened, pending in product(np.unique(opening), np.unique(closing)):
        # No stop can come both later and sooner.
        if ((opening > opened) & (closing < pending)).any():
            continue
        tails = node_at[opened, np.minimum(pending, closing), stops]
        heads = node_at[np.maximum(opened, opening), pending, stops]
        pairs = np.nonzero(usable & (tails[:, None] >= 0) & (heads >= 0))
        guard.allow(4 * ARC.itemsize * len(pairs[0]))
        arcs = np.empty(len(pairs[0]), ARC)
        tail, head, time = tails[pairs[0]], heads[pairs[1]], day.times[pairs]
        arcs["tail"], arcs["head"], arcs["time"], arcs["cost"] = tail, head, time, day.costs[pairs]
        leave_from = np.maximum(day.leave_from[pairs], earliest[tail])
        arcs["earliest"] = np.maximum(leave_from + time, earliest[head])
        arcs["latest"] = np.minimum.reduce([day.leave_by[pairs], latest[tail], latest[head] - time])
        parts.append(arcs.compress(leave_from <= arcs["latest"]))
    guard.allow(sum(part.nbytes for part in parts))
    return np.concatenate(parts)
