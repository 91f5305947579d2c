"""A route's schedule as lines in the order of time, its break among them."""

from decimal import Decimal
from typing import NamedTuple

from tourproof.instances.arguments import Label
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import NEVER
from tourproof.validate.report import Break, Visit


class Line(NamedTuple):
    """A visit, or the break, which has no `stop`, and so no arrival and no wait."""

    stop: int | None
    label: Label
    opens: Decimal
    closes: Decimal | None
    arrival: Decimal | None
    wait: Decimal | None
    start: Decimal
    departure: Decimal
    late: Decimal


def lines_of(instance: Instance, schedule: list[Visit], rest: Break | None) -> list[Line]:
    lines = [Line(*(getattr(visit, name) for name in Line._fields)) for visit in schedule]
    if rest is not None and (rule := instance.rules.break_) is not None:
        place = {
            "after": f"at {schedule[rest.leg].label}",
            "road": "on the road",
            "before": f"at {schedule[rest.leg + 1].label}",
        }[rest.place]
        opens = instance.to_units(rule.opens)
        closes = None if rule.closes == NEVER else instance.to_units(rule.closes)
        late = max(Decimal(0), Decimal(0) if closes is None else rest.start - closes)
        line = Line(None, f"break {place}", opens, closes, None, None, rest.start, rest.end, late)
        lines.insert(rest.leg + 1, line)
    return lines
