"""The bound of Held and Karp. Without the depot a tour is a spanning tree, and it has two edges at
the depot. An edge costs the cheaper of its two directions that is not late."""

import numpy as np

from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.simple import value_from_travel
from tourproof.validate.proofs.statement import Statement

_ROOM, _LATE = 1 << 60, 3 << 61


def check_one_tree(statement: Statement, proof: Hint) -> None:
    instance, objective, size = statement.instance, statement.objective, statement.instance.size
    if objective is Objective.PRIZE or size < 3:
        raise proof.refusal("this kind of proof is for tours of every stop, and of two or more")
    costs = instance.costs if objective is Objective.TRAVEL else instance.times
    scale = proof.field("scale").integer(1, _ROOM // max(int(costs.max()), 1))
    leans, tolls = (proof.field(it).integers(-_ROOM, _ROOM, size) for it in ("leans", "tolls"))
    opens = np.maximum(instance.opens, instance.opens[0])

    def arcs(tail: int | slice, head: int | slice) -> IntArray:
        """A tour leaves and enters each position once. So leans cancel, and tolls count twice."""
        is_late = opens[tail] + instance.times[tail, head] > instance.closes[head]
        if instance.forbidden is not None:
            is_late |= instance.forbidden[tail, head]
        cost = scale * costs[tail, head] + leans[tail] - leans[head] - tolls[tail] - tolls[head]
        return np.where(is_late, _LATE, cost)

    def edges(position: int) -> IntArray:
        statement.guard.allow()
        return np.minimum(arcs(position, slice(None)), arcs(slice(None), position))

    total = 2 * sum(tolls.tolist()) + sum(np.sort(edges(0)[1:])[:2].tolist())
    # Prim's algorithm, from the first stop.
    outside, distance, joined = np.arange(2, size), np.full(size - 2, _LATE), 1
    while len(outside):
        distance = np.minimum(distance, edges(joined)[outside])
        nearest = distance.argmin()
        total, joined = total + int(distance[nearest]), int(outside[nearest])
        outside, distance = np.delete(outside, nearest), np.delete(distance, nearest)
    if value_from_travel(instance, objective, -(-total // scale)) <= statement.limit:
        raise proof.refusal("the 1-tree falls short of the claim")
