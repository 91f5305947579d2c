"""How far CP-SAT can be trusted with large numbers: its presolve, and its running bound."""

import math

from ortools.sat.python import cp_model

# With numbers from about 2^35, the presolve of OR-Tools 9.15 gave a wrong proof for one tiny
# instance in sixty, and the search alone for none. Up to here, a product of two fits in 64 bits.
_LARGEST_FOR_PRESOLVE = 1 << 30
# The running bound is a double. This leaves room for 128 roundings of the largest sum.
_RELATIVE_ERROR = 2.0**-46
_LARGEST_TRUSTED_SUM = 1 << 50


def is_safe_to_presolve(model: cp_model.CpModel) -> bool:
    weights = map(abs, model.proto.objective.coeffs)
    return max([0, *_sizes(model), *weights]) <= _LARGEST_FOR_PRESOLVE


def largest_sum(model: cp_model.CpModel) -> int:
    """How large the terms may be from which CP-SAT forms its bound, however small that is.

    Presolve may write a time in terms of any other, so each counts as the largest of all.
    """
    objective = model.proto.objective
    sizes = _sizes(model)
    largest = max(sizes, default=0)
    terms = zip(objective.vars, objective.coeffs, strict=True)
    return math.ceil(abs(objective.offset)) + sum(
        abs(weight) * (1 if sizes[index] <= 1 else largest) for index, weight in terms
    )


def trusted_bound(reported: float, largest_sum: int) -> int | None:
    """None if rounding may have moved it by more than a few ticks."""
    if largest_sum > _LARGEST_TRUSTED_SUM or not abs(reported) <= largest_sum:
        return None
    return math.ceil(reported - 0.25 - largest_sum * _RELATIVE_ERROR)


def _sizes(model: cp_model.CpModel) -> list[int]:
    return [max(map(abs, variable.domain)) for variable in model.proto.variables]
