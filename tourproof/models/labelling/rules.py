"""Which stop may follow a visited set, and how late. Sets are bits in words of 64."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined
from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import UNREACHED
from tourproof.models.reduction import Reduction


class Rules(NamedTuple):
    """What a visited set demands of the next stop, in one direction."""

    predecessors: IntArray
    """For each node, the bit set of the nodes that must come before it."""
    urgent: NDArray[np.int32]
    """For each node, the other nodes in order of `deadline`."""
    deadline: IntArray
    """The latest start at the node from which that other node can still be reached in time."""
    keys: IntArray
    """Odd factors for hashing a set."""


def rules_of(reduction: Reduction, horizon: int, backward: bool) -> Rules:
    size, start = len(reduction.opens), reduction.opens[0]
    if backward:
        follows, shortest = reduction.precedes, reduction.shortest.T
        closes = horizon - (reduction.opens - start)
    else:
        follows, shortest = reduction.precedes.T, reduction.shortest
        closes = reduction.closes - start
    deadline = np.where(follows | np.eye(size, dtype=np.bool_), UNREACHED, closes - shortest)
    urgent = np.argsort(deadline, axis=1)
    return Rules(
        predecessors=bit_sets(follows),
        urgent=np.ascontiguousarray(urgent, np.int32),
        deadline=np.ascontiguousarray(np.take_along_axis(deadline, urgent, axis=1)),
        keys=np.random.default_rng(0).integers(1 << 62, size=-(-size // 64)) | 1,
    )


def bit_sets(members: NDArray[np.bool_]) -> IntArray:
    """Each row as a set."""
    padded = np.zeros((len(members), -(-members.shape[1] // 64) * 64), np.bool_)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@inlined
def contains(sets: IntArray, group: int, node: int) -> int:
    return int(sets[np.uint64(group), np.uint64(node >> 6)] >> (node & 63) & 1)


@inlined
def latest_start(rules: Rules, sets: IntArray, group: int, node: int) -> int:
    """How late the node may come next without losing an unvisited one. -1 if it may not."""
    for word in range(sets.shape[1]):
        if rules.predecessors[node, word] & ~sets[group, word]:
            return -1
    for rank in range(rules.urgent.shape[1]):
        if not contains(sets, group, rules.urgent[node, rank]):
            return int(rules.deadline[node, rank])
    return UNREACHED
