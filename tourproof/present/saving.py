"""Writing results to files, in the format that the file's ending names."""

from pathlib import Path
from typing import TYPE_CHECKING

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, require_writable, to_json, write_csv, write_text
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.present import tables
from tourproof.present.schedules import lines_of
from tourproof.present.text import moment
from tourproof.validate.checking import check
from tourproof.validate.report import Report
from tourproof.validate.solutions import node_numbers

if TYPE_CHECKING:
    from tourproof.hybrid.result import Result
    from tourproof.studies.audit import Audit
    from tourproof.studies.campaign import Campaign

SOLUTION_ENDINGS = (".json", ".csv", ".tour", ".sol", ".txt", ".html", ".geojson", ".gpx")
AUDIT_ENDINGS = (".html", ".csv", ".json", ".md")
SUMMARY_ENDINGS = (".csv", ".md", ".tex", ".json")


def require_ending(path: FilePath, endings: tuple[str, ...]) -> str:
    ending = Path(path).suffix.lower()
    if ending not in endings:
        raise InputError(
            f"the ending {quoted(ending)} names no format; use {', '.join(endings)}", path
        )
    require_writable(path)
    return ending


def require_savable(instance: Instance, path: FilePath) -> None:
    """Fail before a long run rather than after it."""
    is_located = instance.points is not None and instance.geographic
    if Path(path).suffix.lower() in (".geojson", ".gpx") and not is_located:
        raise InputError("this format needs stops with a latitude and a longitude", path)
    if _is_vroom(path) and (instance.vroom is None or instance.vehicles > 1):
        raise InputError("a solution in VROOM's shape needs a VROOM problem with one vehicle", path)


def _is_vroom(path: FilePath) -> bool:
    return Path(path).name.lower().endswith(".vroom.json")


def save(
    outcome: "Result | Audit | Campaign",
    path: FilePath,
    instance: Instance | None = None,
    *,
    by: str = "instance",
) -> None:
    """Write a result, an audit or a campaign's summary.

    Args:
        path: For a result .json, .csv (a schedule), .tour, .sol, .txt (a plain list), .html (a
            page to print), .geojson, .gpx or .vroom.json. For an audit .html, .csv, .json or
            .md. For a campaign .csv, .md, .tex or .json.
        instance: The result's instance, which every format but .json needs.
        by: What a campaign's rows stand for.
    """
    from tourproof.hybrid.result import Result
    from tourproof.studies.audit import Audit

    if isinstance(outcome, Result):
        _save_result(outcome, path, instance)
        return
    is_audit = isinstance(outcome, Audit)
    ending = require_ending(path, AUDIT_ENDINGS if is_audit else SUMMARY_ENDINGS)
    if isinstance(outcome, Audit):
        from tourproof.present.audit_report import audit_page

        table, document = tables.audit_table(outcome), outcome.as_dict()
        if ending == ".html":
            write_text(path, audit_page(outcome))
    else:
        table, document = tables.summary_table(outcome, by), outcome.as_dict(by)
    if ending == ".csv":
        write_csv(path, table)
    elif ending == ".json":
        write_text(path, to_json(document) + "\n")
    elif ending != ".html":
        write_text(path, tables.markdown(table) if ending == ".md" else tables.latex(table))


def _save_result(result: "Result", path: FilePath, instance: Instance | None) -> None:
    ending = require_ending(path, SOLUTION_ENDINGS)
    if ending == ".json" and not _is_vroom(path):
        write_text(path, to_json(result.as_dict()) + "\n")
        return
    if result.value is None and not _is_vroom(path):
        raise InputError("there is no solution to write; only .json can hold that", path)
    if instance is None:
        raise InputError(f"writing {ending} needs the instance as well", path)
    if result.depart is not None and instance.departure is None:
        instance = instance.departing_at(result.depart)
    instance = instance.with_vehicles(result.vehicles)
    require_savable(instance, path)
    if _is_vroom(path):
        from tourproof.present.vroom import vroom_solution

        write_text(path, to_json(vroom_solution(instance, result)) + "\n")
        return
    report = check(instance, result.routes, objective=result.objective)
    if ending == ".csv":
        write_csv(path, _schedule_table(instance, report))
    elif ending == ".html":
        from tourproof.present.driver_page import driver_page

        write_text(path, driver_page(instance, result, report))
    elif ending in (".geojson", ".gpx"):
        from tourproof.present.geographic import geojson, gpx

        write_text(path, (gpx if ending == ".gpx" else geojson)(instance, report))
    else:
        write_text(path, _route_list(instance, result, ending))


def _route_list(instance: Instance, result: "Result", ending: str) -> str:
    # These formats state the travel cost, so that other tools read them rightly.
    cost = check(instance.replaced(vehicles=1), result.routes, objective=Objective.TRAVEL).value
    if ending == ".sol":
        lines = [
            f"Route #{at}: {' '.join(map(str, route))}"
            for at, route in enumerate(result.routes or [[]], 1)
        ]
        lines.append(f"Cost {cost:f}")
    elif ending == ".tour":
        numbers = node_numbers(instance)
        lines = ["NAME : tourproof", f"COMMENT : Length = {cost:f}", "TYPE : TOUR"]
        lines += [f"DIMENSION : {instance.size}", "TOUR_SECTION"]
        for route in result.routes or [[]]:
            lines += [*(str(numbers[stop]) for stop in [0, *route]), "-1"]
        lines.append("EOF")
    else:
        separator = " " if instance.is_numbered else "\t"
        lines = [
            separator.join(str(instance.labels[it]) for it in route or [0])
            for route in result.routes or [[]]
        ]
    return "\n".join([*lines, ""])


def _schedule_table(instance: Instance, report: Report) -> tables.Table:
    wait = "wait (min)" if instance.clock else "wait"
    table: tables.Table = [
        ["route", "stop", "opens", "closes", "arrival", wait, "start", "departure"]
    ]
    for route, (schedule, rest) in enumerate(zip(report.schedules, report.breaks, strict=True), 1):
        for visit in lines_of(instance, schedule, rest):
            times = visit.opens, visit.closes, visit.arrival, visit.start, visit.departure
            shown = [
                moment(instance, it) if instance.clock and it is not None else it for it in times
            ]
            table.append(
                [
                    route,
                    visit.label,
                    *shown[:3],
                    round(visit.wait, 2)
                    if instance.clock and visit.wait is not None
                    else visit.wait,
                    *shown[3:],
                ]
            )
    return table
