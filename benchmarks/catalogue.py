"""Regenerate the package's catalogue from campaign results. Every route is replayed first."""

import argparse
import json
from collections import defaultdict
from pathlib import Path

import tourproof as tp
from benchmarks.common import classic_files, data
from tourproof.files import write_text
from tourproof.instances.objective import Objective
from tourproof.library.catalogue import CATALOGUE, CATALOGUE_FORMAT_VERSION
from tourproof.studies.campaign.references import References
from tourproof.studies.campaign.runs import RunRecord

TOUR_CASES = [(Objective.TRAVEL, 1), (Objective.MAKESPAN, 1)]
PRIZE_CASES = [(Objective.PRIZE, vehicles) for vehicles in range(1, 5)]


def case_of(
    instance: tp.Instance, objective: Objective, runs: list[RunRecord]
) -> dict[str, object]:
    solved, bounded = (
        [run for run in runs if getattr(run, key) is not None] for key in ("value", "bound")
    )
    best = min(solved, key=lambda run: objective.sign * (run.value or 0), default=None)
    proof = max(bounded, key=lambda run: objective.sign * (run.bound or 0), default=None)
    if best is not None:
        assert tp.check(instance, best.routes, objective=objective, claimed=best.value).passed
        assert proof is None or objective.sign * ((best.value or 0) - (proof.bound or 0)) >= 0
    return {
        "routes": best and [" ".join(map(str, route)) for route in best.routes],
        "bound": proof and f"{proof.bound:f}",
        "proved_by": proof and proof.proved_by,
    }


def main(results: list[Path]) -> None:
    runs: defaultdict[tuple[str, str, int], list[RunRecord]] = defaultdict(list)
    for run in (run for path in results for run in tp.read_campaign(path).runs):
        if "depart" not in run.options:
            runs[run.fingerprint, run.objective, run.vehicles].append(run)
    references = References(data() / "reference.csv")
    entries: dict[str, dict[str, list[object]]] = {}
    for file in [*classic_files(), *sorted(data().glob("orienteering/*/*"))]:
        instance, cases = tp.read(file), []
        for objective, vehicles in PRIZE_CASES if instance.prizes else TOUR_CASES:
            if published := references.find(file, objective, vehicles):
                facts = {
                    "objective": objective,
                    "vehicles": vehicles,
                    "published": f"{published.value:f}",
                }
                own = runs[instance.fingerprint, objective, vehicles]
                cases.append(
                    {
                        **facts,
                        "source": published.source,
                        **case_of(instance.with_vehicles(vehicles), objective, own),
                    }
                )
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
