"""The checker of certificates, under a caller's limits."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tourproof.errors import InputError
from tourproof.files import FilePath
from tourproof.hybrid.limits import Limits, whole_number
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.validate import proofs

DEFAULT_SECONDS = 600.0


def check_proof(
    instance: Instance,
    certificate: FilePath | Mapping[str, Any],
    objective: str | None = None,
    *,
    vehicles: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
) -> proofs.ProofCheck:
    """Check a certificate with a program that shares no code with the provers.

    Args:
        instance: As it was read for the solve. Unless it has several vehicles or a fixed departure,
            the certificate gives those.
        certificate: A file that `solve`, `verify`, `audit` or `bench` wrote, or its parsed JSON.
        objective: Refuse a certificate of any other. So does `vehicles`.
        time_limit: Wall-clock seconds. By default 600.
        memory_limit: Such as "8GB". By default, half of what the process may use.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see tourproof.read")
    limits = Limits.of(time_limit=time_limit, memory_limit=memory_limit)
    seconds = DEFAULT_SECONDS if limits.seconds is None else limits.seconds
    goal = None if objective is None else Objective.named(objective)
    if vehicles is not None:
        vehicles = whole_number(vehicles, "the number of vehicles", 1)
    outcome = proofs.check_proof(
        instance, certificate, time_limit=seconds, memory_limit=limits.memory_here()
    )
    if vehicles is None and instance.vehicles > 1:
        vehicles = instance.vehicles
    for wanted, stated in ((goal, outcome.objective), (vehicles, outcome.vehicles)):
        if outcome.valid and wanted not in (None, stated):
            fleet = f"{outcome.vehicles} vehicle{'s' * (outcome.vehicles != 1)}"
            reason = f"it speaks of {outcome.objective} with {fleet}, which is not what was asked"
            return replace(outcome, valid=False, optimal=False, value=None, reason=reason)
    return outcome
