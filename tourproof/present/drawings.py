"""A map and a timeline as SVG for HTML pages, with no plotting library."""

from decimal import Decimal
from html import escape
from pathlib import Path

import numpy as np

from tourproof.instances.clock import format_clock
from tourproof.instances.instance import Instance
from tourproof.present.label_places import label_places
from tourproof.present.places import (
    path_of,
    points_of,
    row_of,
    shortened,
    squeeze_of,
    time_marks,
    windows_at,
)
from tourproof.validate.report import Break, Visit

_WIDTH, _MARGIN, _LETTER_WIDTH, _LINE = 720, 40, 6.0, 12
# A short route leaves room for its schedule on the first page, and a long one fills it.
_LOW_MAP, _TALL_MAP = 460, 840
_MOST_MAP_NAMES, _MOST_MAP_LABELS = 25, 300
_NAMES_WIDTH, _ROW = 130, 13


def style() -> str:
    return Path(__file__).with_name("drawings.css").read_text(encoding="utf-8")


def key(has_break: bool = False) -> str:
    rest = " Green: break." * has_break
    return f"Grey: window. Orange: wait. Blue: visit.{rest}"


def route_map(instance: Instance, route: list[int], left_out: list[int]) -> str:
    """Stops are numbered in the order of their visits."""
    places = np.vstack([path_of(instance, route), points_of(instance)[left_out]])
    places = places * (squeeze_of(instance), -1)
    places -= places.min(axis=0)
    extent = places.max(axis=0)
    room = np.array([_WIDTH, _LOW_MAP if len(route) < _MOST_MAP_NAMES else _TALL_MAP]) - 2 * _MARGIN
    places /= (extent / room).max() or 1.0
    height = places[:, 1].max() + 2 * _MARGIN
    places += ((_WIDTH - places[:, 0].max()) / 2, _MARGIN)
    path = places[: len(places) - len(left_out)]
    line = " ".join(f"{x:.1f},{y:.1f}" for x, y in path)
    shapes = [f'<polyline class="road" points="{line}"/>']
    for kind, dots in (("left-out", places[len(path) :]), ("visit", path[1 : len(route) + 1])):
        shapes += [f'<circle class="{kind}" cx="{x:.1f}" cy="{y:.1f}" r="3.5"/>' for x, y in dots]
    for x, y in (path[0], *path[len(route) + 1 :]):
        shapes.append(f'<rect x="{x - 5:.1f}" y="{y - 5:.1f}" width="10" height="10"/>')
    texts = ["start", *map(str, range(1, len(route) + 1))]
    if len(texts) <= _MOST_MAP_NAMES and not instance.is_numbered:
        names = [shortened(instance.labels[stop], 18) for stop in (0, *route)]
        texts = [names[0], *(f"{order} {name}" for order, name in enumerate(names[1:], 1))]
    if len(texts) <= _MOST_MAP_LABELS:
        widths = [_LETTER_WIDTH * len(it) + 2 for it in texts]
        found = label_places(path[: len(texts)], widths, _LINE, (0, 0, _WIDTH, height))
        for text, (x, y), place in zip(texts, path, found, strict=False):
            if place is None:
                continue
            if place.is_far:
                leader = f"M{x:.1f} {y:.1f}L{place.x:.1f} {place.y:.1f}"
                shapes.insert(1, f'<path class="leader" d="{leader}"/>')
            shapes.append(
                f'<text class="tag" x="{place.x:.1f}" y="{place.y + 3.5:.1f}">{escape(text)}</text>'
            )
    return _svg(height, "The route", shapes)


def timeline(
    schedule: list[Visit], rest: Break | None = None, instance: Instance | None = None
) -> str:
    """With the instance it shows clock times, and also the windows that are not used."""
    first = float(schedule[0].arrival)
    last = max(float(schedule[-1].start), first + 1, first * (1 + 1e-9))
    bottom = (len(schedule) + 0.6) * _ROW

    def across(time: Decimal | float | None) -> str:
        share = 1.0 if time is None else min(max((float(time) - first) / (last - first), 0.0), 1.0)
        return f"{_NAMES_WIDTH + (_WIDTH - _NAMES_WIDTH - 20) * share:.1f}"

    def bar(kind: str, start: Decimal, end: Decimal | None, row: float) -> str:
        return f'<path class="{kind}" d="M{across(start)} {row * _ROW:g}H{across(end)}"/>'

    shapes, path = [], []
    is_clock = instance is not None and instance.clock is not None
    for mark in time_marks(first, last, is_clock):
        text = format_clock(round(60 * mark)) if is_clock else f"{mark:.10g}"
        shapes.append(f'<path class="grid" d="M{across(mark)} {_ROW / 2}V{bottom:g}"/>')
        shapes.append(f'<text class="tag" x="{across(mark)}" y="{bottom + 10:g}">{text}</text>')
    for row, visit in enumerate(schedule, 1):
        windows = windows_at(instance, visit.stop) if instance else [(visit.opens, visit.closes)]
        shapes += [bar("window", *window, row) for window in windows]
        shapes.append(bar("wait", visit.arrival, visit.start, row))
        shapes.append(bar("service", visit.start, visit.departure, row))
        shapes += [bar("late", visit.start - visit.late, visit.start, row)] * bool(visit.late)
        kind, down = "late" if visit.late else "visit", row * _ROW
        shapes.append(f'<circle class="{kind}" cx="{across(visit.start)}" cy="{down}" r="3"/>')
        shapes.append(
            f'<text class="{kind}" x="{_NAMES_WIDTH - 6}" y="{down + 3}" text-anchor="end">'
            f"{escape(shortened(visit.label, 20))}</text>"
        )
        path += [f"{across(visit.arrival)},{down}", f"{across(visit.departure)},{down}"]
    shapes.append(f'<polyline points="{" ".join(path)}"/>')
    if rest is not None:
        shapes.append(bar("break", rest.start, rest.end, 1 + row_of(rest)))
    return _svg(bottom + 14, "Windows and visits", shapes)


def _svg(height: float, title: str, shapes: list[str]) -> str:
    frame = f'viewBox="0 0 {_WIDTH} {height:.0f}" role="img" aria-label="{title}"'
    return f"<svg {frame}>{''.join(shapes)}</svg>"
