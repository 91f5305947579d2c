"""Regenerate docs/findings.md from an audit of the claims that ship in the package."""

import csv
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import tourproof as tp
from benchmarks.common import data
from tourproof.files import write_csv, write_text
from tourproof.present.tables import Table, markdown
from tourproof.studies.audit.judging import Finding
from tourproof.validate.verdicts import VERDICTS

PAGE = Path(__file__).parent.parent / "docs" / "findings.md"
TEXT = """# Findings

What holds on our copies of the benchmark files, under [our rules](reference.md#rules), for the
best-known and best-found columns of five papers. `python -m benchmarks.findings` writes this page.
What the catalogue leaves open gets 3 s on one core, so `undecided` may vary with the machine.

The figures come from extracted text, so any finding may be a slip of transcription. A paper may
also have used another copy of an instance, or quoted the figure from earlier work. `improved` means
only that a better solution is known now, and `unmatched` that we lack the files.

{totals}
Table 1 of Favaretto, Moretti and Pellegrini leaves out the service times that our files hold in
their arcs. Its {stated} claims state that [convention](audit.md#claims), and are judged under it.

## Mismatches with an explanation

These cannot hold as printed, but a convention or a slip was computed to fit.

{explained}
## Mismatches without one

{unexplained}
## The best-known prizes

These are the highest values that we found in tables up to 2020, for the 304 cases of orienteering.
Most come without routes. Newer records may exist, so where one is `improved` we claim none.

{prize_totals}
No solution on our copies reaches the values below. Each bound was proved by
[branch and price](fleets.md), and confirmed a second way, by the [checker](certificates.md) of its
certificate. `tourproof verify FILE --vehicles M --confirm` repeats that check. We have no routes
for these values. Two papers report that of pr17, so their copies of the files may differ from
ours.

{prizes}
## Published routes and the collection's table

{routes}"""


def paper_of(finding: Finding) -> str:
    return finding.source.partition(", Table")[0].partition(", Appendix")[0]


def totals(groups: dict[str, list[Finding]]) -> str:
    counts = {name: Counter(it.verdict for it in group) for name, group in groups.items()}
    seen = [it for it in VERDICTS if any(count[it] for count in counts.values())]
    rows: Table = [["claims", *seen]]
    return markdown(rows + [[name, *(count[it] for it in seen)] for name, count in counts.items()])


def listed(findings: list[Finding]) -> str:
    """Equal claims from several columns share a row."""
    sources: dict[tuple[object, ...], list[str]] = {}
    for it in findings:
        explanation = it.explanation.partition(" The figure comes from")[0]
        claimed = f"bound {it.claimed}" if it.kind == "bound" else it.claimed
        objective = f"prize/{it.vehicles}" if it.objective == "prize" else it.objective
        key = it.instance, objective, claimed, it.verdict, explanation
        sources.setdefault(key, []).append(it.source or Path(it.origin).name)
    rows: Table = [["instance", "objective", "claimed", "verdict", "explanation", "source"]]
    return markdown(rows + [[*key, "; ".join(names)] for key, names in sources.items()])


def best_known_prizes() -> list[Finding]:
    with (data() / "reference.csv").open(encoding="utf-8") as file:
        rows = [it for it in csv.DictReader(file) if it["objective"] == "prize"]
    claims = [["instance", "set", "objective", "vehicles", "value", "source"]]
    for row in rows:
        path = Path(row["file"])
        if path.parent.name != "solomon50":
            claims.append([path.stem, path.parent.name, *(row[it] for it in claims[0][2:])])
    with tempfile.TemporaryDirectory() as folder:
        write_csv(Path(folder, "prizes.csv"), claims)
        return tp.audit(Path(folder, "prizes.csv"), data(), time_limit=0).claims


def main() -> None:
    audit = partial(tp.audit, instances=data(), time_limit=3, workers=1)
    papers = audit(None).claims
    names = ("travel", "makespan", "lkh-tours", "orienteering-routes.csv", "Traveltime_Bounds.csv")
    lists = {name: audit(data() / "published" / name).claims for name in names}
    by_paper = {
        paper_of(one): [it for it in papers if paper_of(it) == paper_of(one)] for one in papers
    }
    fallen = [it for it in papers if it.verdict in ("infeasible", "misreported", "impossible")]
    noted = [
        it
        for group in lists.values()
        for it in group
        if it.flags or it.verdict not in ("optimal", "attained")
    ]
    routes = f"{totals(lists)}\n{listed(noted)}"
    prizes = best_known_prizes()
    text = TEXT.format(
        prize_totals=totals({"best known": prizes}),
        prizes=listed([it for it in prizes if it.verdict == "impossible"]),
        totals=totals(by_paper),
        stated=sum(it.convention is not None for it in papers),
        explained=listed([it for it in fallen if it.causes]),
        unexplained=listed([it for it in fallen if not it.causes]),
        routes=routes,
    )
    write_text(PAGE, text)


if __name__ == "__main__":
    main()
