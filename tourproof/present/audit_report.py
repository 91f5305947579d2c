"""An audit as one self-contained HTML page."""

from html import escape
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from tourproof.present import drawings
from tourproof.present.text import counted, number
from tourproof.validate.report import Report

if TYPE_CHECKING:
    from tourproof.studies.audit import Audit
    from tourproof.studies.audit.judging import Finding

_PAGE = Path(__file__).with_name("audit_report.html")


def audit_page(audit: "Audit") -> str:
    totals = (
        f'<button class="{verdict}" data-verdict="{verdict}" aria-pressed="false">'
        f"<b>{count}</b> {verdict}</button>"
        for verdict, count in audit.totals.items()
    )
    return Template(_PAGE.read_text(encoding="utf-8")).substitute(
        drawing_style=drawings.style(),
        count=len(audit.claims),
        totals="\n".join(totals),
        rows="\n".join(map(_row, audit.claims)),
    )


def _text(value: object) -> str:
    return escape(number(value))


def _row(finding: "Finding") -> str:
    fleet = f", {counted(finding.vehicles, 'vehicle')}" if finding.objective == "prize" else ""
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
    timelines = "".join(map(drawings.timeline, report.schedules, report.breaks))
    key = f"<small>{drawings.key(any(report.breaks))} Red: late.</small>"
    return f"<details><summary>Timeline</summary><ul>{faults}</ul>{key}{timelines}</details>"
