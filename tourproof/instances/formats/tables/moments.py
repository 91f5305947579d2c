"""Single times, durations and ranges, as people and programs write them."""

import re
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import DAY, clock_seconds
from tourproof.instances.ticks import is_number

SECONDS: dict[str, Fraction | int] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "min": 60,
    "h": 3600,
    "days": DAY,
}

_BLANKS = {"", "-", "--", "\u2013", "\u2014", "nan", "nat", "<na>", "na", "n/a", "null", "none"}
_ALWAYS = {
    "any",
    "anytime",
    "any time",
    "all day",
    "always",
    "24/7",
    "inf",
    "+inf",
    "infinity",
    "-inf",
}
_LONGEST = 120
_DATE = (
    r"(?:[a-z]{2,9}\.?,? )?(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
    r"|\d\d?[ -][a-z]{3,9}\.?,?[ -]\d\d(?:\d\d)?|[a-z]{3,9}\.? \d\d?,? \d{4})"
)
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})(?:T|,? (?:at )?))?(?P<time>.+?) ?"
    r"(?P<zone>Z|(?:UTC|GMT)?(?(date)[+-]|\+)\d\d?(?::?\d\d)?|(?-i:UTC|[A-Z]{2,3}T|MSK))?",
    re.IGNORECASE | re.ASCII,
)
_AMOUNT = r"(\d{1,9}(?:[.,]\d{1,18})?)"
_WORDED = re.compile(
    rf"(?:{_AMOUNT} ?d(?:ays?)?,? ?)?(?:{_AMOUNT} ?h(?:rs?|ours?)?\.?,? ?)?"
    rf"(?:{_AMOUNT} ?(?:m|mins?|minutes?|')\.?,? ?)?(?:{_AMOUNT} ?s(?:ecs?|econds?)?\.?)?",
    re.IGNORECASE | re.ASCII,
)
_ISO_DURATION = re.compile(r"P(\d+D)?T(\d.*)", re.ASCII)
_TIMEDELTA = re.compile(r"(-?\d{1,5}) days?,? \+?(\d.*:.*)", re.ASCII)
_HALF = re.compile(r"([ap])\.?\s?(m\.?)?$", re.IGNORECASE)
_SEPARATOR = re.compile(r"-|~|/|\.\.|\b(?:to|until|till|bis)\b", re.IGNORECASE)
_ONE_SIDED = re.compile(r"(?:(from|after|>=)|before|by|until|<=) ?(.+)", re.IGNORECASE)
_NAMED_HOURS = {"noon": "12:00 PM", "midday": "12:00 PM", "midnight": "12:00 AM"}


class Moment(NamedTuple):
    """A time of day, with the date and zone as written. `half` is "a" or "p" for AM or PM."""

    seconds: int
    date: str | None = None
    zone: str | None = None
    half: str | None = None
    may_be_pm: bool = False
    """Whether it is written like 1:00, which a twelve-hour clock would also show at 13:00."""


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def is_endless(text: str) -> bool:
    return is_blank(text) or text.casefold() in _ALWAYS


def is_date(text: str) -> bool:
    return re.fullmatch(_DATE, text, re.IGNORECASE | re.ASCII) is not None


def duration_of(text: str) -> int | None:
    """Seconds for 0:30, 30 min, 1 h 30 min, PT30M or 0 days 00:30:00. None for anything else."""
    if match := _TIMEDELTA.fullmatch(text):
        rest = clock_seconds(match[2])
        return None if rest is None else int(match[1]) * DAY + rest
    if match := _ISO_DURATION.fullmatch(text):
        text = (match[1] or "") + match[2]
    if text and (match := _WORDED.fullmatch(text)):
        amounts = (Fraction(it.replace(",", ".")) for it in match.groups("0"))
        return round(sum(it * size for it, size in zip(amounts, (DAY, 3600, 60, 1), strict=True)))
    return None if _HALF.search(text) else clock_seconds(text)


