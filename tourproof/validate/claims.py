"""What a printed value claims."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tourproof.errors import InputError
from tourproof.instances.ticks import Number, exactly, parse_decimal


class Claim(NamedTuple):
    """A value as printed. It stands for all within half a unit of its last digit, ends included."""

    printed: Decimal
    low: Fraction
    high: Fraction

    @classmethod
    def of(cls, number: Number, what: str = "claimed value") -> "Claim":
        try:
            printed = parse_decimal(number)
        except InputError as error:
            raise InputError(f"{what}: {error.cause}") from None
        half_unit = Fraction(10) ** int(printed.as_tuple().exponent) / 2
        return cls(printed, Fraction(printed) - half_unit, Fraction(printed) + half_unit)

    def matches(self, value: Decimal, scale: int = 1) -> bool:
        """`scale` is that of the ticks behind `value`, whose display may be rounded."""
        return self.low <= exactly(value, scale) <= self.high
