"""Add campaign results to the package's catalogue. Every route is replayed first.

What the catalogue holds stays, unless a result is better. To start afresh, cut the file down to its
first line.
"""

import argparse
import json
from collections import defaultdict
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import tourproof as tp
from benchmarks.common import classic_files, data
from tourproof.files import write_text
from tourproof.instances.objective import Objective
from tourproof.library.catalogue import CATALOGUE, CATALOGUE_FORMAT_VERSION, recorded
from tourproof.studies.campaign.references import References

TOUR_CASES = [(objective, 1) for objective in Objective if objective is not Objective.PRIZE]
PRIZE_CASES = [(Objective.PRIZE, vehicles) for vehicles in range(1, 5)]
OTHER_SETS = "orienteering/*/*", "rifki/*", "windowless/*"


class Known(NamedTuple):
    value: Decimal | None
    routes: list[list[int]]
    bound: Decimal | None
    proved_by: str | None


def known_of(source: object) -> Known:
    """From a campaign's run, or a record of the catalogue."""
    return Known(*(getattr(source, field) for field in Known._fields))


def case_of(instance: tp.Instance, objective: Objective, known: list[Known]) -> dict[str, object]:
    solved, bounded = (
        [it for it in known if getattr(it, key) is not None] for key in ("value", "bound")
    )
    best = min(solved, key=lambda it: objective.sign * (it.value or 0), default=None)
    proof = max(bounded, key=lambda it: objective.sign * (it.bound or 0), default=None)
    if best is not None:
        assert tp.check(instance, best.routes, objective=objective, claimed=best.value).passed
        assert proof is None or objective.sign * ((best.value or 0) - (proof.bound or 0)) >= 0
    return {
        "routes": best and [" ".join(map(str, route)) for route in best.routes],
        "bound": proof and f"{proof.bound:f}",
        "proved_by": proof and proof.proved_by,
    }


def main(results: list[Path]) -> None:
    runs: defaultdict[tuple[str, str, int], list[Known]] = defaultdict(list)
    for run in (run for path in results for run in tp.read_campaign(path).runs):
        if "depart" not in run.options:
            runs[run.fingerprint, run.objective, run.vehicles].append(known_of(run))
    references = References(data() / "reference.csv")
    entries: dict[str, dict[str, list[object]]] = {}
    for file in [
        *classic_files(),
        *(it for set_ in OTHER_SETS for it in sorted(data().glob(set_))),
    ]:
        instance, cases = tp.read(file), []
        for objective, vehicles in PRIZE_CASES if instance.prizes else TOUR_CASES:
            fleet, published = (
                instance.with_vehicles(vehicles),
                references.find(file, objective, vehicles),
            )
            record = recorded(fleet, objective)
            known = [known_of(record)] if record else []
            known += runs[instance.fingerprint, objective, vehicles]
            if known:
                facts = {
                    "objective": objective,
                    "vehicles": vehicles,
                    "published": published and f"{published.value:f}",
                    "source": published and published.source,
                }
                cases.append(facts | case_of(fleet, objective, known))
        entry = entries.setdefault(instance.fingerprint, {"names": [], "cases": list(cases)})
        entry["names"].append(f"{file.parent.name}/{file.name}")
    lines = [
        {"format_version": CATALOGUE_FORMAT_VERSION},
        *({"fingerprint": key, **it} for key, it in entries.items()),
    ]
    write_text(CATALOGUE, "".join(json.dumps(line) + "\n" for line in lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path)
    main(parser.parse_args().results)
