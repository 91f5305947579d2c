"""What only a whole process shows."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tourproof as tp

KERNELS = """
from tourproof.core.jit import kernel
from tourproof.heuristics.shared.randomness import below, seeded

@kernel
def draw(random):
    return below(random, 1)

print(draw(seeded(0)), sum(draw.stats.cache_hits.values()))
"""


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
    assert imports_of("solve", "example:city30") & heavy == {"numba"}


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
    with subprocess.Popen([*command, "--iterations", "99999"], **options) as process:
        os.close(theirs)
        screen = ""
        while not any(part[:1].isdigit() for part in screen.split("travel ")[1:]):
            screen += os.read(ours, 4096).decode(errors="replace")
        time.sleep(2.5)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=30)[0])
    os.close(ours)
    assert (process.returncode, printed["stop_reason"]) == (130, "interrupted") and "gap" in screen
    assert tp.check(instance, tp.read_solution(tmp_path / "best.json", instance)).passed


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        Path(tp.__file__).parent,
        tmp_path / "tourproof",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (tmp_path / "tourproof/heuristics/caller.py").write_text(KERNELS)
    return tmp_path / "tourproof"


def run_caller(copy, **environment):
    own = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return python(
        "-m", "tourproof.heuristics.caller", cwd=copy.parent, env=own | environment
    ).stdout.split()


def test_changing_a_shared_kernel_invalidates_its_callers(copy):
    assert [run_caller(copy), run_caller(copy)] == [["0", "0"], ["0", "1"]]
    shared = copy / "heuristics/shared/randomness.py"
    shared.write_text(shared.read_text().replace("* limit)", "* limit) + 40"))
    assert run_caller(copy) == ["40", "0"]


def test_kernels_run_where_nothing_is_writable(copy, file):
    # A file in each folder's place blocks it even for root.
    (copy / "heuristics/__pycache__").write_text("")
    blocked = str(file(""))
    assert [run_caller(copy, HOME=blocked, XDG_CACHE_HOME=blocked) for _ in range(2)] == [
        ["0", "0"]
    ] * 2


def test_the_public_names_all_resolve():
    assert all(getattr(tp, name) is not None for name in tp.__all__)
