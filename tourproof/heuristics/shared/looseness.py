"""How much the windows leave open."""

import numpy as np

from tourproof.core.network import Network
from tourproof.instances.instance import Instance


def overlap_of(instance: Instance) -> float:
    """The share of the pairs of positions whose windows overlap."""
    opens = np.sort(instance.opens)
    ordered = (len(opens) - np.searchsorted(opens, instance.closes, side="right")).sum()
    return float(1 - 2 * ordered / len(opens) ** 2)


def has_own_windows(day: Instance | Network) -> bool:
    """Whether some stop has shorter hours than the depot."""
    opens, closes = day.opens, day.closes
    return bool(opens.max() > opens[0] or closes.min() < closes[0])
