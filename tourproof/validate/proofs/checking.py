"""From a certificate to a verdict."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from typing import Any

from tourproof.errors import InputError
from tourproof.files import FilePath
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import in_units
from tourproof.validate.proofs.certificate import Certificate, limit_of, read_certificate
from tourproof.validate.proofs.guard import Guard, LimitError, RefusalError
from tourproof.validate.proofs.rules import with_start_windows
from tourproof.validate.proofs.statement import Statement, establish
from tourproof.validate.replay import value_and_cost


@dataclass(frozen=True, kw_only=True)
class ProofCheck:
    """Whether a certificate holds. Numbers are in the user's units.

    Attributes:
        valid: Whether its routes keep every rule, and no solution is better than its bound.
        objective: The objective that it names.
        bound: The bound that it claims. None claims that there is no solution.
        optimal: Whether it is valid, and its routes have the value of its bound.
        value: The value of its routes, if it is valid and has any.
        vehicles: The size of the fleet that it speaks of.
        departure: The departure time that it fixes, if any.
        reason: Why it is not valid.
        limit: "time" or "memory", if the check ended there with no verdict.
    """

    valid: bool = False
    objective: str | None = None
    bound: Decimal | None = None
    optimal: bool = False
    value: Decimal | None = None
    vehicles: int | None = None
    departure: Decimal | None = None
    reason: str | None = None
    limit: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The fields, as `--json` prints them."""
        return asdict(self)

    def __str__(self) -> str:
        if not self.valid:
            return f"{'undecided' if self.limit else 'not valid'}: {self.reason}"
        terms = f", with {self.vehicles} vehicles" if (self.vehicles or 1) > 1 else ""
        terms += "" if self.departure is None else f", departing at {self.departure:f}"
        if self.bound is None:
            return f"valid: there is no solution{terms}"
        if self.optimal:
            return f"valid: {self.objective} {self.bound:f} is optimal{terms}"
        side = "most" if self.objective == "prize" else "least"
        return f"valid: {self.objective} is at {side} {self.bound:f}{terms}"

    def __repr__(self) -> str:
        return f"<ProofCheck: {self}>"


def check_proof(
    instance: Instance,
    certificate: FilePath | Mapping[str, Any],
    *,
    time_limit: float | None = None,
    memory_limit: int | None = None,
) -> ProofCheck:
    """The limits are seconds, and bytes for the whole process. InputError if it cannot be read."""
    guard = Guard(*(math.inf if it is None else it for it in (time_limit, memory_limit)))
    claim = ProofCheck()
    try:
        read = read_certificate(certificate, guard)
        claim = ProofCheck(
            objective=str(read.objective),
            bound=read.bound,
            vehicles=read.vehicles,
            departure=read.departure,
        )
        value = _value_if_proved(instance, read, guard)
    except RefusalError as refusal:
        return replace(claim, reason=str(refusal))
    except RecursionError:
        return replace(claim, reason="the proof is nested too deeply")
    except (LimitError, MemoryError) as error:
        limit = str(error) if isinstance(error, LimitError) else "memory"
        return replace(claim, reason=f"the check reached its {limit} limit", limit=limit)
    is_optimal = value is not None and value == read.bound
    return replace(claim, valid=True, value=value, optimal=is_optimal)


def _value_if_proved(instance: Instance, read: Certificate, guard: Guard) -> Decimal | None:
    try:
        instance = instance.with_vehicles(read.vehicles)
        # The file may fix a departure, but not move one that the caller has fixed.
        if instance.departure is None:
            instance = instance.departing_at(read.departure)
        objective = instance.objective(read.objective)
    except InputError as error:
        raise RefusalError(f"it does not fit this instance: {error.cause}") from None
    if read.departure != _departure_of(instance):
        raise RefusalError("it is for another departure")
    if read.fingerprint != instance.fingerprint:
        raise RefusalError("it is for another instance, or for this one read with other options")
    scale, routes = instance.value_scale(objective), read.routes
    limit = limit_of(read.bound, objective, scale)
    is_short = sum(map(len, routes)) < instance.size
    judged = value_and_cost(instance, objective, routes) if is_short else None
    if judged is None and routes:
        raise RefusalError("its routes break a rule of the instance")
    if judged is not None and objective.sign * judged[0] <= limit:
        raise RefusalError("its own routes beat its bound")
    establish(Statement(with_start_windows(instance), objective, limit, guard), read.proof)
    return None if judged is None else in_units(judged[0], scale)


def _departure_of(instance: Instance) -> Decimal | None:
    return None if instance.departure is None else instance.to_units(instance.departure)
