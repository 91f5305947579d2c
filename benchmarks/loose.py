"""The search where windows are loose or absent, one core a run.

A run stops once it is within its allowance of the best known value, unless `--full` is given.
"""

import argparse
import importlib
import os
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import tourproof as tp
from benchmarks.common import data, measured, reference, show
from tourproof.library.catalogue import recorded

SEEDS = 1, 2, 3


class Trial(NamedTuple):
    file: Path | str
    seconds: float
    seed: int = 1
    target: Decimal | None = None
    objective: str = "travel"
    method: str = "search"


class Outcome(NamedTuple):
    value: Decimal
    travel: Decimal
    seconds: float


def load(file: Path | str) -> tp.Instance:
    if file == "example:food-delivery":
        return tp.read(file, speed=20, detour=2)
    return tp.read(file, speed=30) if str(file).endswith(".csv") else tp.read(file)


def run(trial: Trial) -> Outcome:
    instance = load(trial.file)
    # The first solve of a process imports the methods, within its time limit.
    tp.solve(tp.generate(5, seed=1), workers=1)
    result = tp.solve(
        instance,
        trial.objective,
        method=trial.method,
        time_limit=trial.seconds,
        seed=trial.seed,
        target=trial.target,
        workers=1,
    )
    travel = tp.check(instance, result.routes, objective="travel").value
    assert result.value is not None and travel is not None
    return Outcome(result.value, travel, result.seconds)


def windowless(options: argparse.Namespace) -> None:
    trials, optima = [], {}
    for file in sorted(data().glob("windowless/*")):
        size, optima[str(file)] = load(file).size, reference(file)
        allowance = "0.1" if size <= 442 else "0.5" if size <= 1002 else "1.5"
        target = optima[str(file)] * (1 + Decimal(allowance) / 100 * (not options.full))
        trials += [Trial(file, 10 if size <= 1002 else 60, seed, target) for seed in SEEDS]
    _show_gaps(_by_file(trials, options), optima)


def days(options: argparse.Namespace) -> None:
    for objective, allowance in (("travel", "0.1"), ("duration", "0.3")):
        trials, bests = [], {}
        for file in sorted(data().glob("days/*")):
            instance, best = load(file), reference(file, objective)
            record = recorded(instance, instance.objective(objective))
            bests[str(file)] = best = min(best, record.value or best) if record else best
            target = None if options.full else best * (1 + Decimal(allowance) / 100)
            trials += [Trial(file, 5, seed, target, objective) for seed in SEEDS]
        print(f"{objective}, to be within {allowance}%")
        _show_gaps(_by_file(trials, options), bests)


def wide(options: argparse.Namespace) -> None:
    """tsptw100_easy beside LKH-3's tours."""
    theirs = {}
    for file in _wide_files(100):
        instance = load(file)
        routes = tp.read_solution(file.partition("#")[0], instance).routes
        theirs[file] = tp.check(instance, routes).value or Decimal("Infinity")
    trials = (Trial(file, 3, 1, None if options.full else it) for file, it in theirs.items())
    ours = {file: outcome for file, (outcome,) in _by_file(trials, options).items()}
    gaps = [float(100 * it.value / theirs[file] - 100) for file, it in ours.items()]
    counts = sum(gap <= 0 for gap in gaps), sum(gap < 0 for gap in gaps)
    seconds = statistics.median(it.seconds for it in ours.values())
    header: list[object] = ["instances", "no worse", "better", "mean gap %", "median s"]
    show([header, [len(gaps), *counts, statistics.fmean(gaps), seconds]])


def shares(options: argparse.Namespace) -> None:
    """`auto` at 12 s beside `search` at 3 s."""
    alone = _by_file((Trial(file, 3) for file in _wide_files(10)), options)
    trials = (
        Trial(file, 12, target=None if options.full else outcome.value, method="auto")
        for file, (outcome,) in alone.items()
    )
    rows: list[list[object]] = [["method", "mean travel", "longest s"]]
    for method, runs in (("search", alone), ("auto", _by_file(trials, options))):
        mean = statistics.fmean(it.value for (it,) in runs.values())
        rows.append([method, f"{mean:.4f}", max(it.seconds for (it,) in runs.values())])
    show(rows)


def ties(options: argparse.Namespace) -> None:
    """What the case study's shortest day drives."""
    trials = (Trial("example:food-delivery", 60, it, None, "duration", "auto") for it in range(5))
    (outcomes,) = _by_file(trials, options).values()
    show([["minutes", "metres", "s"], *map(list, outcomes)])


def narrow(options: argparse.Namespace) -> None:
    """Time to reference on the Ohlmann-Thomas files, here and in another checkout at once."""
    command = [sys.executable, "-m", "benchmarks.versus", "speed", "--solvers", "search"]
    folders = [Path.cwd(), *filter(None, [options.beside])]
    processes = [
        subprocess.Popen(
            [*command, "--seeds", "12"],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder.resolve())},
            stdout=subprocess.PIPE,
            text=True,
        )
        for folder in folders
    ]
    for folder, process in zip(folders, processes, strict=True):
        print(folder, process.communicate()[0], sep="\n")


def _wide_files(count: int) -> list[str]:
    return [f"{data() / 'neural' / 'tsptw100_easy.npz'}#{index}" for index in range(count)]


def _by_file(trials: Iterable[Trial], options: argparse.Namespace) -> dict[str, list[Outcome]]:
    outcomes = defaultdict(list)
    chosen = (it for it in trials if options.only in str(it.file))
    for trial, outcome in measured(run, chosen, options.cores):
        outcomes[str(trial.file)].append(outcome)
    return outcomes


def _show_gaps(outcomes: dict[str, list[Outcome]], bests: dict[str, Decimal]) -> None:
    rows: list[list[object]] = [["instance", "mean gap %", "worst gap %", "longest s"]]
    for file, runs in outcomes.items():
        best = min(bests[file], *(it.value for it in runs))
        gaps = [100 * it.value / best - 100 for it in runs]
        figures = statistics.mean(gaps), max(gaps), max(it.seconds for it in runs)
        rows.append([Path(file).stem, *(f"{it:.3f}" for it in figures)])
    show(rows)


def main() -> None:
    parts = {it.__name__: it for it in (windowless, wide, days, shares, ties, narrow)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--full", action="store_true", help="use the whole time limit")
    parser.add_argument("--only", default="", help="the files whose path holds this text")
    parser.add_argument("--beside", type=Path, help="for narrow: another checkout's folder")
    parser.add_argument("--cores", type=int, default=2, help="how many trials run at once")
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments)


if __name__ == "__main__":
    # Worker processes find `run` and its records by the module's own name.
    importlib.import_module("benchmarks.loose").main()
