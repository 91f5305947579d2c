"""Recognising a column's role and unit by its header."""

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

# Within a role, an earlier spelling wins over a later one.
_SPELLINGS = {
    "name": "name stopname customername locationname label stop customer client location place "
    "site title id stopid customerid locationid node nodeid custno no nr number address orderid "
    "orderno ordernumber order jobid job reference addressline1 address1 street",
    "x": "x xcoord xcoordinate coordx east easting posx xpos",
    "y": "y ycoord ycoordinate coordy north northing posy ypos",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "open": "open opens opening opentime openingtime opensat earliest earliesttime earlieststart "
    "earliestarrival early ready readytime windowstart windowopen windowfrom timewindowstart "
    "twstart twopen twearly start starttime from timefrom notbefore begin ej twlow twmin twfrom "
    "twbegin timewindowfrom timewindowopen timewindowbegin fromtime timestart openfrom "
    "deliveryfrom deliverywindowstart availablefrom releasetime",
    "close": "close closes closing closetime closingtime closesat latest latesttime lateststart "
    "latestarrival late due duedate duetime deadline windowend windowclose windowto "
    "timewindowend twend twclose twlate end endtime to timeto until notafter lj twhigh twmax twto "
    "timewindowto timewindowclose totime timeend openuntil deliveryto deliverywindowend "
    "availableuntil",
    "window": "window timewindow openinghours hours tw deliverywindow timeslot",
    "service": "service servicetime serviceduration duration stoptime dwell dwelltime visittime "
    "timeatstop atstop stopduration visitduration timeonsite onsite unloadtime unloadingtime",
    "prize": "prize profit score reward",
    "after": "after predecessor predecessors follows dependson mustfollow visitafter comesafter",
    "required": "required mandatory must mustvisit compulsory isrequired",
    "wait weight": "waitweight waitingweight waitcost",
    "budget": "budget maxtime tmax timebudget",
}
ROLES = tuple(_SPELLINGS)
WINDOW_ROLES = ("open", "close", "window")
_ROLE_OF = {
    spelling: (role, rank)
    for role, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
# Money is as often a plain figure as a limit on time.
del _ROLE_OF["budget"]

# Rules that a table may state in a way that we do not read.
_NOT_READ = {
    "an order is read from a column after, which names the stops that come earlier": "before "
    "successor successors precedence precede precedes mustbefore mustprecede",
    "say which stops are not optional, in a column required": "optional skip skippable",
    "a limit on the day's length is given with --max-duration": "maxduration maxshift",
    "a break is given with --break": "break lunch lunchbreak breakstart breakend",
}
# What is left of a header such as "must come after" without these words states a rule.
_FILLER = re.compile(
    r"\d+|is|be|can|may|comes?|by|on|stops?|ids?|names?|visit(ed)?|served?|deliver(ed)?|of"
)
_RULE_STEMS = {
    "after": re.compile(
        r"(must)?(after|preceded|follows?)|predecessors?|prerequisites?|dependenc(y|ies)|previous"
    ),
    "required": re.compile(r"must|required|mandatory|compulsory|obligatory|essential"),
}
_UNITS = {
    "ms": "ms millis milliseconds",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "days",
    "hhmm": "hhmm",
    "mm:ss": "mmss",
    "m": "m metre metres meter meters",
    "km": "km kilometre kilometres kilometer kilometers",
    "mi": "mi mile miles",
    "ft": "ft foot feet",
    "degrees": "deg degree degrees",
}
_UNIT_OF = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}
_FURTHER = re.compile(r"\d+|2nd|second|3rd|third|alt|alternative|am|pm|morning|afternoon")
_ORDINALS = {"2nd": "2", "3rd": "3", "third": "3"}
_LONGEST_HEADER = 80
_LEAST_LIKENESS = 0.75


class Recognised(NamedTuple):
    role: str
    rank: int
    unit: str | None


def words_of(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER])
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold()
    text = re.sub(r"(?<!h:)\bm+:ss\b", "mmss", text)
    return re.findall(r"2nd|3rd|\d+|[^\W\d_]+", re.sub(r"\bh+:mm(:ss)?\b", "", text))


