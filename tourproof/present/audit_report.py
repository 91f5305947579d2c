"""An audit as one self-contained HTML page."""

from decimal import Decimal
from html import escape
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from tourproof.present.text import number
from tourproof.validate.report import Report, Visit

if TYPE_CHECKING:
    from tourproof.studies.audit import Audit
    from tourproof.studies.audit.judging import Finding

_PAGE = Path(__file__).with_name("audit_report.html")
_LEFT, _WIDTH, _ROW = 70, 620, 13


def audit_page(audit: "Audit") -> str:
    totals = (
        f'<button class="{verdict}" data-verdict="{verdict}" aria-pressed="false">'
        f"<b>{count}</b> {verdict}</button>"
        for verdict, count in audit.totals.items()
    )
    return Template(_PAGE.read_text(encoding="utf-8")).substitute(
        count=len(audit.claims), totals="\n".join(totals), rows="\n".join(map(_row, audit.claims))
    )


def _text(value: object) -> str:
    return escape(number(value))


def _row(finding: "Finding") -> str:
    fleet = f", {finding.vehicles} vehicle{'s' * (finding.vehicles > 1)}" * (
        finding.objective == "prize"
    )
    files = finding.files[0] if len(finding.files) == 1 else f"{len(finding.files)} files"
    rounding = f", rounding {finding.rounding}" if finding.rounding else ""
    drawing = _timelines(finding.report) if finding.report and not finding.report.passed else ""
    cells = [
        f"<td>{_text(finding.instance)}<small>{_text(files + rounding)}</small></td>",
        f"<td>{_text(finding.objective)}{fleet}<small>{finding.kind}</small></td>",
        *(
            f'<td class="number">{_text(it)}</td>'
            for it in (finding.claimed, finding.value, finding.bound)
        ),
        f'<td><span class="{finding.verdict}">{finding.verdict}</span></td>',
        f"<td>{_text(finding.explanation)}{drawing}</td>",
        f"<td>{_text(finding.source)}<small>{_text(finding.origin)}</small></td>",
    ]
    return f'<tr data-verdict="{finding.verdict}">{"".join(cells)}</tr>'


def _timelines(report: Report) -> str:
    faults = "".join(f"<li>{_text(violation)}</li>" for violation in report.violations)
    drawings = "".join(map(_timeline, report.schedules))
    key = "<small>Grey: window. Orange: wait. Blue: visit. Red: late.</small>"
    return f"<details><summary>Timeline</summary><ul>{faults}</ul>{key}{drawings}</details>"


def _timeline(schedule: list[Visit]) -> str:
    first, last = schedule[0].arrival, max(schedule[-1].arrival, schedule[0].arrival + 1)

    def across(time: Decimal | None) -> str:
        share = 1.0 if time is None else min(max(float((time - first) / (last - first)), 0.0), 1.0)
        return f"{_LEFT + _WIDTH * share:.1f}"

    shapes, path = [], []
    for row, visit in enumerate(schedule, 1):
        down = row * _ROW
        bars = [("window", visit.opens, visit.closes), ("wait", visit.arrival, visit.start)]
        bars += [("late", visit.start - visit.late, visit.start)] * bool(visit.late)
        shapes += [
            f'<path class="{kind}" d="M{across(a)} {down}H{across(b)}"/>' for kind, a, b in bars
        ]
        kind = "late" if visit.late else "visit"
        shapes.append(f'<circle class="{kind}" cx="{across(visit.start)}" cy="{down}" r="3"/>')
        shapes.append(
            f'<text class="{kind}" x="{_LEFT - 6}" y="{down + 3}" text-anchor="end">'
            f"{_text(str(visit.label)[:12])}</text>"
        )
        path += [f"{across(visit.arrival)},{down}", f"{across(visit.departure)},{down}"]
    bottom = (len(schedule) + 1) * _ROW + 4
    shapes.append(f'<text x="{_LEFT}" y="{bottom}">{first:.6g}</text>')
    shapes.append(f'<text x="{_LEFT + _WIDTH}" y="{bottom}" text-anchor="end">{last:.6g}</text>')
    return (
        f'<svg viewBox="0 0 {_LEFT + _WIDTH + 10} {bottom + 4}" role="img" '
        'aria-label="Windows and visits">'
        f'{"".join(shapes)}<polyline points="{" ".join(path)}"/></svg>'
    )
