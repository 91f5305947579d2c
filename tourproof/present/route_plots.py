"""A map of the routes, and a timeline of windows, waits and visits."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.cells import cell_len

from tourproof.errors import InputError
from tourproof.files import FilePath
from tourproof.instances.clock import format_clock
from tourproof.instances.instance import Instance
from tourproof.present.figures import BREAK, COLOURS, GREY, LATE, figure_for
from tourproof.present.label_places import label_places
from tourproof.present.places import (
    end_of,
    path_of,
    points_of,
    row_of,
    shortened,
    squeeze_of,
    time_marks,
    windows_at,
)
from tourproof.present.text import amount, printable
from tourproof.validate.checking import check
from tourproof.validate.report import Report

if TYPE_CHECKING:
    from tourproof.hybrid.result import Result
    from tourproof.studies.campaign import Campaign

_MOST_MAP_LABELS, _MOST_ROW_LABELS, _LABEL_POINTS = 110, 75, 7
_LATE = "late", "windows", "unfinished", "break"


def plot(
    outcome: "Result | Report | Campaign", path: FilePath, instance: Instance | None = None
) -> None:
    """Draw to a .png, .svg or .pdf file.

    A result or a check, with its instance, gives the map and the timeline. Without a tour, the
    route that serves the most stops is drawn. A campaign gives convergence and time to target.
    """
    if hasattr(outcome, "summary"):
        from tourproof.present.campaign_plots import plot_campaign

        plot_campaign(outcome, path)  # type: ignore[arg-type]
        return
    if instance is None:
        raise InputError("a plot of routes needs their instance as well", path)
    report, state = (outcome, "") if isinstance(outcome, Report) else _report_of(outcome, instance)
    rows = sum(map(len, report.schedules))
    has_map = instance.points is not None
    with figure_for(path, 14 if has_map else 9, min(11, max(5.5, 1.5 + 0.14 * rows))) as figure:
        axes = figure.subplots(1, 1 + has_map, squeeze=False)[0]
        if has_map:
            _draw_map(axes[0], instance, report)
        _draw_timeline(axes[-1], instance, report)
        value = amount(instance, report.objective, report.value)
        state = state or ("feasible" if report.feasible else "infeasible")
        figure.suptitle(printable(f"{instance.name}: {report.objective} {value}, {state}"))
        if has_map and instance.size <= _MOST_MAP_LABELS:
            _label_stops(figure, axes[0], instance)


def _report_of(result: Any, instance: Instance) -> tuple[Report, str]:
    routes, state = result.routes, result.status
    if result.explanation is not None:
        routes = [result.explanation.route]
        state = f"leaving out {len(result.explanation.left_out)}, since no tour serves all stops"
    depart = result.depart if instance.departure is None else None
    return check(
        instance, routes, objective=result.objective, vehicles=result.vehicles, depart=depart
    ), state


def _draw_map(axes: Any, instance: Instance, report: Report) -> None:
    points = points_of(instance)
    size = 24 if instance.size <= _MOST_MAP_LABELS else 9
    if instance.end is not None and (end := end_of(instance)) is not None:
        label = shortened(f"end: {instance.end}")
        axes.scatter(*end, marker="D", s=60, color="black", zorder=4, label=label)
    for index, route in enumerate(report.routes):
        colour, path = COLOURS[index % len(COLOURS)], path_of(instance, route)
        axes.plot(*path.T, color=colour, linewidth=1)
        axes.scatter(*points[route].T, s=size, color=colour, zorder=3)
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "mutation_scale": 12}
        for at in range(0, len(path) - 1, max(1, len(path) // 25)):
            axes.annotate(
                "", path[at] + 0.6 * (path[at + 1] - path[at]), path[at], arrowprops=arrow
            )
    late = [it.stop for it in report.violations if it.kind in _LATE and isinstance(it.stop, int)]
    for stops, style in (
        (report.left_out, {"color": GREY, "label": "left out"}),
        (late, {"color": LATE, "label": "late"}),
    ):
        if stops:
            axes.scatter(*points[stops].T, s=1.3 * size, zorder=3, **style)
    axes.scatter(*points[0], marker="s", s=70, color="black", zorder=4, label="depot")
    axes.set_aspect(1 / squeeze_of(instance), adjustable="datalim")
    axes.set(
        xlabel="longitude" if instance.geographic else "x",
        ylabel="latitude" if instance.geographic else "y",
    )
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.legend(loc="best")


def _label_stops(figure: Any, axes: Any, instance: Instance) -> None:
    """Last of all, since labels are placed on the finished layout."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    points, texts = points_of(instance), [shortened(label) for label in instance.labels]
    height = 1.2 * _LABEL_POINTS * figure.dpi / 72
    widths = [height * (0.55 * cell_len(text) + 0.2) for text in texts]
    on_page = axes.transData.transform(points)
    places = label_places(on_page, widths, height, tuple(axes.bbox.extents))
    leader = {"arrowstyle": "-", "color": "#6b7480", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.3}
    for text, point, place in zip(texts, points, places, strict=True):
        if place is not None:
            axes.annotate(
                text,
                point,
                axes.transData.inverted().transform((place.x, place.y)),
                ha="center",
                va="center",
                fontsize=_LABEL_POINTS,
                bbox=backing,
                arrowprops=leader if place.is_far else None,
                zorder=5,
            )


