"""What a caller says about a file, where the file itself does not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.ticks import Number

CHOICES = {
    "times": ("clock", "numbers", "hhmm", "seconds", "minutes", "hours", "days"),
    "unit": ("m", "km", "mi", "ft", "degrees"),
    "matrix_unit": ("s", "min", "h"),
    "decimal": ("point", "comma"),
}
_FOR_TABLES = ("speed", "detour", "unit", "matrix", "depot", "times", "column", "matrix_unit")


@dataclass(frozen=True)
class Options:
    """See `tourproof.read`. `column` holds (role, header) pairs."""

    rounding: str | None = None
    speed: Number | None = None
    detour: Number | None = None
    unit: str | None = None
    matrix: object = None
    depot: Label | None = None
    times: str | None = None
    column: list[tuple[str, str]] | None = None
    ignore: list[str] = field(default_factory=list)
    matrix_unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                is_for_matrix = name == "unit" and value in CHOICES["matrix_unit"]
                raise InputError(
                    f"{flag(name)} must be one of {', '.join(choices)}, not {quoted(value)}"
                    + "; the unit of a matrix is --matrix-unit" * is_for_matrix
                )

    @property
    def for_tables(self) -> list[str]:
        """The flags in use that only a stop table takes."""
        return [flag(name) for name in _FOR_TABLES if getattr(self, name) is not None]


def flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def without_effect(option: str, reason: str) -> str:
    return f"{option} has no effect, since {reason}"


def listed(given: Iterable[str] | str | None) -> list[str]:
    if given is None:
        return []
    is_single = isinstance(given, str) or not isinstance(given, Iterable)
    return [str(given)] if is_single else list(map(str, given))


def column_pairs(
    given: Mapping[str, str] | Iterable[str] | str | None,
) -> list[tuple[str, str]] | None:
    if isinstance(given, Mapping):
        given = [f"{role}={header}" for role, header in given.items()]
    pairs = []
    for text in listed(given):
        role, is_paired, header = text.partition("=")
        if not is_paired:
            raise InputError(f"--column takes ROLE=HEADER, not {quoted(text)}")
        pairs.append((role.strip(), header.strip()))
    return pairs or None
