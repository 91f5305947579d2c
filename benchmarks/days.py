"""Generated working days: tourproof beside pyvroom, and proofs with their certificates."""

import argparse
import json
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import tourproof as tp
from benchmarks.common import show
from benchmarks.days_generator import WIDTHS, generate_day
from tourproof.instances.variants import with_stops

HIGHEST_EXPLORATION = 5


class Case(NamedTuple):
    stops: int
    kind: str
    seed: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.kind}-{self.stops}-{self.seed}"


class Route(NamedTuple):
    jobs: int
    cost: int
    is_valid: bool

    @property
    def rank(self) -> tuple[int, int]:
        """Lower is better, by VROOM's own order."""
        return -self.jobs, self.cost


class Duel(NamedTuple):
    ours: Route
    theirs: Route
    ours_on_their_jobs: Route
    their_seconds: float


def duel(case: Case) -> Duel:
    """Both read one VROOM file, and the validator reads both solutions from theirs."""
    import vroom

    day = generate_day(case.stops, case.kind, case.seed, has_break=True)
    with tempfile.TemporaryDirectory() as folder:
        problem, solution = Path(folder, "day.json"), Path(folder, "route.vroom.json")
        problem.write_text(json.dumps(day.as_vroom()))
        instance, started = tp.read(problem), time.perf_counter()
        answer = vroom.Input.from_json(problem).solve(HIGHEST_EXPLORATION, nb_threads=1)
        their_seconds = time.perf_counter() - started
        answer.to_json(solution)
        theirs = _judged(instance, solution)
        (served,) = tp.read_solution(solution, instance).routes
        ours = on_their_jobs = _solved(instance, case, solution)
        if len(served) < case.stops:
            fewer = with_stops(instance, [instance.labels[stop] for stop in sorted(served)])
            on_their_jobs = _solved(fewer, case, solution)
    return Duel(ours, theirs, on_their_jobs, their_seconds)


def _solved(instance: tp.Instance, case: Case, path: Path) -> Route:
    tp.save(tp.solve(instance, time_limit=case.seconds, workers=1), path, instance)
    return _judged(instance, path)


def _judged(instance: tp.Instance, path: Path) -> Route:
    """Valid if it keeps every rule, and costs what it states."""
    solution = tp.read_solution(path, instance)
    cost = int(tp.check(instance, solution.routes, objective="travel").value)
    is_stated = cost == json.loads(path.read_text())["summary"]["cost"]
    return Route(
        sum(map(len, solution.routes)), cost, tp.check(instance, solution).passed and is_stated
    )


def versus(options: argparse.Namespace) -> None:
    """Twenty days with two windows a stop and a break. pyvroom has no time limit."""
    sizes = options.stops or [30, 45, 60, 80, 100]
    cases = [Case(it, kind, 1, options.seconds or 2) for it in sizes for kind in options.kinds]
    results = {case: duel(case) for case in cases}
    duels = list(results.values())
    rows: list[list[object]] = [
        ["day", "our jobs", "our cost", "its jobs", "its cost", "ours on its jobs", "its s"]
    ]
    for case, (ours, theirs, same, seconds) in zip(cases, duels, strict=True):
        rows.append([str(case), *ours[:2], *theirs[:2], same.cost, f"{seconds:.2f}"])
    show(rows)
    counts = {
        "our routes are valid": [it.ours.is_valid for it in duels],
        "we serve every job": [results[it].ours.jobs == it.stops for it in cases],
        "pyvroom's routes are valid": [it.theirs.is_valid for it in duels],
        "pyvroom serves every job": [results[it].theirs.jobs == it.stops for it in cases],
        "we are no worse": [it.ours.rank <= it.theirs.rank for it in duels],
        "we are better": [it.ours.rank < it.theirs.rank for it in duels],
        "no worse on its jobs": [it.ours_on_their_jobs.rank <= it.theirs.rank for it in duels],
    }
    for name, flags in counts.items():
        print(f"{name}: {sum(flags)} of {len(flags)}")
    saving = statistics.mean(1 - it.ours_on_their_jobs.cost / it.theirs.cost for it in duels)
    print(f"mean saving on its jobs: {saving:.1%}")


class Proof(NamedTuple):
    status: str
    value: str
    seconds: float
    is_certified: bool
    checking_seconds: float
    kilobytes: float


def proof(case: Case) -> Proof:
    instance = generate_day(case.stops, case.kind, case.seed, precedences=5).instance()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        result = tp.solve(instance, time_limit=case.seconds, workers=1, certificate=path)
        started = time.perf_counter()
        checked = tp.check_proof(instance, path) if path.exists() else None
        seconds, size = time.perf_counter() - started, path.stat().st_size if checked else 0
    is_certified = checked is not None and checked.valid and checked.optimal
    return Proof(
        result.status, str(result.value), result.seconds, is_certified, seconds, size / 1e3
    )


def proofs(options: argparse.Namespace) -> None:
    """Twelve days of 25 stops, with two windows a stop and five precedences, one core each."""
    cases = [
        Case(stops, kind, seed, options.seconds or 60)
        for stops in options.stops or [25]
        for kind in options.kinds
        for seed in range(options.seeds)
    ]
    results = {case: proof(case) for case in cases}
    header: list[object] = ["day", "status", "travel", "s", "certified", "check s", "KB"]
    show([header, *([str(case), *results[case]] for case in cases)])
    certified = sum(it.is_certified for it in results.values())
    print(f"proved, with a certificate that checks: {certified} of {len(cases)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = {it.__name__: it for it in (versus, proofs)}
    parser.add_argument("command", choices=commands)
    parser.add_argument("--stops", type=int, nargs="+")
    parser.add_argument("--kinds", choices=WIDTHS, nargs="+", default=list(WIDTHS))
    parser.add_argument("--seeds", type=int, default=3, help="for proofs")
    parser.add_argument("--seconds", type=float)
    options = parser.parse_args()
    commands[options.command](options)


if __name__ == "__main__":
    main()