def _draw_timeline(axes: Any, instance: Instance, report: Report) -> None:
    visits = [visit for schedule in report.schedules for visit in schedule]
    arrival, start, departure, late = np.array(
        [[it.arrival, it.start, it.departure, it.late] for it in visits], float
    ).T
    first, last = arrival.min(), max(departure.max(), arrival.min() + 1e-6)
    margin = 0.03 * (last - first)
    windows = [
        (row, opens, last + margin if closes is None else closes)
        for row, visit in enumerate(visits)
        for opens, closes in windows_at(instance, visit.stop)
    ]
    rows, thickness = np.arange(len(visits)), max(0.6, min(7.0, 300 / len(visits)))
    axes.hlines(*np.array(windows, float).T, color=GREY, linewidth=1.5 * thickness, label="window")
    axes.hlines(rows, arrival, start, color="#e69f00", linewidth=thickness / 1.5, label="wait")
    top = 0
    for index, schedule in enumerate(report.schedules):
        own, colour = slice(top, top + len(schedule)), COLOURS[index % len(COLOURS)]
        legs = np.array([departure[own][:-1], arrival[own][1:]])
        axes.plot(legs, [rows[own][:-1], rows[own][1:]], color=colour, linewidth=0.7)
        axes.hlines(rows[own], start[own], departure[own], color=colour, linewidth=thickness)
        axes.scatter(
            start[own],
            rows[own],
            s=2 * thickness + 1,
            color=colour,
            zorder=3,
            label=None if index else "visit",
        )
        if (rest := report.breaks[index]) is not None:
            label = None if any(report.breaks[:index]) else "break"
            style = {"color": BREAK, "linewidth": 1.5 * thickness, "label": label, "zorder": 4}
            axes.hlines(top + row_of(rest), float(rest.start), float(rest.end), **style)
        top += len(schedule)
    if (is_late := late > 0).any():
        axes.hlines(
            rows[is_late],
            (start - late)[is_late],
            start[is_late],
            color=LATE,
            linewidth=thickness,
            label="late",
        )
    step = math.ceil(len(visits) / _MOST_ROW_LABELS)
    axes.set_yticks(rows[::step], [shortened(visit.label) for visit in visits[::step]], fontsize=7)
    axes.set(xlim=(first - margin, last + margin), ylim=(len(visits) - 0.3, -0.7), xlabel="time")
    if instance.clock:
        minutes = time_marks(first, last + margin, is_clock=True)
        axes.set_xticks(minutes, [format_clock(int(60 * it)) for it in minutes])
    axes.legend(loc="upper right")
