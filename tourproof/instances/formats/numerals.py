"""Numbers as spreadsheets save them: between commas or semicolons, or with decimal commas."""

import re
from collections.abc import Iterable

from tourproof.errors import InputError, quoted

_UNMISTAKABLE = re.compile(r"-?\d+(\.(\d\d?|\d{4,}))?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}", re.ASCII)
_GROUPED_BY = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
# Thousands beyond doubt: set off by spaces, or by one mark with another before the decimals.
_CLEARLY_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?:(?P<mark>[ ,.'\u2019])\d{3})+)"
    r"(?:(?!(?P=mark))[.,](?P<fraction>\d+)|(?<=[ '\u2019]\d{3}))",
    re.ASCII,
)
_LIST_COMMA = re.compile(r",\s|\s,")
_TO_ASCII = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **{zero + digit: ord("0") + digit for zero in (0x660, 0x6F0, 0x966) for digit in range(10)},
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), ord("-")),
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")),
    0x301C: ord("~"),
}


def in_ascii(text: str) -> str:
    """With plain digits, signs and spaces for those of other scripts and of typesetters."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def decimal_mark_in(fields: Iterable[str]) -> str | None:
    """What numbers with both marks, such as 2,400.5, say about all the others."""
    both = filter(
        None, (_CLEARLY_GROUPED.fullmatch(it) for it in fields if "," in it and "." in it)
    )
    marks = {"point" if match["mark"] == "," else "comma" for match in both}
    return marks.pop() if len(marks) == 1 else None


class Numerals:
    """Learns from the whole file whether `1,234` is a fraction, and refuses to guess.

    `decimal` is "point" or "comma", where the caller has said which mark starts the decimals.
    """

    def __init__(self, decimal: str | None = None) -> None:
        self._thousands = {"point": ",", "comma": ".", None: None}[decimal]
        self._has_decimal_commas = False
        self._doubtful: dict[str, tuple[int, str]] = {}

    @property
    def groups_with_points(self) -> bool:
        return self._thousands == "."

    def plain(self, field: str, line: int) -> str:
        """One field with a decimal point for its decimal comma, and without thousands marks."""
        if not field or _UNMISTAKABLE.fullmatch(field):
            return field
        if match := _CLEARLY_GROUPED.fullmatch(field):
            return re.sub(r"[^\d+-]", "", match["whole"]) + f".{match['fraction'] or 0}"
        if self._thousands and _GROUPED_BY[self._thousands].fullmatch(field):
            return field.replace(self._thousands, "")
        if _GROUPED.fullmatch(field):
            self._doubtful.setdefault(field[-4], (line, field))
        elif _DECIMAL_COMMA.fullmatch(field) and self._thousands != ",":
            self._has_decimal_commas = True
        elif any(pattern.fullmatch(field) for pattern in _GROUPED_BY.values()):
            # 5.412.345 is clear, but throws doubt on each 2.400 that was taken for a fraction.
            raise _question(line, field)
        else:
            return field
        return field.replace(",", ".")

    def plain_line(self, text: str, count: int | None, line: int) -> str:
        """A line that should hold `count` fields, with single spaces between them."""
        if "," not in text and ";" not in text and not self.groups_with_points:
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
        if mark in self._doubtful and not self._thousands:
            raise _question(*self._doubtful[mark])

    def require_clear_points(self, cells: Iterable[tuple[int, str]], has_semicolons: bool) -> None:
        """Ask about numbers of one kind, given with their lines, if all points may be thousands."""
        pointed, whole = [], [0]
        for line, text in cells:
            if text.lstrip("+-").isdecimal():
                whole.append(abs(int(text[:9])))
            elif "." in text:
                pointed.append((line, text))
        if self._thousands or not pointed or max(whole) >= 1000:
            return
        if all(_GROUPED.fullmatch(text) for _, text in pointed):
            # A program that writes 2.400 for a fraction would also write 900.000.
            is_padded = max(whole) > 0 and any(text.endswith("0") for _, text in pointed)
            is_dwarfed = max(whole) > 10 * max(abs(float(text)) for _, text in pointed)
            if has_semicolons or is_padded or is_dwarfed:
                raise _question(*pointed[0])


def _question(line: int, field: str) -> InputError:
    as_fraction, as_thousands = ("point", "comma") if "." in field else ("comma", "point")
    return InputError(
        f"{quoted(field)} could be a fraction or thousands; pass --decimal {as_thousands} for "
        f"thousands or --decimal {as_fraction} for a fraction, or write no thousands separators",
        line=line,
    )
