import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from decimal import Decimal
from pathlib import Path

import psutil
import pytest

import tourproof as tp
from tests.conftest import TINY
from tourproof.hybrid.limits import Limits

SAMPLES = Path(__file__).parent.parent / "samples"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "set").mkdir()
    for seed in (1, 2):
        tp.write(tp.generate(8, seed=seed), tmp_path / "set" / f"n8w100.00{seed}.txt")
    return tmp_path / "set"


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], text=True, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return outcome


def stored(results):
    try:
        return tp.read_campaign(results).runs
    except tp.InputError:
        return []


def slow_campaign(folder, results):
    return [
        "bench",
        folder,
        "--results",
        results,
        "--method",
        "search",
        "--seed",
        "1-6",
        "--time-limit",
        0.15,
    ]


def assert_one_result_each(results):
    runs = stored(results)
    assert len(runs) == len({(run.instance, run.seed) for run in runs}) == 12
    assert {run.status for run in runs} == {"feasible"}


def test_runs_are_stored_whole_and_not_repeated(folder, tmp_path):
    (folder / "broken.txt").write_text("3\n1 2\n")
    options = {
        "objectives": ["travel", "makespan"],
        "methods": ["auto", "insertion"],
        "seeds": [1, 2],
        "workers": 2,
    }
    first = tp.bench(folder, tmp_path / "runs.db", **options)
    failed = [run for run in first.runs if run.status == "failed"]
    assert (len(first.runs), len(failed)) == (18, 6) and "line 2" in failed[0].error
    for run in (it for it in stored(tmp_path / "runs.db") if it.value is not None):
        instance = tp.read(tmp_path / run.instance)
        assert tp.check(instance, run.routes, objective=run.objective, claimed=run.value).passed
        assert (run.fingerprint, run.trace[-1][1]) == (instance.fingerprint, run.value)
        assert run.versions["tourproof"] == tp.__version__
    assert tp.bench(folder, tmp_path / "runs.db", **options).resumed == 18
    (folder / "broken.txt").write_text(TINY)
    assert tp.bench(folder, tmp_path / "runs.db", **options).resumed == 12
    assert len(stored(tmp_path / "runs.db")) == 18 and not list(tmp_path.glob("*-journal"))


def test_the_summary_its_tables_and_plots(cli, folder, file, tmp_path):
    optima = [tp.solve(tp.read(it)).value for it in sorted(folder.iterdir())]
    reference = file(
        f"file,value\nset/n8w100.001.txt,{optima[0]}\nset/n8w100.002.txt,{optima[1] / 2}\n"
    )
    tables = [tmp_path / f"table.{ending}" for ending in ("csv", "md", "tex")]
    arguments = [
        "bench",
        folder,
        "--results",
        tmp_path / "runs.db",
        "--reference",
        reference,
        "--by",
        "class",
    ]
    outcome = cli(
        *arguments, "--json", "--plot", tmp_path / "plot.svg", *(f"--table={it}" for it in tables)
    )
    (row,) = outcome.json["summary"]
    assert (row["group"], row["best"], row["rpd_mean"], row["reached"], row["proofs"]) == (
        "set/n8w100",
        sum(optima) / 2,
        50,
        1,
        2,
    )
    assert (
        all("set/n8w100" in it.read_text() for it in tables)
        and r"infeasible \%" in tables[2].read_text()
    )
    assert "Time to target" in (tmp_path / "plot.svg").read_text()


def test_killed_and_resumed(cli, folder, tmp_path):
    results = tmp_path / "runs.db"
    with started("tourproof", *slow_campaign(folder, results)) as campaign:
        before = wait_for(lambda: stored(results))
        workers = psutil.Process(campaign.pid).children()
    assert len(stored(results)) < 12
    wait_for(
        lambda: not any(it.is_running() and it.status() != psutil.STATUS_ZOMBIE for it in workers)
    )
    assert cli(*slow_campaign(folder, results)).status == 0
    assert stored(results)[: len(before)] == before
    assert_one_result_each(results)


