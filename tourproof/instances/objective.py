"""The names of the objectives. The solvers and the validator each define their meaning."""

from enum import StrEnum

from tourproof.errors import InputError, quoted


class Objective(StrEnum):
    TRAVEL = "travel"
    MAKESPAN = "makespan"

    @classmethod
    def named(cls, name: str | None) -> "Objective":
        """The objective of that name, or the default for None."""
        if name is None:
            return cls.TRAVEL
        try:
            return cls(str(name).strip().lower())
        except ValueError:
            choices = ", ".join(cls)
            raise InputError(f"unknown objective {quoted(name)}; choose from {choices}") from None
