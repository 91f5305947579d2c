"""The digest by which catalogues, campaigns and solution files know an instance.

Its value for a given instance is fixed for ever. So a new feature adds its own tagged part, and
only where the instance uses it.
"""

import hashlib
from typing import TYPE_CHECKING

import numpy as np

from tourproof.instances.objective import Objective

if TYPE_CHECKING:
    from tourproof.instances.instance import Instance


def fingerprint_of(instance: "Instance") -> str:
    cost_scale = instance.value_scale(Objective.TRAVEL)
    scales = instance.size, instance.scale, cost_scale, instance.departure
    digest = hashlib.sha256(repr(scales).encode())
    arrays = [instance.times, instance.costs, instance.opens, instance.closes]
    for weights in (instance.wait_weights, instance.prizes):
        if weights is not None:
            arrays.append(np.append(weights.values, weights.decimals))
    for array in arrays:
        digest.update(np.ascontiguousarray(array, "<i8").data)
    if instance.forbidden is not None:
        digest.update(b"forbidden" + np.packbits(instance.forbidden).tobytes())
    if instance.prizes is not None and not instance.allows_empty_route:
        digest.update(b"no empty route")
    return digest.hexdigest()[:32]
