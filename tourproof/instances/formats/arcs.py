"""A row of a travel matrix, as programs print it."""

import re

import numpy as np

from tourproof.instances.arguments import is_no_road
from tourproof.instances.arrays import to_ticks
from tourproof.instances.formats.source import require_times
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding
from tourproof.instances.ticks import Ticks, from_numbers, is_number, parse_plain_row

# A double's last digits are noise. No one means 15 of them or more.
_LONG_FLOAT = re.compile(r"(?<![\d.])(?=[\d.]{16})\d*\.\d", re.ASCII)
_NO_ROAD = re.compile(r"inf|null", re.IGNORECASE)


class ArcRows:
    """Parses rows exactly, but rounds those that print whole doubles. No road becomes NEVER."""

    def __init__(self, rounding: str | None) -> None:
        self._rule = Rounding.named(rounding or DEFAULT_ROUNDING)
        self.rounding: str | None = None
        """The rounding, once it has changed a number."""

    def of_line(self, text: str, diagonal: slice = slice(0)) -> Ticks:
        """Only `inf` and `null` are no road here, where a NaN is more likely a fault."""
        row = parse_plain_row(text)
        if row is None:
            entries = ["inf" if _NO_ROAD.fullmatch(it) else it for it in text.split()]
            entries[diagonal] = ["0"] * len(entries[diagonal])
            return self._parsed(entries)
        row.values[diagonal] = 0
        return row

    def of_cells(self, cells: list[str]) -> Ticks:
        text = " ".join(cells)
        is_spaced = all(cells) and text.count(" ") == len(cells) - 1
        if is_spaced and (plain := parse_plain_row(text)) is not None:
            return plain
        return self._parsed(["inf" if is_no_road(cell) else cell for cell in cells])

    def _parsed(self, entries: list[str]) -> Ticks:
        if _LONG_FLOAT.search(" ".join(entries)) and all(
            it == "inf" or is_number(it) for it in entries
        ):
            floats = np.array(entries, np.float64)
            row = to_ticks(floats, "the row", self._rule, endless=True)
            if (row.values / 10**row.decimals != floats).any(where=np.isfinite(floats)):
                self.rounding = str(self._rule)
            return require_times(row)
        return require_times(from_numbers(entries, endless=True))
