"""tourproof beside its peers, one core each, in one run."""

import argparse
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tourproof as tp
from benchmarks.common import classic_files, data, geometric_mean, measured, reference, show
from benchmarks.solvers import Outcome, Trial, run

PRIZE_CASES = (
    "c104/4 r107/1 r108/3 rc104/4 c204/1 r204/1 r209/2 rc208/1 pr05/1 pr10/2 pr15/3 pr20/4"
)

Results = dict[str, list[tuple[Trial, Outcome]]]


def speed(options: argparse.Namespace) -> None:
    """Time to the reference value on the Ohlmann-Thomas files. A miss counts as the cap."""
    cap = options.seconds or 20
    trials = (
        Trial(solver, file, cap, seed, reference(file))
        for file in classic_files("OhlmannThomas")
        for seed in range(1, 1 + options.seeds)
        for solver in options.solvers or ["search", "pyvrp"]
    )
    rows: list[list[object]] = [["solver", "reached", "runs", "geometric mean s", "slowest s"]]
    for solver, runs in _collected(trials, options.cores).items():
        hits = [
            it.value is not None and trial.target is not None and it.value <= trial.target
            for trial, it in runs
        ]
        seconds = [
            min(it.seconds, cap) if hit else cap for hit, (_, it) in zip(hits, runs, strict=True)
        ]
        rows.append(
            [solver, sum(hits), len(runs), f"{geometric_mean(seconds):.4f}", float(max(seconds))]
        )
    show(rows)


def proofs(options: argparse.Namespace) -> None:
    """Proofs of `travel` on every eleventh classic file, in the order of their paths."""
    solvers = options.solvers or [
        "auto",
        "labelling-cold",
        "didppy",
        "cpsat-plain",
        "cpsat-cold",
        "cpsat-warm",
    ]
    trials = (
        Trial(it, file, options.seconds or 5) for file in classic_files()[::11] for it in solvers
    )
    results = _collected(trials, options.cores)
    proved = {
        name: {trial.file: it.seconds for trial, it in results[name] if it.proved}
        for name in solvers
    }
    for name in solvers:
        assert all(it.value == reference(trial.file) for trial, it in results[name] if it.proved), (
            name
        )
    rows: list[list[object]] = [
        ["solver", "proved", "of", "both", "its mean s", f"{solvers[0]} s", "ratio"]
    ]
    for name in solvers:
        both = proved[name].keys() & proved[solvers[0]].keys()
        theirs, ours = (
            geometric_mean(proved[it][file] for file in both) for it in (name, solvers[0])
        )
        rows.append(
            [
                name,
                len(proved[name]),
                len(results[name]),
                len(both),
                f"{theirs:.4f}",
                f"{ours:.4f}",
                theirs / ours,
            ]
        )
    show(rows)


def prize(options: argparse.Namespace) -> None:
    """The mean gap on twelve orienteering cases. Beating the reference counts as a negative gap."""
    cases = [case.split("/") for case in PRIZE_CASES.split()]
    trials = (
        Trial(
            solver,
            next(data().glob(f"orienteering/*/{name}.txt")),
            options.seconds or 10,
            seed,
            None,
            int(fleet),
        )
        for name, fleet in cases
        for seed in range(1, 1 + options.seeds)
        for solver in options.solvers or ["search", "pyvrp"]
    )
    rows: list[list[object]] = [["solver", "runs", "reached", "mean gap %"]]
    for solver, runs in _collected(trials, options.cores).items():
        gaps = [
            float(100 - 100 * (it.value or 0) / reference(trial.file, "prize", trial.vehicles or 1))
            for trial, it in runs
        ]
        rows.append([solver, len(runs), sum(gap <= 0 for gap in gaps), statistics.fmean(gaps)])
    show(rows)


def large(options: argparse.Namespace) -> None:
    """Travel on generated instances of 2,000 stops, with narrow and with wide windows."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"width{width}.tsptw") for width in (500, 10_000)]
        for file in files:
            tp.write(tp.generate(2000, width=int(file.stem[5:]), side=1000, seed=1), file)
        solvers = options.solvers or ["search", "pyvrp"]
        results = _collected(
            (Trial(it, file, options.seconds or 60) for file in files for it in solvers),
            options.cores,
        )
    show(
        [
            ["instance", "solver", "travel"],
            *([trial.file.stem, name, it.value] for name in solvers for trial, it in results[name]),
        ]
    )


def units(options: argparse.Namespace) -> None:
    """The search on the Ohlmann-Thomas files as they are, and with all times multiplied."""
    rows: list[list[object]] = [["factor", "runs", "reached", "geometric mean s"]]
    for factor in (1, 1000):
        with tempfile.TemporaryDirectory() as folder:
            trials = []
            for file in classic_files("OhlmannThomas"):
                instance, copy = tp.read(file), Path(folder, file.name)
                windows = factor * np.column_stack([instance.opens, instance.closes])
                tp.write(tp.Instance(factor * instance.times, windows), copy)
                seeds, target = range(1, 1 + options.seeds), factor * reference(file)
                trials += [Trial("search", copy, options.seconds or 20, it, target) for it in seeds]
            runs = _collected(iter(trials), options.cores)["search"]
        reached = sum(it.value == trial.target for trial, it in runs)
        rows.append(
            [factor, len(runs), reached, f"{geometric_mean(it.seconds for _, it in runs):.4f}"]
        )
    show(rows)


def _collected(trials: Iterator[Trial], cores: int) -> Results:
    results: Results = defaultdict(list)
    for trial, outcome in measured(run, trials, cores):
        results[trial.solver].append((trial, outcome))
    return results


if __name__ == "__main__":
    contests = {it.__name__: it for it in (speed, proofs, prize, large, units)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contest", choices=contests)
    parser.add_argument("--solvers", nargs="+")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cores", type=int, default=1, help="how many trials run at once")
    arguments = parser.parse_args()
    contests[arguments.contest](arguments)
