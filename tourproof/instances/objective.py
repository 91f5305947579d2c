"""The names of the objectives. The solvers and the validator each define their meaning."""

from enum import StrEnum

from tourproof.errors import InputError, quoted


class Objective(StrEnum):
    TRAVEL = "travel"
    MAKESPAN = "makespan"
    DURATION = "duration"
    WEIGHTED_WAIT = "weighted-wait"
    PRIZE = "prize"

    @property
    def sign(self) -> int:
        """Multiplied by this, a lower value is a better one."""
        return -1 if self is Objective.PRIZE else 1

    @classmethod
    def named(cls, name: str) -> "Objective":
        try:
            return cls(str(name).strip().lower().replace("_", "-"))
        except ValueError:
            choices = ", ".join(cls)
            raise InputError(f"unknown objective {quoted(name)}; choose from {choices}") from None