@lru_cache(maxsize=4096)
def moment_of(text: str) -> Moment | None:
    """None for a bare number, and for what is no time."""
    match = _STAMP.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None or is_number(text):
        return None
    time = _NAMED_HOURS.get(match["time"].casefold(), match["time"])
    is_marked = match["date"] or match["zone"]
    time = re.sub(rf"^(\d\d)(\d\d) ?(h|hrs?|hours){'?' * bool(is_marked)}$", r"\1:\2", time)
    sign, time = (-1, time[1:]) if re.fullmatch(r"-[\d:]+", time) else (1, time)
    seconds = clock_seconds(time)
    if seconds is None:
        # A duration counts from midnight. It may end like a zone: -1 days +23:30:00.
        seconds = duration_of(text)
        return None if seconds is None else Moment(seconds)
    half = found[1].lower() if (found := _HALF.search(time)) else None
    may_be_pm = half is None and 3600 <= sign * seconds < 12 * 3600 and time[0] != "0"
    return Moment(sign * seconds, match["date"], match["zone"], half, may_be_pm)


def split_window(text: str) -> tuple[str, str]:
    """The two ends, either of which may be empty. They share an AM or PM, as in 1-3 PM."""
    if is_endless(text):
        return "", ""
    splits = _splits(text)
    if len(splits) == 1:
        return _completed(*splits[0])
    if len(re.findall(r"\d+(?:[:.h]\d\d)*", re.sub(_DATE, "", text[:_LONGEST]))) >= 4:
        raise InputError(f"{quoted(text)} seems to hold several windows; put a ; between them")
    raise InputError(f"expected a window such as 8:00-10:00, found {quoted(text)}")


def is_time_or_range(text: str) -> bool:
    """Whether a cell is a time, a duration, or ranges of times, and not only numbers."""
    first = re.split(r"[;&]|, | and ", text)[0].strip()
    ends = [end for split in _splits(first) for end in split]
    return any(it and not _is_numeral(it) and _is_end(it) for it in (text, *ends))


def _splits(text: str) -> list[tuple[str, str]]:
    """Dates, zones and signs have dashes too, so each is tried."""
    if len(text) > _LONGEST:
        return []
    pairs = [(text[: it.start()], text[it.end() :]) for it in _SEPARATOR.finditer(text)]
    if match := re.fullmatch(r"[(\[]([^,;]*)[,;]([^,;]*)[)\]]", text):
        pairs = [(match[1].strip(" '\""), match[2].strip(" '\""))]
    elif match := _ONE_SIDED.fullmatch(text):
        pairs = [(first.removeprefix(match[1] or ""), last) for first, last in pairs]
        pairs.append((match[2], "") if match[1] else ("", match[2]))
    stripped = dict.fromkeys((first.strip(), last.strip()) for first, last in pairs)
    return [pair for pair in stripped if any(pair) and all(map(_is_end, pair))]


def _is_numeral(text: str) -> bool:
    return re.fullmatch(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?", text) is not None


def _is_end(text: str) -> bool:
    if not text or text.casefold() in ("inf", "none") or _is_numeral(text):
        return True
    with suppress(InputError):
        return moment_of(text) is not None
    # Such as 8:99, which gets its own message later.
    return True


def _completed(opening: str, closing: str) -> tuple[str, str]:
    """In 9-11:30 and 9.30-11 AM, the bare number is a clock time too."""
    first, last = moment_of(opening), moment_of(closing)
    if (first is None) != (last is None):
        opening, closing = (
            re.sub(r"^(\d\d?)(?:\.(\d\d))?$", lambda it: f"{it[1]}:{it[2] or '00'}", end)
            for end in (opening, closing)
        )
        first, last = moment_of(opening), moment_of(closing)
    if first and last and last.half == "p" and not first.half and not first.zone:
        is_afternoon = first.seconds >= 3600 and first.seconds + DAY // 2 <= last.seconds
        if first.may_be_pm or (is_afternoon and first.seconds < DAY // 2):
            opening += " PM" if is_afternoon else " AM"
    elif first and last and last.half == "a" and not first.half and 12 <= first.seconds / 3600 < 13:
        opening += " AM"
    elif first and last and first.half and last.may_be_pm and not last.zone:
        closing += " PM" if last.seconds < first.seconds else " AM"
    return opening, closing
