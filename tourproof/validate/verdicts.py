"""From what is known about an optimum to the verdict on a claim."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tourproof.instances.objective import Objective
from tourproof.instances.ticks import exactly
from tourproof.validate.claims import Claim

VERDICTS = (
    "unmatched",
    "infeasible",
    "misreported",
    "impossible",
    "improved",
    "optimal",
    "attained",
    "undecided",
)
STANDING = ("optimal", "attained")
FALLEN = ("infeasible", "misreported", "impossible", "improved")


class Evidence(NamedTuple):
    """The value of a valid solution, a proved bound, and whether there is provably no solution."""

    value: Fraction | None
    bound: Fraction | None
    infeasible: bool = False

    @classmethod
    def of(
        cls, value: Decimal | None, bound: Decimal | None, infeasible: bool = False, scale: int = 1
    ) -> "Evidence":
        """`scale` is that of the ticks behind the numbers, whose display may be rounded."""
        exact = [None if number is None else exactly(number, scale) for number in (value, bound)]
        return cls(exact[0], exact[1], infeasible)

    @classmethod
    def mean(cls, members: list["Evidence"]) -> "Evidence":
        def mean_of(numbers: list[Fraction | None]) -> Fraction | None:
            known = [number for number in numbers if number is not None]
            return sum(known, Fraction()) / len(known) if len(known) == len(numbers) else None

        values, bounds = [it.value for it in members], [it.bound for it in members]
        return cls(mean_of(values), mean_of(bounds), any(it.infeasible for it in members))


def verdict_on(claim: Claim, evidence: Evidence, objective: Objective) -> str:
    sign, value, bound = objective.sign, evidence.value, evidence.bound
    best, worst = sorted((sign * claim.low, sign * claim.high))
    if evidence.infeasible or (bound is not None and sign * bound > worst):
        return "impossible"
    if value is None or sign * value > worst:
        return "undecided"
    if sign * value < best:
        return "improved"
    return "optimal" if value == bound else "attained"


def verdict_on_bound(claim: Claim, evidence: Evidence, objective: Objective) -> str:
    sign, value, bound = objective.sign, evidence.value, evidence.bound
    weakest = min(sign * claim.low, sign * claim.high)
    if value is not None and sign * value < weakest:
        return "impossible"
    is_attained = evidence.infeasible or (bound is not None and sign * bound >= weakest)
    return "attained" if is_attained else "undecided"
