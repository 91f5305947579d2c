"""The arrays that the kernels of pricing take."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray

FAR = 1 << 62

LABEL = np.dtype(
    [(name, "i8") for name in ("time", "mask", "odd", "peak", "beaten_at")]
    + [("parent", "i4"), ("tail", "u2"), ("depth", "u2")]
)
"""`peak` is the best profit at the node so far, and `beaten_at` the time of one that beat it."""
RIVAL = np.dtype([(name, "i8") for name in ("profit", "mask", "odd", "label")])
NODE = np.dtype(
    [(name, "i8") for name in ("rivals", "floor", "partners", "need", "best", "label", "partner")]
)
"""No label is kept with a profit up to `floor`, or with less than `need` before the node's gain.
`label` and the opposite `partner` make the best route through the node, of profit `best`."""
PROGRESS = np.dtype([("work", "i8"), ("node", "i8")])


class Graph(NamedTuple):
    """One direction. The arcs that enter a node are consecutive, with the quickest first."""

    source: int
    sink: int
    horizon: int
    first_in: IntArray
    tail: IntArray
    head: IntArray
    time: IntArray
    earliest_arrival: IntArray
    latest_departure: IntArray
    first_out: IntArray
    out: IntArray
    """The arcs in order of their tails."""
    lead: IntArray
    """No arc into the node is quicker."""


class Terms(NamedTuple):
    """What a path earns and remembers, and which labels a pass keeps."""

    gains: IntArray
    remembered: IntArray
    bit_of: NDArray[np.uint32]
    slots: int
    """The bits of a mask that count in this pass."""
    members: IntArray
    """For each node, the bits of the cuts that it belongs to."""
    keeps: IntArray
    """For each node, the bits of the cuts whose parity survives it."""
    penalties: IntArray
    is_pruned: bool
    """Whether a label needs an opposite one with which it reaches `limit`."""
    limit: int
    width: int
    """A heuristic pass keeps so many rivals at a node, and a new one leads the last by `step`."""
    step: int


class Labels(NamedTuple):
    """By node, in order of time."""

    counts: IntArray
    profits: IntArray
    records: NDArray[Any]


class Tables(NamedTuple):
    progress: NDArray[Any]
    nodes: NDArray[Any]
    rivals: NDArray[Any]
    """For each node, the unbeaten labels in falling order of profit."""
    due: IntArray
    """For each node, a time before which no label is left to arrive."""
    cursors: IntArray
    """For each arc, the first label of its tail that it has not carried."""
    first_arrival: IntArray
    """For each arc, when the first label arrived that can reach the limit. FAR asks for it."""
    heap: IntArray