def key_of(header: str) -> str:
    """One spelling for `Time at stop` and `time_at_stop`."""
    return "".join(words_of(header)) or header


def unit_in(header: str) -> str | None:
    return next((_UNIT_OF[it] for it in reversed(words_of(header)) if it in _UNIT_OF), None)


def is_only_a_unit(text: str) -> bool:
    return all(word in _UNIT_OF or word == "in" for word in words_of(text))


@lru_cache(maxsize=1024)
def recognised(header: str) -> Recognised | None:
    """A header's role, if it has one, with the rank of its spelling and the unit it states."""
    bare, *aside = re.split(r"[(\[]", header, maxsplit=1)
    unit_aside = unit_in(aside[0]) if aside else None
    for text in [bare] if unit_aside else [header, bare]:
        words = words_of(text)
        if further := _further_window(words):
            return further._replace(unit=unit_aside or further.unit)
        if len(words) > 1 and words[0] == "second":
            return None
        plain = [word for word in words if word not in _UNIT_OF and word not in ("in", "of")]
        for spelling, unit in (("".join(words), None), ("".join(plain), unit_in(text))):
            if found := _ROLE_OF.get(spelling) or _first_window(spelling):
                return Recognised(*found, unit_aside or unit)
    return None


def _further_window(words: list[str]) -> Recognised | None:
    """Such as open2, or second window."""
    if len(words) > 1 and words[0] == "second":
        words = ["2", *words[1:]]
    numbers = [word for word in words if word.isdecimal() or word in _ORDINALS]
    if len(numbers) != 1 or not 2 <= (number := int(_ORDINALS.get(numbers[0], numbers[0]))) <= 100:
        return None
    stem = recognised(" ".join(word for word in words if word not in numbers))
    return (
        stem._replace(role=f"{stem.role}{number}") if stem and stem.role in WINDOW_ROLES else None
    )


def window_part(role: str) -> tuple[str, int] | None:
    """For a window's column, its role in that window, and the window's number."""
    stem = role.rstrip("0123456789")
    return (stem, int(role[len(stem) :] or 1)) if stem in WINDOW_ROLES else None


def _first_window(spelling: str) -> tuple[str, int] | None:
    found = _ROLE_OF.get(spelling.replace("1", "", 1))
    return found if found and found[0] in WINDOW_ROLES else None


def why_not_read(header: str, holds_times: bool) -> str | None:
    words = words_of(header)
    stem = recognised(" ".join(word for word in words if not _FURTHER.fullmatch(word)))
    if stem and stem.role in WINDOW_ROLES:
        return "further windows go by number, so name its role with --column, as open2 or close2"
    key = "".join(word for word in words_of(re.split(r"[(\[]", header)[0]) if word not in _UNIT_OF)
    keys = {key} if holds_times else {key, _stem_of(header)}
    return next((why for why, spellings in _NOT_READ.items() if keys & {*spellings.split()}), None)


def rule_in(header: str) -> str | None:
    """The role that an unknown header may state in other words: after or required."""
    return next((role for role, it in _RULE_STEMS.items() if it.fullmatch(_stem_of(header))), None)


def _stem_of(header: str) -> str:
    return "".join(word for word in words_of(header) if not _FILLER.fullmatch(word))


def nearest_role(header: str, roles: set[str]) -> str | None:
    """The one of these roles whose header this may be, misspelt."""
    key = "".join(word for word in words_of(header) if word not in _UNIT_OF)
    likeness, role = max(
        (
            (SequenceMatcher(None, key, spelling).ratio(), role)
            for spelling, (role, rank) in _ROLE_OF.items()
            if role in roles and len(spelling) > 3 and key[:1] in spelling[:2]
            if role not in ("after", "required") or rank == 0
            if role != "name" or (rank == 0 and sorted(key) == sorted(spelling))
        ),
        default=(0, ""),
    )
    return role if likeness >= _LEAST_LIKENESS else None
