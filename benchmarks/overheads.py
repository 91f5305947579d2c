"""Whole processes: this tree beside a release and beside PyVRP, and how the search scales.

Each figure is a median. The two sides take turns, so that a change of load affects both.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tourproof as tp
from benchmarks.common import classic_files, data, geometric_mean, reference, show
from tourproof.studies.campaign.references import threshold

HERE = Path(__file__).parents[1]
_PYVRP_SECONDS = 20

# As a user of PyVRP would write it, so that its process loads nothing of ours.
_PYVRP = """
import sys
import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime, MultipleCriteria

path, target, seconds = sys.argv[1], float(sys.argv[2]), float(sys.argv[3])
numbers = np.array([it for line in open(path) for it in line.split("#")[0].split()], float)
size, scale = int(numbers[0]), 1 if (numbers % 1 == 0).all() else 10**5
ticks = np.rint(numbers[1:] * scale).astype(np.int64)
matrix, windows = ticks[: size**2].reshape(size, size), ticks[size**2 :].reshape(size, 2).tolist()
np.fill_diagonal(matrix, 0)
problem = pyvrp.ProblemData(
    locations=[pyvrp.Location(0, 0) for _ in windows],
    clients=[pyvrp.Client(at, tw_early=a, tw_late=b) for at, (a, b) in enumerate(windows) if at],
    depots=[pyvrp.Depot(0)],
    vehicle_types=[pyvrp.VehicleType(1, tw_early=windows[0][0], tw_late=windows[0][1])],
    distance_matrices=[matrix],
    duration_matrices=[matrix],
)
stop = MultipleCriteria([MaxRuntime(seconds), lambda it: it <= target * scale])
print(pyvrp.solve(problem, stop, seed=1, collect_stats=False).cost() <= target * scale)
"""


class Process(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: int
    printed: str


def process(*arguments: object, tree: Path = HERE, cache: Path) -> Process:
    """Python with these arguments, on the package in `tree`. Bytecode is kept, as pip keeps it."""
    environment = {**os.environ, "PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": str(cache)}
    environment.setdefault("PYTHONPYCACHEPREFIX", str(cache.parent / "bytecode"))
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, started = [sys.executable, *map(str, arguments)], time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, cwd=tree, env=environment, **pipes) as child:
        printed = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    seconds = time.perf_counter() - started
    return Process(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10, printed)


def large_tables(folder: Path) -> dict[str, list[object]]:
    """5,000 stops without windows, and with clock times, which need a second matrix."""
    places = list(enumerate(np.random.default_rng(0).integers(0, 5000, (5001, 2))))
    plain, clock = folder / "plain.csv", folder / "clock.csv"
    plain.write_text("name,x,y\n" + "".join(f"s{at},{x},{y}\n" for at, (x, y) in places))
    rows = (f"s{at},{x},{y},6:00,22:00\n" for at, (x, y) in places)
    clock.write_text("name,x,y,open,close\n" + "".join(rows))
    limit = ["--time-limit", 1, "--json"]
    return {
        "5,000 stops, clock times, 1 s": [clock, "--speed", 30, *limit],
        "5,000 stops, no windows, 1 s": [plain, *limit],
    }


def beside_a_release(folder: Path, trees: Sequence[Path], repeats: int) -> None:
    def solved(arguments: Sequence[object], cache: str, times: int) -> list[list[Process]]:
        command = ["-m", "tourproof", "solve", *arguments]
        turns = [
            [
                process(*command, tree=it, cache=folder / f"{cache}{at}")
                for at, it in enumerate(trees)
            ]
            for _ in range(times)
        ]
        return [list(runs) for runs in zip(*turns, strict=True)]

    city = ["example:city30", "--json"]
    for tree in trees:
        # The first solve is to compile kernels, and not Python's bytecode as well.
        imports = "import tourproof.hybrid.solving, numba; numba.njit(lambda: 1)()"
        process("-m", "tourproof", "info", "--help", tree=tree, cache=folder / "none")
        process("-c", imports, tree=tree, cache=folder / "none")
    cases = {"city30, empty cache": solved(city, "kernels", 1)}
    cases["city30"] = solved(city, "kernels", 3 * repeats)
    for title, arguments in large_tables(folder).items():
        solved(arguments, "kernels", 1)
        cases[title] = solved(arguments, "kernels", repeats)
    rows: list[list[object]] = [["solve", "tree", "seconds", "CPU", "share", "peak MB", "tours"]]
    for title, sides in cases.items():
        medians = [statistics.median(it.seconds for it in runs) for runs in sides]
        for name, runs, median in zip(("this", "release"), sides, medians, strict=False):
            tours = sum(bool(json.loads(it.printed)["routes"]) for it in runs)
            cpu = statistics.median(it.cpu_seconds for it in runs)
            share, peak = f"{median / medians[-1]:.0%}", max(it.megabytes for it in runs)
            rows.append([title, name, median, cpu, share, peak, f"{tours} of {len(runs)}"])
    show(rows)


def beside_pyvrp(folder: Path, files: list[Path]) -> None:
    """From the command to the best known value, after one run to fill the caches."""
    ours, theirs = [], []
    for file in [*classic_files()[:1], *files]:
        target, cache = threshold(reference(file), "travel"), folder / "kernels0"
        search = ["--method", "search", "--workers", 1, "--time-limit", _PYVRP_SECONDS, "--json"]
        ours.append(
            process("-m", "tourproof", "solve", file, *search, "--target", target, cache=cache)
        )
        theirs.append(process("-c", _PYVRP, file, target, _PYVRP_SECONDS, cache=cache))
        assert theirs[-1].printed, f"PyVRP failed on {file}"
    rows: list[list[object]] = [["process", "files", "reached", "geometric mean", "median"]]
    for name, runs, mark in (("tourproof", ours[1:], '"target"'), ("PyVRP", theirs[1:], "True")):
        seconds = [it.seconds for it in runs]
        reached = sum(mark in it.printed for it in runs)
        rows.append([name, len(runs), reached, geometric_mean(seconds), statistics.median(seconds)])
    show(rows)


def on_a_test_set(folder: Path, count: int) -> None:
    """What `bench` spends outside its solves, with the start of both its processes."""
    for name, last in (("first", 9), ("timed", count - 1)):
        file, results = data() / "neural" / "tsptw50_medium.npz", folder / f"{name}.db"
        command = ["bench", file, "--results", results, "--index", f"0-{last}", "--workers", 1]
        run = process("-m", "tourproof", *command, "--json", cache=folder / "kernels0")
    outcome = json.loads(run.printed)
    outside = run.seconds - sum(it["seconds"] for it in outcome["runs"])
    proved = sum(it["status"] == "optimal" for it in outcome["runs"])
    beaten = sum(it["improved"] for it in outcome["tour_totals"].values())
    titles = ["instances", "proved", "LKH-3 not optimal", "seconds", "ms each outside the solves"]
    show([titles, [count, proved, beaten, run.seconds, 1000 * outside / count]])


def step_costs(stops: int) -> list[object]:
    costs: list[object] = [stops]
    for width in (500, 10_000):
        instance = tp.generate(stops, width=width, side=1000, seed=1)
        seconds = [
            tp.solve(instance, method="search", workers=1, iterations=it).seconds
            for it in (1, 1, 100_000)
        ]
        costs.append(10 * (seconds[2] - seconds[1]))
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["start", "pyvrp", "neural", "steps"])
    parser.add_argument("--release", type=Path, help="A folder that holds another `tourproof`.")
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--every", type=int, default=11, help="Take every so many classic files.")
    parser.add_argument("--set", default="*", help="Only the classic files of this set.")
    parser.add_argument("--count", type=int, default=100, help="Instances of the test set.")
    options = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: options.cores])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if "start" in options.parts:
            release = [options.release.resolve()] if options.release else []
            beside_a_release(folder, [HERE, *release], options.repeats)
        if "pyvrp" in options.parts:
            beside_pyvrp(folder, classic_files(options.set)[:: options.every])
        if "neural" in options.parts:
            on_a_test_set(folder, options.count)
    if "steps" in options.parts:
        titles: list[object] = ["stops", "µs a step, width 500", "µs a step, width 10,000"]
        show([titles, *map(step_costs, (200, 500, 1000, 2000))])


if __name__ == "__main__":
    main()
