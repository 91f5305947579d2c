"""The one test of whether a valid solution beats a proved bound, which shows a wrong proof."""

from decimal import Decimal

from tourproof.instances.objective import Objective

NO_TOUR = Decimal("Infinity")
"""The bound of a proof that there is no tour, in the user's units."""


def contradiction(
    objective: Objective,
    prover: str | None,
    bound: Decimal | None,
    finder: str | None,
    value: Decimal | None,
) -> str | None:
    """What is wrong, if the finder's value beats the prover's bound."""
    if value is None or bound is None:
        return None
    if bound == NO_TOUR:
        proof = "that no tour exists"
    elif value > bound if objective is Objective.PRIZE else value < bound:
        proof = f"a bound of {bound:f}"
    else:
        return None
    return f"{prover} proved {proof}, but {finder} found a valid solution of value {value:f}"
