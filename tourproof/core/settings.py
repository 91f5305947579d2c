"""Fields for a method's settings record, which know the values that they allow."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class NoSettings:
    pass


def between(least: float, most: float, *, default: float) -> Any:
    return field(default=default, metadata={"range": (least, most)})


def above(least: float, *, default: float) -> Any:
    return between(least + 1e-9, 1e9, default=default)
