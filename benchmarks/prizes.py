"""The search on the 304 cases of orienteering, one core a run, against the best-known values.

A run stops only at the catalogue's proved bound, so that it may beat the best-known value.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import tourproof as tp
from benchmarks.common import data, reference, show
from tourproof.files import write_csv
from tourproof.instances.objective import Objective
from tourproof.library.catalogue import recorded

FLEETS = range(1, 5)


def main(results: Path, seconds: float) -> None:
    files = {
        f"{file.parent.name}/{file.name}": file
        for name in ("solomon100", "cordeau")
        for file in sorted(data().glob(f"orienteering/{name}/*"))
    }
    bounds = {
        (name, vehicles): recorded(instance.with_vehicles(vehicles), Objective.PRIZE).bound
        for name, instance in zip(files, map(tp.read, files.values()), strict=True)
        for vehicles in FLEETS
    }
    with tempfile.TemporaryDirectory() as folder:
        targets = Path(folder, "bounds.csv")
        rows = ([name, "prize", vehicles, bound] for (name, vehicles), bound in bounds.items())
        write_csv(targets, [["file", "objective", "vehicles", "value"], *rows])
        asked = {"methods": "search", "vehicles": FLEETS, "time_limit": seconds}
        runs = tp.bench(
            files.values(), results, reference=targets, stop_at_reference=True, **asked
        ).runs
    gaps, attainable = [], []
    for run in runs:
        best_known = reference(files[run.instance], "prize", run.vehicles)
        gaps.append(float(100 - 100 * run.value / best_known))
        attainable += gaps[-1:] * (best_known <= bounds[run.instance, run.vehicles])
    table: list[list[object]] = [
        ["best-known values", "cases", "reached", "beaten", "mean gap %", "of misses alone %"]
    ]
    for title, some in (("all", gaps), ("not proved impossible", attainable)):
        means = statistics.fmean(some), statistics.fmean(max(it, 0) for it in some)
        counts = len(some), sum(it <= 0 for it in some), sum(it < 0 for it in some)
        table.append([title, *counts, *(f"{it:.4f}" for it in means)])
    show(table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the campaign, which running again resumes")
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    main(options.results, options.seconds)
