"""What only a whole process shows."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import tourproof as tp
from tourproof.core.budget import Budget
from tourproof.hybrid.lanes import run_lanes


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
    )


def imports_of(*arguments):
    lines = python("-X", "importtime", "-m", "tourproof", *arguments).stderr.splitlines()
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def test_libraries_are_imported_only_when_needed(tiny, file):
    heavy = {"numba", "ortools", "matplotlib", "networkx", "distributed", "openpyxl"}
    assert not imports_of("--help") & {*heavy, "numpy"}
    assert not imports_of("check", tiny, file("2 1 3")) & heavy
    tp.solve(tp.read("example:city30"))
    assert not imports_of("solve", "example:city30") & heavy


def test_json_is_alone_on_standard_output_with_the_fixed_keys(tiny):
    document = json.loads(python("-m", "tourproof", "solve", tiny, "--json").stdout)
    fixed = {
        "format_version": 1,
        "status": "optimal",
        "objective": "travel",
        "value": 15.5,
        "bound": 15.5,
    }
    assert document.items() >= {**fixed, "routes": [[2, 1, 3]], "labels": [0, 1, 2, 3]}.items()
    assert document["seconds"] >= document["seconds_to_best"] >= 0


@pytest.mark.parametrize("method", ["auto", "cpsat", "routing"])
def test_ctrl_c_prints_and_saves_the_best_so_far(tmp_path, method):
    """On a terminal, whose progress line shows when there is something to return."""
    pty = pytest.importorskip("pty")
    instance = tp.generate(130, width=2000, seed=1)
    tp.write(instance, tmp_path / "hard.txt")
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "tourproof",
        "solve",
        "hard.txt",
        "--json",
        "--output",
        "best.json",
        "--method",
        method,
    ]
    options = {
        "cwd": tmp_path,
        "env": {**os.environ, "TERM": "xterm"},
        "stdout": subprocess.PIPE,
        "stderr": theirs,
    }
    with subprocess.Popen([*command, "--iterations", "9999"], **options) as process:
        os.close(theirs)
        screen = ""
        while not any(part[:1].isdigit() for part in screen.split("travel ")[1:]):
            screen += os.read(ours, 4096).decode(errors="replace")
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=30)[0])
    os.close(ours)
    assert (process.returncode, printed["stop_reason"]) == (130, "interrupted") and "gap" in screen
    assert tp.check(instance, tp.read_solution(tmp_path / "best.json", instance)).passed


@pytest.mark.parametrize(("closes", "status"), [("0 20", 0), ("0 1", 1)])
def test_a_closed_pipe_changes_neither_the_status_nor_the_files(tiny, file, closes, status):
    day = file(tiny.read_text().replace("0 20", closes))
    reading, writing = os.pipe()
    os.close(reading)
    for arguments, expected in (
        (["solve", day, "--output", day.with_suffix(".json")], status),
        (["--help"], 0),
    ):
        command = [sys.executable, "-m", "tourproof", *arguments]
        ended = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
        assert ended.returncode == expected and "pipe" not in ended.stderr
    os.close(writing)
    assert day.with_suffix(".json").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_lost_to_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "tourproof", "--version"]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ended.returncode == 2 and "cannot be written" in ended.stderr


def test_a_lane_that_is_slow_to_stop_ends_before_the_interpreter():
    script = """
import time
from tourproof.core.budget import Budget
from tourproof.hybrid.lanes import run_lanes

def lane():
    try:
        yield
    finally:
        time.sleep(0.5)
        print("ended")

run_lanes([lane()], Budget(deadline=0))
"""
    assert python("-c", script).stdout == "ended\n"


def test_a_first_step_that_outlasts_the_budget_is_waited_for_on_request():
    found = []

    def lane():
        time.sleep(0.3)
        found.append("tour")
        yield

    run_lanes([lane()], Budget(deadline=0), patience=lambda: 60.0)
    assert found == ["tour"]


def test_a_solve_loads_only_the_kernels_that_it_calls():
    script = """
import tourproof as tp
from tourproof.core.jit import kernels

assert tp.solve(tp.read("example:small10")).status == "optimal"
print(*(it.name for it in kernels if it.loaded))
"""
    loaded = python("-c", script).stdout
    assert "labelling" in loaded and "ruin_recreate" not in loaded
