"""The table that papers print."""

import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import PurePosixPath

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.neural import split_member
from tourproof.instances.names import class_of
from tourproof.instances.objective import Objective
from tourproof.studies.campaign.references import reaches
from tourproof.studies.campaign.runs import FAILED, RunRecord

GROUPINGS = ("instance", "class", "set", "all")

Case = tuple[str, str, str, int]


@dataclass(frozen=True)
class SummaryRow:
    """One method's runs on one group of instances.

    The relative percentage deviation (RPD) is from the reference, else from the campaign's best.
    Over several instances, `best`, `reference` and `rpd_deviation` are means of the instances' own.

    Attributes:
        group: The instance, class or set, or "all".
        objective: The objective's name.
        vehicles: The size of the fleet.
        method: Its name, with the options in which it differs from other rows of that method.
        runs: How many runs there are, failed ones included.
        reference: The value to compare with, if each instance has one.
        best: The best value, if each instance has a solution.
        rpd_mean: The mean RPD of the runs with a solution.
        rpd_deviation: The standard deviation of their RPD.
        infeasible_percent: The share of finished runs that ended without a solution.
        seconds_to_best: The mean time at which a run first reached its value.
        reached: How many runs reached the reference, or else the campaign's best.
        proofs: How many ended as optimal or infeasible.
        failed: How many failed.
    """

    group: str
    objective: str
    vehicles: int
    method: str
    runs: int
    reference: Decimal | None
    best: Decimal | None
    rpd_mean: float | None
    rpd_deviation: float | None
    infeasible_percent: float | None
    seconds_to_best: float | None
    reached: int
    proofs: int
    failed: int

    def __str__(self) -> str:
        best = "" if self.best is None else f", best {self.best:f}"
        counts = f"{self.runs} runs, {self.reached} reached, {self.proofs} proofs"
        return f"{self.group}, {self.objective} by {self.method}: {counts}{best}"

    def __repr__(self) -> str:
        return f"<SummaryRow {self}>"


def case_of(run: RunRecord) -> Case:
    return run.instance, run.fingerprint, run.objective, run.vehicles


def baselines(runs: Iterable[RunRecord]) -> dict[Case, Decimal]:
    best: dict[Case, Decimal] = {}
    references: dict[Case, Decimal] = {}
    for run in runs:
        case, sign = case_of(run), Objective(run.objective).sign
        if run.reference is not None:
            references[case] = run.reference
        if run.value is not None and (case not in best or sign * run.value < sign * best[case]):
            best[case] = run.value
    return best | references


def deviation(value: Decimal, baseline: Decimal, objective: str) -> float | None:
    if baseline == 0:
        return None if value else 0.0
    return float(100 * Objective(objective).sign * (value - baseline) / baseline) + 0.0


def method_labels(runs: list[RunRecord]) -> list[str]:
    """Each run's method, with the options in which it differs from others of that method."""
    seen: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    names = sorted({name for run in runs for name in run.options} - {"target"})
    for run in runs:
        for name in names:
            seen[run.method, name].add(str(run.options.get(name)))
    differing = ([it for it in names if len(seen[run.method, it]) > 1] for run in runs)
    return [
        " ".join([run.method, *(f"{name}={run.options.get(name)}" for name in shown)])
        for run, shown in zip(runs, differing, strict=True)
    ]


def summarise(runs: list[RunRecord], by: str) -> list[SummaryRow]:
    if by not in GROUPINGS:
        raise InputError(f"cannot group by {quoted(by)}; choose from {', '.join(GROUPINGS)}")
    groups: defaultdict[tuple[str, str, int, str], list[RunRecord]] = defaultdict(list)
    for run, method in zip(runs, method_labels(runs), strict=True):
        path = PurePosixPath(split_member(run.instance)[0])
        own_class = str(path.with_name(class_of(path.name) or path.name))
        names = {
            "instance": run.instance,
            "class": own_class,
            "set": path.parent.name,
            "all": "all",
        }
        groups[names[by], run.objective, run.vehicles, method].append(run)
    baseline = baselines(runs)
    return [_row(*key, groups[key], baseline) for key in sorted(groups, key=_in_order)]


def _in_order(key: tuple[str, str, int, str]) -> tuple[object, ...]:
    name, index = split_member(key[0])
    return name, -1 if index is None else index, *key[1:]


def _row(
    group: str,
    objective: str,
    vehicles: int,
    method: str,
    runs: list[RunRecord],
    baseline: dict[Case, Decimal],
) -> SummaryRow:
    finished = [run for run in runs if run.status != FAILED]
    values: dict[Case, list[Decimal]] = {case_of(run): [] for run in finished}
    for run in finished:
        values[case_of(run)] += [] if run.value is None else [run.value]
    deviations = [
        [it for value in found if (it := deviation(value, baseline[case], objective)) is not None]
        for case, found in values.items()
    ]
    choose = max if objective == Objective.PRIZE else min
    return SummaryRow(
        group=group,
        objective=objective,
        vehicles=vehicles,
        method=method,
        runs=len(runs),
        reference=_exact_mean(list({case_of(run): run.reference for run in finished}.values())),
        best=_exact_mean([choose(found, default=None) for found in values.values()]),
        rpd_mean=_mean([it for own in deviations for it in own]),
        rpd_deviation=_mean(
            [statistics.stdev(own) if own[1:] else 0.0 for own in deviations if own]
        ),
        infeasible_percent=_mean([100.0 * (run.value is None) for run in finished]),
        seconds_to_best=_mean(
            [it.seconds_to_best for it in runs if it.seconds_to_best is not None]
        ),
        reached=sum(
            reaches(run.value, baseline.get(case_of(run), Decimal(0)), objective) for run in runs
        ),
        proofs=sum(run.status in ("optimal", "infeasible") for run in runs),
        failed=len(runs) - len(finished),
    )


def _mean(numbers: list[float]) -> float | None:
    return statistics.fmean(numbers) if numbers else None


def _exact_mean(numbers: list[Decimal | None]) -> Decimal | None:
    """None unless all are known, since a mean over some instances would mislead."""
    known = [number for number in numbers if number is not None]
    if not known or len(known) < len(numbers):
        return None
    return known[0] if len(known) == 1 else round(sum(known, Decimal()) / len(known), 2)
