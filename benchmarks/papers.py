"""Our implementations beside their papers' figures. Long runs are stored, so this resumes."""

import argparse
import statistics
from collections import defaultdict
from decimal import Decimal
from pathlib import Path
from typing import Any

import tourproof as tp
from benchmarks.common import classic, classic_files, data, measured, show
from benchmarks.favaretto import FAVARETTO_RUNS, excess_by_batch
from tourproof.instances.names import InstanceFolder
from tourproof.studies.campaign.references import reaches
from tourproof.studies.campaign.runs import RunRecord

# What the authors' C++ Beam-ACO reached in 10 s on one core, where it found a tour.
BEAM_ACO = {
    "travel": "n60w100.003 560 n200w40.001 1024 n40w200.001 330 n80w200.001 492 n100w160.001 584 "
    "n150w140.001 768 n200w120.001 811 n200w140.001 849 rbg050b 9868 rbg132.2 8200 rbg233.2 14591 "
    "potvin/rc204.1 878.76 potvin/rc208.1 792.79 pesant/rc204.2 778.40",
    "makespan": "n60w100.004 627 n80w160.001 624 n80w200.004 667 n150w120.003 915 n150w160.002 900 "
    "n200w120.001 1091 n200w140.003 1085 rbg172a 17784 potvin/rc204.1 917.83 potvin/rc208.1 811.02 "
    "pesant/rc204.2 870.52 pesant/rc208.0 837.88",
}
# Montemanni and Gambardella's Avg: every fifteenth of their 304 larger cases, from the eighth on.
MONTEMANNI = (
    "c108/1/370.0 r106/1/293.0 r209/1/923.4 rc205/1/848.4 pr12/1/436.4 "
    "c107/2/670.0 r105/2/453.0 r208/2/1425.4 rc204/2/1614.8 pr11/2/544.8 "
    "c106/3/870.0 r104/3/760.6 r207/3/1458.0 rc203/3/1719.6 pr10/3/1457.2 "
    "c106/4/1058.0 r104/4/944.2 r207/4/1458.0 rc203/4/1724.0 pr10/4/1819.8 "
)


def campaign(files: list[Path], stops: bool = True, **options: Any) -> list[RunRecord]:
    options |= {"reference": data() / "reference.csv", "stop_at_reference": stops}
    return tp.bench(files, ARGUMENTS.results, workers=ARGUMENTS.cores, **options).runs


def gap(run: RunRecord, value: Decimal | None = None) -> float:
    assert run.reference is not None
    return max(0.0, float(100 * ((value or run.value or 0) / run.reference - 1)))


def best_of(runs: list[RunRecord]) -> dict[str, RunRecord]:
    """By file name, for the files with a tour."""
    ranked = sorted(
        (run for run in runs if run.value is not None), key=lambda run: -(run.value or 0)
    )
    return {Path(run.instance).name: run for run in ranked}


def hits(runs: Any) -> int:
    return sum(reaches(run.value, run.reference, run.objective) for run in runs)


def beam_aco() -> list[list[object]]:
    rows: list[list[object]] = [["objective", "files", "with a tour", "mean gap %", "authors' %"]]
    for objective, settings in (
        ("travel", {}),
        ("makespan", {}),
        ("travel", {"local_search": False}),
    ):
        words = BEAM_ACO[objective].split()
        theirs = {
            classic(name): Decimal(value)
            for name, value in zip(words[::2], words[1::2], strict=True)
        }
        found = best_of(
            campaign(
                list(theirs),
                objectives=objective,
                methods="beam-aco",
                time_limit=10,
                settings=settings,
            )
        )
        gaps = [
            (gap(found[it.name]), gap(found[it.name], theirs[it]))
            for it in theirs
            if it.name in found
        ]
        means = (f"{statistics.fmean(column):.3f}" for column in zip(*gaps, strict=True))
        rows.append(
            [objective + ", no local search" * bool(settings), len(theirs), len(found), *means]
        )
    return rows


def gvns() -> list[list[object]]:
    runs = campaign(classic_files(), objectives="makespan", methods="gvns", time_limit=24)
    return [["files", "reached"], [len(runs), hits(runs)]]


def kim() -> list[list[object]]:
    symmetric = [it for it in classic_files() if it.parent.name not in ("AFG", "SolomonPesant")]
    rows: list[list[object]] = [["method", "files", "with a tour", "reached", "mean gap %"]]
    for name, files in (
        ("insertion", symmetric),
        ("sa-tabu, Potvin-Bengio", classic_files("SolomonPotvinBengio")),
        ("sa-tabu, Ohlmann-Thomas", classic_files("OhlmannThomas")),
    ):
        method, best = name.partition(",")[0], {}
        for seed in range(1, 2 if method == "insertion" else 11):
            # The best of ten cannot improve on an optimum, so a file leaves once it has one.
            if left := [it for it in files if it.name not in best or not hits([best[it.name]])]:
                best = best_of(
                    [*best.values(), *campaign(left, methods=method, seeds=seed, time_limit=600)]
                )
        rows.append(
            [
                name,
                len(files),
                len(best),
                hits(best.values()),
                statistics.fmean(map(gap, best.values())),
            ]
        )
    return rows


def favaretto() -> list[list[object]]:
    """Runs take milliseconds, so they are not stored."""
    trials = [(service, *run) for service in ("in the arcs", "apart") for run in FAVARETTO_RUNS]
    results = list(measured(excess_by_batch, trials, ARGUMENTS.cores))
    results.sort(key=lambda result: trials.index(result[0]))
    return [
        ["service", "objective", "settings", "mean excess % by batch"],
        *([*trial, " ".join(f"{it:.2f}" for it in means)] for trial, means in results),
    ]


def montemanni() -> list[list[object]]:
    folder, averages = InstanceFolder(data() / "orienteering"), defaultdict(dict)
    for case in MONTEMANNI.split():
        name, vehicles, average = case.split("/")
        averages[int(vehicles)][folder.files_named(name)[0]] = float(average)
    small = campaign(sorted(data().glob("orienteering/solomon50/*")), methods="acs", time_limit=30)
    shortfalls = []
    for vehicles, theirs in averages.items():
        ours = best_of(campaign(list(theirs), methods="acs", vehicles=vehicles, time_limit=60))
        shortfalls += [100 * (1 - float(ours[it.name].value or 0) / theirs[it]) for it in theirs]
    header = [
        "optima of 50 customers",
        "sample",
        "mean shortfall %",
        "without credit for beating it",
    ]
    means = statistics.fmean(shortfalls), statistics.fmean(max(0, it) for it in shortfalls)
    return [list(header), [f"{hits(small)} of {len(small)}", len(shortfalls), *means]]


if __name__ == "__main__":
    papers = {
        it.__name__.replace("_", "-"): it for it in (beam_aco, gvns, kim, favaretto, montemanni)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", choices=papers)
    parser.add_argument("--results", default="results/papers.db")
    parser.add_argument("--cores", type=int, default=1, help="how many runs go at once")
    ARGUMENTS = parser.parse_args()
    Path(ARGUMENTS.results).parent.mkdir(exist_ok=True)
    show(papers[ARGUMENTS.paper]())