def test_a_crashed_worker_is_one_failure_that_resuming_mends(cli, folder, tmp_path):
    results = tmp_path / "runs.db"
    with started("tourproof", *slow_campaign(folder, results), "--workers", 2) as campaign:
        (worker, _) = wait_for(
            lambda: len(found := psutil.Process(campaign.pid).children()) == 2 and found
        )
        os.kill(worker.pid, signal.SIGKILL)
        assert campaign.wait(180) == 3
    assert sorted(run.status for run in stored(results)) == ["failed"] + ["feasible"] * 11
    assert cli(*slow_campaign(folder, results)).status == 0
    assert_one_result_each(results)


def test_other_failures_are_repeated_only_on_request(file, tmp_path):
    broken, results = file("3\n1 2\n"), tmp_path / "runs.db"
    resumed = [tp.bench(broken, results, retry_failed=it).resumed for it in (False, False, True)]
    assert resumed == [0, 1, 0]


def test_without_a_fleet_size_each_file_has_its_own(cli, tmp_path):
    tp.write(tp.read("example:prizes40").with_vehicles(3), tmp_path / "fleet.vrp", force=True)
    options = ["--method", "search", "--iterations", 1, "--results", tmp_path / "runs.db", "--json"]
    assert cli("bench", tmp_path / "fleet.vrp", *options).json["runs"][0]["vehicles"] == 3


def test_the_keys_of_stored_runs_stay(tmp_path):
    """The digest is what release f28e380 stores for the same call."""
    options = {"time_limit": 5, "iterations": 3, "settings": {"k_max": 4}, "depart": 0}
    (run,) = tp.bench("example:small10", tmp_path / "runs.db", methods="gvns", **options).runs
    with closing(sqlite3.connect(tmp_path / "runs.db")) as database:
        ((key,),) = database.execute("SELECT key FROM runs")
    assert (run.status, key[:16]) == ("feasible", "fac59f96ed315a51")


def test_a_full_disk_loses_no_finished_run(folder, tmp_path):
    resource, results = pytest.importorskip("resource"), tmp_path / "runs.db"
    before = tp.bench(folder, results).runs
    room = results.stat().st_size + 8192

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    arguments = ["bench", folder, "--results", results, "--seed", "1-50"]
    with started("tourproof", *arguments, preexec_fn=limit, stderr=subprocess.PIPE) as campaign:
        assert "runs finished before are kept" in campaign.stderr.read() and campaign.wait() == 2
    assert stored(results)[:2] == before


def test_on_dask_with_a_lost_worker(folder, tmp_path):
    import distributed

    results, quiet = tmp_path / "runs.db", {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    joining = ["--scheduler-file", tmp_path / "scheduler.json"]
    with ExitStack() as stack:
        stack.enter_context(
            started("distributed.cli.dask_scheduler", *local, *joining, "--port", 0, **quiet)
        )
        wait_for((tmp_path / "scheduler.json").exists)
        worker = ["distributed.cli.dask_worker", *local, *joining, "--nthreads", 1, "--no-nanny"]
        worker += ["--memory-limit", "2GiB"]
        workers = [stack.enter_context(started(*worker, **quiet)) for _ in range(2)]
        with distributed.Client(scheduler_file=str(tmp_path / "scheduler.json")) as client:
            client.wait_for_workers(2, timeout=120)
            assert client.submit(Limits().memory_here).result() == 1 << 30
            assert client.submit(Limits().workers_here).result() == 1
            address = client.scheduler.address
        campaign = stack.enter_context(
            started("tourproof", *slow_campaign(folder, results), "--scheduler", address)
        )
        wait_for(lambda: len(stored(results)) >= 2)
        workers[0].kill()
        assert campaign.wait(180) == 0
    assert_one_result_each(results)


def test_results_of_format_version_1_open_whole(tmp_path):
    results = shutil.copy(SAMPLES / "campaign-v1.db", tmp_path)
    (run,) = tp.read_campaign(results).runs
    assert (run.status, run.trace[-1][1:]) == ("optimal", (run.value, run.value))
    assert (
        isinstance(run.value, Decimal)
        and tp.check(tp.read("example:small10"), run.routes, claimed=run.value).passed
    )
    assert tp.bench("example:small10", results).resumed == 1
    with closing(sqlite3.connect(results)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(tp.InputError, match="newer tourproof"):
        tp.read_campaign(results)


def test_another_file_is_never_taken_for_results(folder, tiny):
    with pytest.raises(tp.InputError):
        tp.bench(folder, tiny)
    assert tiny.read_text() == TINY
