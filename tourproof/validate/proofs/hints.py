"""Reading a proof, which is untrusted: every value is checked for its type and its range."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.guard import RefusalError

_REQUIRED = object()


class Hint(NamedTuple):
    """A part of the file, and where it stands, such as `proof.rounds[2].scale`."""

    value: object
    place: str

    def refusal(self, cause: str) -> RefusalError:
        return RefusalError(f"{self.place}: {cause}")

    def field(self, key: str, default: object = _REQUIRED) -> "Hint":
        if not isinstance(self.value, Mapping):
            raise self.refusal("expected an object")
        if (value := self.value.get(key, default)) is _REQUIRED:
            raise self.refusal(f'"{key}" is missing')
        return Hint(value, f"{self.place}.{key}")

    def each(self, length: int | None = None) -> Iterator["Hint"]:
        return (Hint(it, f"{self.place}[{index}]") for index, it in enumerate(self._list(length)))

    def one_of(self, *words: str) -> str:
        if not isinstance(self.value, str) or self.value not in words:
            raise self.refusal(f"expected one of {', '.join(words)}")
        return self.value

    def integer(self, least: int, most: int) -> int:
        # To Python `True` is an int, so the type is compared exactly.
        if type(self.value) is not int or not least <= self.value <= most:
            raise self.refusal(f"expected a whole number from {least} to {most}")
        return self.value

    def integers(self, least: int, most: int, length: int | None = None) -> IntArray:
        """The range must lie within 64 bits."""
        values = self._list(length)
        if not all(type(it) is int and least <= it <= most for it in values):
            raise self.refusal(f"expected whole numbers from {least} to {most}")
        return np.array(values, np.int64)

    def _list(self, length: int | None) -> list[object] | tuple[object, ...]:
        if not isinstance(self.value, list | tuple) or length not in (None, len(self.value)):
            raise self.refusal("expected a list" + ("" if length is None else f" of {length}"))
        return self.value
