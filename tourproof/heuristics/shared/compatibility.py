"""Which stop cannot come anywhere before which."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from tourproof.core.network import Network
from tourproof.core.paths import shortest_paths

Incompatible = NDArray[np.bool_]


def incompatible_pairs(network: Network) -> Generator[None, None, Incompatible]:
    """True at [a, b] if no feasible tour has a before b.

    The papers test the direct arc, which is sound only under the triangle inequality.
    """
    shortest = yield from shortest_paths(network.times)
    return np.asarray(network.opens[:, None] + shortest[:-1, :-1] > network.closes)
