"""Check every certificate that the catalogue ships, or compare checking with proving."""

import argparse
import importlib
import sys
import tempfile
from collections import Counter
from pathlib import Path

import tourproof as tp
from benchmarks.common import data, geometric_mean, measured, show
from tourproof.core.clock import now, real_time
from tourproof.instances.objective import Objective
from tourproof.library.catalogue import entries, recorded
from tourproof.library.certificates import shipped_certificate
from tourproof.validate.proofs.guard import Guard


def file_of(name: str) -> Path:
    return next(it for it in (data() / name, *data().glob(f"*/{name}")) if it.exists())


def timed_check(instance: tp.Instance, certificate: object) -> tuple[tp.ProofCheck, float]:
    """Without the loading of kernels, as a solve's time is."""
    started = real_time() - Guard.compiling_seconds
    outcome = tp.check_proof(instance, certificate)
    return outcome, real_time() - Guard.compiling_seconds - started


def check_shipped(case: tuple[str, str, int]) -> tuple[str | None, bool, float]:
    """Why it is refused, whether it proves an optimum, and the seconds."""
    name, objective, vehicles = case
    instance = tp.read(file_of(name)).with_vehicles(vehicles)
    record = recorded(instance, Objective(objective))
    outcome, seconds = timed_check(
        instance, shipped_certificate(instance, Objective(objective), record)
    )
    return outcome.reason, outcome.optimal, round(seconds, 3)


def shipped(cores: int, results: list[Path]) -> None:
    """With the campaigns that wrote the certificates, also how checking compares with proving."""
    cases = [
        (entry["names"][0], case["objective"], case["vehicles"])
        for entry in entries().values()
        for case in entry["cases"]
        if case.get("certified")
    ]
    started = real_time()
    outcomes = dict(measured(check_shipped, cases, cores))
    seconds = real_time() - started
    proving = {
        (run.instance, run.objective, run.vehicles): run.seconds
        for path in reversed(results)
        for run in tp.read_campaign(path).runs
        if run.status == "optimal"
    }
    rows: list[list[object]] = [["objective", "optima", "bounds", "refused", "seconds", "slowest"]]
    rows[0] += ["proved in 1 s or more", "checking / proving"] * bool(results)
    for objective in [*Counter(case[1] for case in cases), "all"]:
        own = {case: it for case, it in outcomes.items() if objective in (case[1], "all")}
        reasons, optima, times = zip(*own.values(), strict=True)
        refused = len(reasons) - reasons.count(None)
        rows.append(
            [
                objective,
                sum(optima),
                len(own) - sum(optima) - refused,
                refused,
                sum(times),
                max(times),
            ]
        )
        ratios = [it[2] / proving[case] for case, it in own.items() if proving.get(case, 0) >= 1]
        rows[-1] += [len(ratios), geometric_mean(ratios) if ratios else None] * bool(results)
    show(rows)
    print(f"{seconds:.0f} s in all, on {cores} cores")
    refusals = [f"{case}: {it[0]}" for case, it in outcomes.items() if it[0] is not None]
    sys.exit("\n".join(refusals) or None)


def overhead(results: list[Path], every: int, longest: float) -> None:
    """Solves again, with and without a certificate, some of the proofs that took a second."""
    runs = [run for path in results for run in tp.read_campaign(path).runs]
    slow = [it for it in runs if it.status == "optimal" and 1 <= it.seconds <= longest][::every]
    rows: list[list[object]] = [["instance", "objective", "without", "with"]]
    with tempfile.TemporaryDirectory() as folder:
        for run in slow:
            instance, seconds = tp.read(file_of(run.instance)).with_vehicles(run.vehicles), []
            for certificate in (None, Path(folder, "proof.json")):
                started = now()
                tp.solve(instance, run.objective, certificate=certificate, time_limit=4 * longest)
                seconds.append(now() - started)
            rows.append([run.instance, run.objective, *seconds])
    show(
        [
            *rows,
            ["geometric mean", "", *(geometric_mean(it[at] for it in rows[1:]) for at in (2, 3))],
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="*", type=Path, help="the campaigns that wrote them")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--overhead", type=int, metavar="K", help="time every Kth proof both ways")
    parser.add_argument("--longest", type=float, default=5, help="of those, in seconds")
    asked = parser.parse_args()
    if asked.overhead:
        overhead(asked.results, asked.overhead, asked.longest)
    else:
        shipped(asked.cores, asked.results)


if __name__ == "__main__":
    # Worker processes find `check_shipped` by the module's own name.
    importlib.import_module("benchmarks.certificates").main()
