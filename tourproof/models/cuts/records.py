"""The arrays that this prover's kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray

Indices = NDArray[np.int32]
Floats = NDArray[np.float64]

# The amounts of an arc, as `Arcs.amounts` lists them.
COUNT, TIME, EARLIEST_ARRIVAL, LATEST_DEPARTURE = range(4)


class Arcs(NamedTuple):
    """The arcs of the period graph, in order of their heads."""

    tail: Indices
    head: Indices
    cost: IntArray
    amounts: Indices
    """For each arc: 1, its time, the earliest start at its head and the latest at its tail."""


class Terms(NamedTuple):
    """The terms of several rows. Those of one row are consecutive."""

    tail_bits: IntArray
    """For each node, the bit set of the terms whose arcs may start there."""
    head_bits: IntArray
    row: IntArray
    amount: IntArray
    sign: IntArray
