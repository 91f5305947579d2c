"""Whole-process times and memory, and how the search scales."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import tourproof as tp
from benchmarks.common import show


def process(*arguments: object, **environment: str) -> tuple[float, int, str]:
    """Seconds, peak megabytes and standard output."""
    command = [sys.executable, "-m", "tourproof", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as child:
        assert child.stdout is not None
        printed = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    return time.perf_counter() - started, usage.ru_maxrss >> 10, printed


def row(title: str, *arguments: object, repeats: int = 3, **environment: str) -> list[object]:
    runs = [process(*arguments, **environment) for _ in range(repeats)]
    return [title, statistics.median(it[0] for it in runs), max(it[1] for it in runs)]


def main(folder: Path) -> None:
    medium, tour, table = folder / "400.txt", folder / "400.json", folder / "2000.csv"
    process("generate", 400, medium, "--width", 300)
    process("solve", "example:city30")
    search = ["--method", "search", "--workers", 1]
    rows: list[list[object]] = [
        ["process", "seconds", "peak MB"],
        row(
            "first solve, compiling",
            "solve",
            "example:city30",
            repeats=1,
            NUMBA_CACHE_DIR=str(folder),
        ),
        row("--help", "--help"),
        row("solve an easy instance", "solve", "example:city30"),
        row(
            "search 400 stops for 2 s",
            "solve",
            medium,
            *search,
            "--time-limit",
            2,
            "--output",
            tour,
        ),
        row("check 400 stops", "check", medium, tour),
        row("auto on 400 stops for 2 s", "solve", medium, "--time-limit", 2),
    ]
    for width in (500, 10_000):
        large = folder / f"{width}.tsptw"
        process("generate", 2000, large, "--width", width, "--side", 1000, "--seed", 1)
        seconds, megabytes, printed = process("solve", large, *search, "--target", 10**9, "--json")
        assert json.loads(printed)["routes"]
        rows.append([f"first tour of 2,000 stops, width {width}", seconds, megabytes])
    places = np.random.default_rng(0).integers(0, 20_000, (2001, 2))
    table.write_text(
        "name,x,y,open,close\n"
        + "".join(f"s{at},{x},{y},8:00,18:00\n" for at, (x, y) in enumerate(places))
    )
    started = time.perf_counter()
    tp.read(table, speed=30)
    show([*rows, ["read a table of 2,000 stops", time.perf_counter() - started, None]])
    show(
        [
            ["stops", "µs a step, width 500", "µs a step, width 10,000"],
            *map(step_costs, (200, 500, 1000, 2000)),
        ]
    )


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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
