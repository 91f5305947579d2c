"""The digest by which catalogues, campaigns and solution files know an instance.

Its value for a given instance is fixed for ever. So a new feature adds its own tagged part, and
only where the instance uses it.
"""

import hashlib
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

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
    if instance.rules:
        digest.update(_rule_parts(instance).encode())
    return digest.hexdigest()[:32]


def _rule_parts(instance: "Instance") -> str:
    rules = instance.rules
    # Only these two rules tell a service from the drive that follows it.
    needs_service = rules.break_ is not None or rules.finish_in_window
    parts: dict[str, ArrayLike] = {
        "gaps": rules.gaps,
        "order": rules.order,
        "required": rules.required,
        "break": rules.break_ or (),
        "max duration": () if rules.max_duration is None else rules.max_duration,
        "finish in window": [1] * rules.finish_in_window,
        "service": instance.service if needs_service else (),
    }
    numbers = {tag: np.ravel(part).tolist() for tag, part in parts.items()}
    return "".join(f"{tag}{numbers[tag]}" for tag in numbers if numbers[tag])
