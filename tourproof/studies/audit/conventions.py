"""Ways of adding up that a claim may state, and is then judged under."""

from decimal import Decimal
from fractions import Fraction

from tourproof.errors import InputError, quoted
from tourproof.instances.objective import Objective
from tourproof.studies.audit.evidence import Problem
from tourproof.validate.claims import Claim

NO_SERVICE = "no-service"


def convention_named(name: str) -> str:
    if name.casefold() != NO_SERVICE:
        raise InputError(f"unknown convention {quoted(name)}; the only one is {NO_SERVICE}")
    return NO_SERVICE


def service_left_out(problems: list[Problem]) -> Decimal:
    """What `no-service` takes off every tour's value, in the mean of a class."""
    total = Decimal()
    for problem in problems:
        instance = problem.instance
        if problem.objective is Objective.PRIZE:
            raise InputError(f"{NO_SERVICE} is for the objectives of one tour, not for prize")
        separate = instance.to_units(int(instance.service.sum()))
        if not (separate or instance.service_in_costs):
            raise InputError(f"{NO_SERVICE} needs service times, and the file states none")
        # Travel never counts a service time that the file keeps apart.
        total += instance.service_in_costs + separate * (problem.objective is not Objective.TRAVEL)
    return total / len(problems)


def restored(claim: Claim, left_out: Decimal) -> Claim:
    """The claim under our rules. It keeps its printed value, and the width of its last digit."""
    return claim._replace(low=claim.low + Fraction(left_out), high=claim.high + Fraction(left_out))
