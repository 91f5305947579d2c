"""Our implementations beside their papers' figures.

All but `beam-aco` are limited by work, so they repeat exactly on any machine. That and `sa-tabu`
are long, so their runs are stored and resume.
"""

import argparse
import statistics
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

import tourproof as tp
from benchmarks.common import classic, classic_files, data, measured, reference, show
from benchmarks.favaretto import FAVARETTO_RUNS, case_study, excess_by_batch
from tourproof.instances.names import InstanceFolder
from tourproof.instances.objective import Objective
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
# Montemanni and Gambardella's Avg: every fifteenth of their 304 larger cases, from the eighth on,
# but for the two of 288 stops.
MONTEMANNI = (
    "c108/1/370.0 r106/1/293.0 r209/1/923.4 rc205/1/848.4 pr12/1/436.4 "
    "c107/2/670.0 r105/2/453.0 r208/2/1425.4 rc204/2/1614.8 pr11/2/544.8 "
    "c106/3/870.0 r104/3/760.6 r207/3/1458.0 rc203/3/1719.6 "
    "c106/4/1058.0 r104/4/944.2 r207/4/1458.0 rc203/4/1724.0 "
)
STANDING = "runs", "with a tour", "reached", "mean gap %"


def campaign(files: list[Path], **options: Any) -> list[RunRecord]:
    options |= {"reference": data() / "reference.csv", "stop_at_reference": True}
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


def solved(file: Path, objective: str, vehicles: int = 1, **options: Any) -> Decimal | None:
    """A run on one core that ends at the best known value, if its work has not ended it before."""
    options |= {"target": reference(file, objective, vehicles), "workers": 1, "explain": False}
    return tp.solve(tp.read(file), objective, vehicles=vehicles, **options).value


def standing(
    files: list[Path], objective: str, seeds: Iterable[int] = (1,), **options: Any
) -> list[object]:
    """How many runs there are, find a tour and reach the best known value, and their mean gap."""
    runs = [
        (solved(it, objective, seed=seed, **options), reference(it, objective))
        for it in files
        for seed in seeds
    ]
    found = [(value, best) for value, best in runs if value is not None]
    reached = sum(reaches(value, best, objective) for value, best in found)
    gaps = (max(0, Objective(objective).sign * 100 * (value / best - 1)) for value, best in found)
    return [len(runs), len(found), reached, f"{statistics.fmean(gaps):.3f}"]


def beam_aco_table_9() -> list[list[object]]:
    files, options = (
        classic_files("SolomonPotvinBengio"),
        {"method": "beam-aco", "iterations": 1000},
    )
    return [
        ["local search", *STANDING],
        *(
            [it, *standing(files, "travel", settings={"local_search": it}, **options)]
            for it in ("on", "off")
        ),
    ]


def gvns() -> list[list[object]]:
    rows: list[list[object]] = [["files", "settings", *STANDING]]
    options: dict[str, Any] = {"method": "gvns", "iterations": 1000}
    rows.append(["all", {}, *standing(classic_files(), "makespan", **options)])
    for settings in ({}, {"order": 321456}, {"exhausts": False}):
        runs = standing(
            classic_files("SolomonPesant"), "makespan", range(1, 6), settings=settings, **options
        )
        rows.append(["Pesant", settings, *runs])
    return rows


def insertion() -> list[list[object]]:
    """Kim's Table 1."""
    rows: list[list[object]] = [["set", "files", "no tour: naive", "one attempt", "iterative"]]
    for folder in ("Langevin", "Dumas", "SolomonPotvinBengio", "Gendreau*", "OhlmannThomas"):
        files = classic_files(folder)
        failures = (
            sum(solved(it, "travel", method="insertion", **options) is None for it in files)
            for options in ({"settings": {"iterative": False}}, {"iterations": 1}, {})
        )
        rows.append([folder, len(files), *failures])
    return rows


def sa_tabu_table_2() -> list[list[object]]:
    """Its first row."""
    files = [classic(f"n150w120.00{number}") for number in range(1, 6)]
    rows: list[list[object]] = [["settings", "mean travel"]]
    for settings in ({}, {"tabu": False}, {"interchange_share": 0}, {"interchange_share": 1}):
        options = {"method": "sa-tabu", "iterations": 30, "seed": 1, "settings": settings}
        rows.append([settings, sum(solved(it, "travel", **options) for it in files) / len(files)])
    return rows


def sa_tabu() -> list[list[object]]:
    rows: list[list[object]] = [["set", *STANDING]]
    for folder in ("SolomonPotvinBengio", "OhlmannThomas"):
        files, best = classic_files(folder), {}
        for seed in range(1, 11):
            # The best of ten cannot improve on an optimum, so a file leaves once it has one.
            if left := [it for it in files if it.name not in best or not hits([best[it.name]])]:
                runs = campaign(left, methods="sa-tabu", seeds=seed, time_limit=600)
                best = best_of([*best.values(), *runs])
        mean_gap = statistics.fmean(map(gap, best.values()))
        rows.append([folder, len(files), len(best), hits(best.values()), mean_gap])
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
    small = sorted(data().glob("orienteering/solomon50/*"))
    folder, excess = InstanceFolder(data() / "orienteering"), []
    for case in MONTEMANNI.split():
        name, vehicles, average = case.split("/")
        file = folder.files_named(name)[0]
        prize = solved(file, "prize", int(vehicles), method="acs", iterations=5, seed=1)
        excess.append(100 * (float(prize or 0) / float(average) - 1))
    reached, mean = sum(it >= 0 for it in excess), f"{-statistics.fmean(excess):.3f}"
    return [
        ["against", *STANDING],
        ["optima, 50 customers", *standing(small, "prize", method="acs", iterations=20)],
        ["the paper's averages", len(excess), len(excess), reached, mean],
    ]


if __name__ == "__main__":
    tables = beam_aco, beam_aco_table_9, gvns, insertion, sa_tabu, sa_tabu_table_2, favaretto
    papers = {it.__name__.replace("_", "-"): it for it in (*tables, case_study, montemanni)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", choices=papers)
    parser.add_argument("--results", default="results/papers.db")
    parser.add_argument("--cores", type=int, default=1, help="how many runs go at once")
    ARGUMENTS = parser.parse_args()
    Path(ARGUMENTS.results).parent.mkdir(exist_ok=True)
    show(papers[ARGUMENTS.paper]())
