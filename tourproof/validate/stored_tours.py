"""A neural test set's tours, whose lengths are floats over unrounded distances."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.validate.claims import Claim
from tourproof.validate.replay import faults_of, replay_all

PAPERS_DIVISOR = 100
# Coordinates are kept to eight decimals, which moves an arc by less than this.
ARC_DOUBT = Fraction(2, 10**8)


def unrounded_length(instance: Instance, stops: list[int]) -> Fraction | None:
    """None if the tour breaks a rule."""
    (driven,) = replays = replay_all(instance, Objective.TRAVEL, [stops], exact=True)
    if any(faults_of(instance, Objective.TRAVEL, [stops], replays)):
        return None
    return Fraction(driven.cost, driven.fineness * instance.scale)


def length_claim(
    length: float | None, instance: Instance, stops: list[int]
) -> tuple[Claim | None, bool]:
    """The stored length, widened by the rounding of arcs and floats, and whether it holds.

    One that is the tour's length over 100, as papers print it, is scaled back.
    """
    if length is None:
        return None, True
    (driven,) = replay_all(instance, Objective.TRAVEL, [stops])
    arcs = len(driven.path) - 1
    # A sum of 32-bit floats may lose a last place with each term.
    places = arcs if float(np.float32(length)) == length else 4
    tick = Fraction(1, 10 ** int((instance.rounding or "0").rpartition(":")[2]))

    def claim_of(number: Fraction) -> Claim:
        doubt = arcs * (tick + ARC_DOUBT) + abs(number) * places / 2**24
        return Claim(Decimal(f"{float(number):.6f}"), number - doubt, number + doubt)

    stored, scaled = (claim_of(Fraction(length) * it) for it in (1, PAPERS_DIVISOR))
    fitting = [it for it in (stored, scaled) if it.matches(instance.to_units(driven.cost))]
    return (fitting[0], True) if fitting else (stored, False)
