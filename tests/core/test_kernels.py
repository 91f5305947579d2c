"""Compiling and caching, each case in processes of its own on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tourproof as tp

CALLER = """
import os
from tourproof.core import clock, jit
from tourproof.heuristics.shared.randomness import below, seeded
from numba.core import event

exec(os.environ.get("BEFORE", ""))

@jit.kernel
def draw(random):
    return below(random, 1)

with event.install_recorder("numba:run_pass") as passes:
    passes.on_start = lambda _: passes.buffer.append(clock.now())
    passes.on_end = lambda _: None
    drawn = draw(seeded(0))
assert len(set(passes.buffer)) <= 1, "the clock ran during a compile"
print(drawn, "loaded" if draw.stats.cache_hits else "compiled")
"""


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        Path(tp.__file__).parent,
        tmp_path / "tourproof",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (tmp_path / "tourproof/heuristics/caller.py").write_text(CALLER)
    return tmp_path / "tourproof"


def start_caller(copy, **environment):
    own = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-m", "tourproof.heuristics.caller"],
        cwd=copy.parent,
        env=own | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def run_caller(copy, **environment):
    out, err = start_caller(copy, **environment).communicate()
    assert ("Compiling the solver" in err) == ("compiled" in out), err
    return out.strip() or err


def test_a_changed_callee_is_compiled_even_after_a_failed_write(copy):
    pytest.importorskip("resource")
    assert [run_caller(copy), run_caller(copy)] == ["0 compiled", "0 loaded"]
    shared = copy / "heuristics/shared/randomness.py"
    shared.write_text(shared.read_text().replace("* limit)", "* limit) + 40"))
    nearly_full = "import resource as it; it.setrlimit(it.RLIMIT_FSIZE, (3000, 3000))"
    assert run_caller(copy, BEFORE=nearly_full) == "40 compiled"
    assert run_caller(copy) == "40 compiled"
    (entry,) = copy.glob("heuristics/__pycache__/caller.draw.*")
    entry.write_bytes(entry.read_bytes()[:-9] + b"corrupted")
    assert run_caller(copy) == "40 compiled"


def test_kernels_run_where_nothing_is_writable(copy, file):
    # A file in each folder's place blocks it even for root.
    (copy / "heuristics/__pycache__").write_text("")
    blocked = str(file(""))
    assert run_caller(copy, HOME=blocked, XDG_CACHE_HOME=blocked) == "0 compiled"


def test_kernels_run_on_a_numba_without_its_private_names(copy):
    assert run_caller(copy) == "0 compiled"
    removal = """
from numba.core import compiler, cpu
del compiler.CompileResult._rebuild, compiler.CompileResult._reduce
delattr(next(it for it in cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(it)), "_nrt")
"""
    # In a module of its own, so that the caller's cached entry is still up to date.
    (copy / "heuristics/__init__.py").write_text(removal)
    assert run_caller(copy) == "0 compiled"


def test_of_two_workers_one_compiles_and_the_other_loads(copy, tmp_path):
    worker = "from tourproof.studies.workers import prepare_worker; prepare_worker([], 'travel')"
    workers = [start_caller(copy, BEFORE=worker, TMPDIR=str(tmp_path)) for _ in range(2)]
    assert sorted(it.communicate()[0] for it in workers) == ["0 compiled\n", "0 loaded\n"]
