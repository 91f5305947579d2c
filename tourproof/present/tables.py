"""Campaign summaries and audits as tables: for the terminal, CSV, Markdown and LaTeX."""

import re
from dataclasses import astuple
from typing import TYPE_CHECKING

from tourproof.present.text import aligned, counted, number, printable
from tourproof.validate.verdicts import STANDING

if TYPE_CHECKING:
    from tourproof.studies.audit import Audit
    from tourproof.studies.campaign import Campaign

Table = list[list[object]]

_SUMMARY_COLUMNS = (
    "objective,vehicles,method,runs,reference,best,RPD mean,RPD sd,infeasible %,"
    "seconds to best,reached,proofs,failed"
)
_AUDIT_COLUMNS = (
    "instance kind objective vehicles claimed verdict value bound explanation source origin"
)
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {mark: "\\" + mark for mark in "&%$#_{}"}


def summary_table(campaign: "Campaign", by: str) -> Table:
    header: list[object] = [by, *_SUMMARY_COLUMNS.split(",")]
    return [header, *(list(astuple(row)) for row in campaign.summary(by))]


def audit_table(audit: "Audit") -> Table:
    columns = _AUDIT_COLUMNS.split()
    return [list(columns), *([getattr(finding, it) for it in columns] for finding in audit.claims)]


def campaign_lines(campaign: "Campaign", by: str) -> list[str]:
    errors = dict.fromkeys(f"{run.instance}: {run.error}" for run in campaign.runs if run.error)
    ending = "; interrupted, run again to resume" if campaign.interrupted else ""
    return [
        *aligned(summary_table(campaign, by), left=(0, 1, 3)),
        "",
        *(f"failed: {printable(error)}" for error in errors),
        *(_tour_line(name, counts) for name, counts in campaign.tour_totals.items()),
        f"{counted(len(campaign.runs), 'run')}, "
        f"of which {campaign.resumed} were stored already{ending}",
    ]


def _tour_line(name: str, counts: dict[str, int]) -> str:
    return (
        f"{printable(name)}: {counts['improved']} of {sum(counts.values())} reference tours are "
        f"not optimal, {counts['optimal']} optimal, {counts['infeasible']} infeasible and "
        f"{counts['attained']} undecided"
    )


def audit_lines(audit: "Audit", shows_all: bool) -> list[str]:
    """In a long audit, claims that stand without a remark are only counted."""
    shown = [it for it in audit.claims if shows_all or it.verdict not in STANDING or it.flags]
    shown = audit.claims if len(audit.claims) <= 20 else shown
    rows: Table = [["instance", "objective", "claimed", "verdict", "explanation"]]
    for it in shown:
        objective = f"{it.objective}/{it.vehicles}" if it.objective == "prize" else it.objective
        claimed = f"bound {number(it.claimed)}" if it.kind == "bound" else it.claimed
        place = it.origin if it.verdict == "unmatched" else it.source
        rows.append(
            [
                it.instance,
                objective,
                claimed,
                it.verdict,
                it.explanation + f" ({place})" * bool(place),
            ]
        )
    totals = ", ".join(f"{count} {verdict}" for verdict, count in audit.totals.items())
    table = [*aligned(rows, left=(0, 1, 3, 4)), ""] if shown else []
    return [*table, f"{counted(len(audit.claims), 'claim')}: {totals}"]


def markdown(table: Table) -> str:
    def cell(value: object) -> str:
        text = number(value)
        if not isinstance(value, str):
            return text
        return (
            re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;")
        )

    lines = [" | ".join(map(cell, row)) for row in table]
    lines.insert(1, "|".join(["---"] * len(table[0])))
    return "".join(f"| {line} |\n" for line in lines)


def latex(table: Table) -> str:
    rows = [
        " & ".join("".join(_LATEX.get(it, it) for it in number(cell)) for cell in row) + r" \\"
        for row in table
    ]
    columns = "".join("l" if isinstance(cell, str) else "r" for cell in table[-1])
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        rows[0],
        r"\hline",
        *rows[1:],
        r"\hline",
    ]
    return "\n".join([*lines, r"\end{tabular}", ""])
