"""A caller's rules of the day, checked and turned into ticks and positions."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.clock import parse_time_of_day
from tourproof.instances.formats.tables.moments import (
    duration_of,
    is_blank,
    moment_of,
    split_window,
)
from tourproof.instances.frames import in_order
from tourproof.instances.overflow import require_room_for_sums
from tourproof.instances.retiming import at_decimals, require_break_within_day
from tourproof.instances.rules import BreakRule
from tourproof.instances.ticks import Number, Ticks, from_numbers, is_number

if TYPE_CHECKING:
    from tourproof.instances.instance import Instance

_YES = {"1", "1.0", "true", "yes", "y", "x", "required", "must", "mandatory", "\u2713", "\u2714"}
_NO = {"0", "0.0", "false", "no", "n", "optional"}
# On a clock a bare number is minutes. Up to the first of these it may well be meant as hours, and
# above the second as seconds, or as a clock time without its colon.
_MINUTES_OF_A_DAY, _MINUTES_OF_A_BREAK, _MINUTES_TO_A_BREAK = (24, 720), (2, 240), (24, 999)


def ruled(
    instance: "Instance",
    after: Any,
    required: Any,
    break_: Any,
    max_duration: Number | None,
    finish_in_window: bool,
) -> "Instance":
    """See `Instance.with_rules`."""
    if after is not None:
        with _naming("after"):
            instance = _with(instance, order=_order(instance, after))
    if required is not None:
        with _naming("required"):
            instance = _with(instance, required=_required(instance, required))
    if max_duration is not None:
        with _naming("the longest duration"):
            longest = _length(instance, max_duration, _MINUTES_OF_A_DAY)
            instance, (ticks,) = _in_ticks(instance, [longest])
            instance = _with(instance, max_duration=ticks)
    if break_ is not None:
        with _naming("the break"):
            instance, numbers = _in_ticks(instance, _break_numbers(instance, break_))
            if numbers[1] < numbers[0]:
                raise InputError("its latest start is before its earliest")
            instance = _with(instance, break_=BreakRule(*numbers))
        require_break_within_day(instance)
    with _naming("finish_in_window"):
        finish_in_window = is_yes(finish_in_window)
    if finish_in_window:
        instance = _with(instance, finish_in_window=True)
    require_room_for_sums(instance)
    if (break_ is not None or finish_in_window) and not instance.service.any():
        return _without_service(instance, break_ is not None)
    return instance


def _without_service(instance: "Instance", has_break: bool) -> "Instance":
    """A matrix file may hide service times in its arcs, where these rules cannot see them."""
    rule = "a break" if has_break else "finishing within the window"
    if instance.hides_service:
        raise InputError(
            f"{rule} needs each stop's service time, and this file has them in its arcs"
        )
    effect = "the break may fall anywhere" if has_break else f"{rule} changes nothing"
    return instance.noting(f"no service times are given, so {effect}")


def is_yes(flag: object) -> bool:
    text = str(flag).strip().casefold()
    if text not in _YES | _NO and not is_blank(text):
        raise InputError(f"expected yes or no, found {quoted(flag)}")
    return text in _YES


def require_order(earlier: Label, later: Label, depot: Label) -> None:
    if later == depot:
        raise InputError("the depot comes first, and cannot come after a stop")
    if earlier == later:
        raise InputError(f"{quoted(later)} cannot come after itself")


@contextmanager
def _naming(rule: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{rule}: {error.cause}") from None


def _with(instance: "Instance", **rules: Any) -> "Instance":
    return instance.replaced(rules=replace(instance.rules, **rules))


def _by_position(instance: "Instance", data: Any) -> list[Any]:
    is_list = isinstance(data, Iterable) and not isinstance(data, str | set | frozenset | Mapping)
    entries = list(in_order(data, instance.labels)) if is_list else []
    if len(entries) != instance.size:
        raise InputError(f"expected {instance.size} entries, one for each window")
    return entries


def _position_finder(instance: "Instance") -> Callable[[object], int]:
    positions = {str(label): position for position, label in enumerate(instance.labels)}

    def position_of(label: object) -> int:
        # pandas turns a column of whole numbers with blanks into floats.
        is_whole = isinstance(label, float) and label.is_integer()
        for text in (str(label), str(label).removesuffix(".0"))[: 1 + is_whole]:
            if text in positions:
                return positions[text]
        raise InputError(f"the instance has no stop {quoted(label)}")

    return position_of


def _order(instance: "Instance", after: Any) -> tuple[tuple[int, int], ...]:
    position_of = _position_finder(instance)
    if isinstance(after, Mapping):
        entries = [(position_of(label), earlier) for label, earlier in after.items()]
    else:
        entries = list(enumerate(_by_position(instance, after)))
    pairs = set()
    for later, labels in entries:
        if isinstance(labels, str) or not isinstance(labels, Iterable):
            is_none = labels not in instance.labels and is_blank(str(labels))
            labels = [] if is_none else [labels]
        for earlier in map(position_of, labels):
            require_order(*(instance.labels[it] for it in (earlier, later, 0)))
            pairs.add((earlier, later))
    # Every stop comes after the depot.
    return tuple(sorted(pair for pair in pairs if pair[0]))


def _required(instance: "Instance", required: Any) -> tuple[int, ...]:
    flags = list(map(is_yes, _by_position(instance, required)))
    if instance.prizes is not None:
        return tuple(stop for stop in range(1, instance.size) if flags[stop])
    if not all(flags[1:]):
        raise InputError("without prizes every stop is required; give the optional ones a prize")
    return ()


def _in_ticks(instance: "Instance", numbers: list[Number]) -> tuple["Instance", list[int]]:
    ticks: Ticks = from_numbers(numbers)
    instance = at_decimals(instance, ticks.decimals)
    return instance, ticks.at(instance.decimals).tolist()


def _break_numbers(instance: "Instance", given: Any) -> list[Number]:
    parts = list(given) if isinstance(given, Iterable) else []
    if isinstance(given, str):
        if re.search(r"/[^-]*[;,] ?\d.*/", given[:200]):
            raise InputError(f"a day has one break, and {quoted(given)} seems to hold several")
        starts, _, length = (part.strip() for part in given.rpartition("/"))
        is_one_time = is_number(starts) or moment_of(starts) is not None
        parts = [*((starts, starts) if is_one_time else split_window(starts)), length]
    if len(parts) != 3 or any(part is None or str(part) == "" for part in parts):
        example = "12:00-14:00/30" if instance.clock else "240-360/30"
        raise InputError(
            f"expected its earliest start, latest start and length, such as {example}, "
            f"found {quoted(given)}"
        )
    first, last = (_moment(instance, part) for part in parts[:2])
    return [first, last, _length(instance, parts[2], _MINUTES_OF_A_BREAK)]


def _moment(instance: "Instance", time: Number) -> Number:
    if not instance.clock:
        return _plain(time)
    if isinstance(time, str) and (moment := moment_of(time.strip())):
        if moment.date or moment.zone:
            raise InputError(f"write {quoted(time)} as a time on the day's own clock, like 12:00")
        return moment.seconds
    if doubt := _other_unit(time, _MINUTES_TO_A_BREAK):
        raise InputError(f"{quoted(time)} could be {doubt} or minutes; write a time like 12:00")
    return parse_time_of_day(time)


def _other_unit(given: Number, plausible: tuple[int, int]) -> str | None:
    """What a bare number that was typed as text may be, other than minutes."""
    if not (isinstance(given, str) and is_number(given.strip())):
        return None
    if 0 < float(given) <= plausible[0]:
        return "hours"
    return "hhmm, seconds" if float(given) > plausible[1] else None


def _length(instance: "Instance", length: Number, plausible: tuple[int, int]) -> Number:
    text = str(length).strip()
    if not instance.clock:
        amount = _plain(text)
    elif is_number(text):
        if doubt := _other_unit(length, plausible):
            other = f"{text}h" if doubt == "hours" else f"it like 8:30, or {text}s"
            raise InputError(
                f"{quoted(text)} could be {doubt} or minutes; write {other} or {text}min"
            )
        amount = parse_time_of_day(text)
    elif (seconds := duration_of(text)) is not None:
        amount = seconds
    else:
        raise InputError(f"expected a length such as 8:30 or 45min, found {quoted(text)}")
    if from_numbers([amount]).values[0] <= 0:
        raise InputError(f"the length must be more than 0, not {quoted(text)}")
    return amount


def _plain(number: Number) -> Number:
    if moment_of(str(number).strip()) is not None:
        raise InputError(
            f"the instance's times are plain numbers, so {quoted(number)} must be one too"
        )
    return number
