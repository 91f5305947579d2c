"""Compiling and caching, each case in processes of its own on a copy of the package."""

import os
import shutil
import subprocess
import sys
from collections import namedtuple
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import tourproof as tp
from tourproof.core.network import frozen
from tourproof.core.signatures import numba_type, quick_signature, stored_signature

CALLER = """
import os, sys
from tourproof.core import clock, jit
from tourproof.heuristics.shared.randomness import below, seeded

exec(os.environ.get("BEFORE", ""))

@jit.kernel
def draw(random, limit=1):
    if limit < 1:
        raise ValueError("no choice")
    return below(random, limit)

jit.announcer.may_announce = lambda: not clock.is_running()
drawn = draw(seeded(0))
print(drawn, "compiled" if "numba" in sys.modules else "loaded")
try:
    draw(seeded(0), limit=0)
except ValueError as error:
    print(error, file=sys.stderr)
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
    own["PYTHONPATH"] = ""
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
    assert ("Compiling the solver" in err) == ("compiled" in out) and "no choice" in err, err
    return out.strip() or err


def test_a_changed_callee_is_compiled_even_after_a_failed_write(copy):
    pytest.importorskip("resource")
    assert [run_caller(copy), run_caller(copy)] == ["0 compiled", "0 loaded"]
    shared = copy / "heuristics/shared/randomness.py"
    shared.write_text(shared.read_text().replace("* limit)", "* limit) + 40"))
    nearly_full = "import resource as it; it.setrlimit(it.RLIMIT_FSIZE, (3000, 3000))"
    assert run_caller(copy, BEFORE=nearly_full) == "40 compiled"
    assert run_caller(copy) == "40 compiled"
    (entry,) = copy.glob("heuristics/__pycache__/caller.draw.*.kernel")
    entry.write_bytes(entry.read_bytes()[:-9] + b"corrupted")
    assert run_caller(copy) == "40 compiled"


def test_kernels_load_from_a_read_only_folder_and_run_without_any(copy, file):
    # A file in a folder's place blocks it even for root.
    assert run_caller(copy, NUMBA_CACHE_DIR=str(file(""))) == "0 compiled"
    workers = [start_caller(copy) for _ in range(2)]
    assert sorted(it.communicate()[0] for it in workers) == ["0 compiled\n", "0 loaded\n"]
    assert run_caller(copy, BEFORE="os.access = lambda *_: False") == "0 loaded"


def test_kernels_run_on_a_numba_without_its_private_names(copy):
    removal = """
from numba.core import compiler, cpu
del compiler.CompileResult._find_referenced_environments
delattr(next(it for it in cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(it)), "_nrt")
"""
    assert run_caller(copy, BEFORE=removal) == "0 compiled"


Pair = namedtuple("Pair", "first second")


def test_arguments_that_numba_tells_apart_never_share_machine_code():
    square, record = np.zeros((3, 3), np.int64), np.dtype([("a", "i8"), ("b", "i4")])
    kinds = ["i8", "i4", "u8", "f8", "?", record, record[["b", "a"]], np.dtype(record.descr, True)]
    values = [np.zeros(3, kind) for kind in kinds] + [np.zeros(1, kind)[0] for kind in kinds]
    values += [square, square.T, square[:, :2], square[0], square[:, 0], square[:1], square[0, :0]]
    values += [frozen(square), frozen(square[0]), 1, 2**63, 1.0, True, None, (1, 1), (1, 1.0)]
    turned = namedtuple("Pair", "second first")
    values += [Pair(1, 1), Pair(1, square), Pair(1, square.T), turned(1, 1), ((1,), 1), ((1, 1),)]
    for one, other in combinations([(it,) for it in values], 2):
        is_stored_alike = stored_signature(one) == stored_signature(other)
        assert not is_stored_alike or numba_type(one) == numba_type(other), (one, other)
        assert is_stored_alike or quick_signature(one) != quick_signature(other), (one, other)
    assert stored_signature((1, 1.0, True)) == stored_signature(
        (np.int64(1), np.float64(1), np.True_)
    )
    with pytest.raises(TypeError, match="not list"):
        stored_signature(([1],))
