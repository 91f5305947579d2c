"""A solution as one self-contained HTML page, which a driver can print."""

import math
from decimal import Decimal
from functools import partial
from html import escape
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.present import drawings
from tourproof.present.places import windows_at
from tourproof.present.schedules import Line, lines_of
from tourproof.present.text import amount, counted, moment, percent, printable, span
from tourproof.validate.report import Report

if TYPE_CHECKING:
    from tourproof.hybrid.result import Result

_PAGE = Path(__file__).with_name("driver_page.html")
_HEADERS = "No.", "Stop", "Open", "Arrive", "Wait", "Start", "Leave", "Done"


def driver_page(instance: Instance, result: "Result", report: Report) -> str:
    outcome = f"{result.objective.capitalize()} {amount(instance, result.objective, result.value)}"
    if result.status == "optimal":
        outcome += ", proved optimal"
    elif result.gap is not None:
        outcome += f", within {percent(result.gap)} of the best possible"
    remarks = [f"<p><small>{_text(note)}</small></p>" for note in instance.notes]
    if report.left_out:
        names = ", ".join(str(instance.labels[stop]) for stop in report.left_out)
        remarks.insert(0, f"<h2>Left out</h2><p>{_text(names)}</p>")
    return Template(_PAGE.read_text(encoding="utf-8")).substitute(
        name=_text(instance.name or "Route"),
        drawing_style=drawings.style(),
        outcome=f"{_text(outcome)}.",
        routes="\n".join(_section(instance, report, it) for it in range(len(report.routes))),
        remarks="\n".join(remarks),
    )


def _text(value: object) -> str:
    return escape(printable(value))


def _time(instance: Instance, value: Decimal | None) -> str:
    """Clock times are cut to the minute, so that a driver who keeps to them is not late."""
    if value is None:
        return ""
    return moment(instance, Decimal(math.floor(value)) if instance.clock else value)


def _hours(instance: Instance, opens: Decimal, closes: Decimal | None) -> str:
    if closes is None:
        return f"from {moment(instance, opens)}" if opens > 0 else "any time"
    return f"{moment(instance, opens)}&ndash;{moment(instance, closes)}"


def _length(instance: Instance, value: Decimal) -> str:
    return span(instance, Decimal(round(value)) if instance.clock and value >= 1 else value)


def _section(instance: Instance, report: Report, index: int) -> str:
    route, schedule, rest = report.routes[index], report.schedules[index], report.breaks[index]
    leaves, ends = schedule[0].start, schedule[-1].start
    facts = f"{counted(len(route), 'stop')}, from {_time(instance, leaves)} "
    facts += f"to {_time(instance, ends)} ({_length(instance, ends - leaves)})"
    if instance.clock and instance.clock.cost_unit != "min":
        cost = int(instance.costs[[0, *route], [*route, 0]].sum()) if route else 0
        distance = Decimal(cost) / instance.value_scale(Objective.TRAVEL)
        unit = instance.clock.cost_unit
        shown = f"{distance / 1000:.1f} km" if unit == "m" else f"{distance:f} {unit}"
        facts += f", {shown} of travel"
    parts = [f"<h2>Route {index + 1}</h2>"] * (len(report.routes) > 1) + [f"<p>{_text(facts)}.</p>"]
    if instance.points is not None:
        parts.append(f"<figure>{drawings.route_map(instance, route, report.left_out)}</figure>")
    numbers = {stop: order for order, stop in enumerate(route, 1)}
    rows = "\n".join(_row(instance, it, numbers) for it in lines_of(instance, schedule, rest))
    headers = "".join(f"<th>{it}</th>" for it in _HEADERS)
    parts.append(
        f'<div class="schedule"><table><thead><tr>{headers}</tr></thead>\n'
        f"<tbody>{rows}</tbody></table></div>"
    )
    key = f"<figcaption><small>{drawings.key(rest is not None)}</small></figcaption>"
    parts.append(f"<figure>{drawings.timeline(schedule, rest, instance)}{key}</figure>")
    return "\n".join(["<section>", *parts, "</section>"])


def _row(instance: Instance, line: Line, numbers: dict[int, int]) -> str:
    time = partial(_time, instance)
    windows = [(line.opens, line.closes)] if line.stop is None else windows_at(instance, line.stop)
    cells = [
        numbers.get(line.stop or 0, ""),
        _text(line.label),
        ", ".join(f"<span>{_hours(instance, *it)}</span>" for it in windows),
        time(line.arrival),
        f"<span>{_length(instance, line.wait)}</span>" if line.wait else "",
        time(line.start),
        time(line.departure),
        "&#9744;" if line.stop else "",
    ]
    kind = ' class="break"' * (line.stop is None)
    return f"<tr{kind}>{''.join(f'<td>{it}</td>' for it in cells)}</tr>"
