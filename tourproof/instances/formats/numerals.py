"""Numbers as spreadsheets save them: between commas or semicolons, or with decimal commas."""

import re

from tourproof.errors import InputError, quoted

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}", re.ASCII)
# Thousands beyond doubt: set off by spaces, or by one mark with another before the decimals.
_CLEARLY_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?:(?P<mark>[ ,.'])\d{3})+)"
    r"(?:(?!(?P=mark))[.,](?P<fraction>\d+)|(?<=[ ']\d{3}))",
    re.ASCII,
)
_LIST_COMMA = re.compile(r",\s|\s,")


class Numerals:
    """Learns from the whole file whether `1,234` is a fraction, and refuses to guess."""

    def __init__(self) -> None:
        self._has_decimal_commas = False
        self._doubtful: dict[str, tuple[int, str]] = {}

    def plain(self, field: str, line: int) -> str:
        """One field with a decimal point for its decimal comma."""
        if match := _CLEARLY_GROUPED.fullmatch(field):
            return re.sub(r"\W(?=\d)(?<![+-])", "", match["whole"]) + f".{match['fraction'] or 0}"
        if _GROUPED.fullmatch(field):
            self._doubtful.setdefault(field[-4], (line, field))
        elif _DECIMAL_COMMA.fullmatch(field):
            self._has_decimal_commas = True
        else:
            return field
        return field.replace(",", ".")

    def plain_line(self, text: str, count: int | None, line: int) -> str:
        """A line that should hold `count` fields, with single spaces between them."""
        if "," not in text and ";" not in text:
            return text
        words = text.split()
        if ";" in text:
            fields = text.split(";")
        elif _LIST_COMMA.search(text) or (len(words) == 1 and count != 1):
            fields = text.split(",")
        else:
            fields = words
        fields = [field.strip() for field in fields]
        if not all(fields):
            raise InputError(f"entry {fields.index('') + 1} is empty")
        return " ".join(self.plain(field, line) for field in fields)

    def require_clear(self) -> None:
        mark = "." if self._has_decimal_commas else ","
        if mark in self._doubtful:
            line, field = self._doubtful[mark]
            raise InputError(
                f"{quoted(field)} could be a fraction or thousands; "
                "write numbers with decimal points and without thousands separators",
                line=line,
            )
