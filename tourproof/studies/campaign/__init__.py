"""Campaigns: many runs, stored as they finish, and resumed by asking again."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from tourproof.errors import InputError
from tourproof.files import FilePath, require_writable
from tourproof.hybrid.limits import bytes_of, seconds_of, whole_number
from tourproof.hybrid.machine import available_cores
from tourproof.instances.instance import Instance
from tourproof.instances.names import files_under
from tourproof.instances.objective import Objective
from tourproof.instances.reading import locate, read
from tourproof.instances.ticks import Number
from tourproof.studies.campaign.cluster import on_cluster
from tourproof.studies.campaign.planning import Plan
from tourproof.studies.campaign.references import References
from tourproof.studies.campaign.runs import FAILED, Job, Request, RunRecord, execute, prepare
from tourproof.studies.campaign.store import Store
from tourproof.studies.campaign.summary import SummaryRow, summarise
from tourproof.studies.pool import Failure, attempt, in_processes


@dataclass(frozen=True)
class Campaign:
    runs: list[RunRecord]
    resumed: int = 0
    """How many of the runs were in the file already."""
    interrupted: bool = False

    def summary(self, by: str = "instance") -> list[SummaryRow]:
        """One row for each method and "instance", "class", "set" (a folder) or "all"."""
        return summarise(self.runs, by)

    def as_dict(self, by: str = "instance") -> dict[str, object]:
        brief = ("trace", "routes", "versions")
        runs = [{k: v for k, v in asdict(run).items() if k not in brief} for run in self.runs]
        summary = [asdict(row) for row in self.summary(by)]
        return {
            "runs": runs,
            "summary": summary,
            "resumed": self.resumed,
            "interrupted": self.interrupted,
        }


def read_campaign(results: FilePath) -> Campaign:
    """All runs in a results file."""
    with closing(Store(results, create=False)) as store:
        runs = store.all()
    return Campaign(runs, resumed=len(runs))


def bench(
    paths: FilePath | Iterable[FilePath],
    results: FilePath,
    *,
    objectives: str | Iterable[str] = (),
    vehicles: int | Iterable[int] = 1,
    methods: str | Iterable[str] = "auto",
    seeds: int | Iterable[int] = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    warm_start: str | None = None,
    settings: Mapping[str, object] | None = None,
    depart: Number | None = None,
    reference: FilePath | None = None,
    stop_at_reference: bool = False,
    only_referenced: bool = False,
    workers: int | None = None,
    workers_per_run: int = 1,
    memory_limit: float | str | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    read_options: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Campaign:
    """Run instances x objectives x fleet sizes x methods x seeds. Ctrl-C returns what has finished.

    Args:
        paths: Instance files, or folders of them.
        results: The file that stores each run. Runs that it holds already are not repeated.
        reference: A CSV of values to compare with.
        workers: Local cores in all, shared among runs of `workers_per_run` each.
        memory_limit: For each run. By default, the runs share half of the machine's memory.
        scheduler: The address of a Dask scheduler, in place of local processes.
        read_options: Arguments of `read`, such as the rounding.
        progress: Called with the number of finished runs, and of all.
    """
    if (stop_at_reference or only_referenced) and reference is None:
        raise InputError("there is no reference to go by: give --reference CSV")
    per_run = whole_number(workers_per_run, "workers per run", 1)
    cores = available_cores() if workers is None else whole_number(workers, "workers", 1)
    at_once = max(1, cores // per_run)
    memory = f"{bytes_of(memory_limit) // (1 if memory_limit else at_once)}B"
    options = {
        "time_limit": None if time_limit is None else min(seconds_of(time_limit), 1e9),
        "iterations": None if iterations is None else whole_number(iterations, "iterations", 1),
        "workers": per_run,
        "warm_start": warm_start,
        "settings": {name: str(value) for name, value in settings.items()} if settings else None,
        "depart": None if depart is None else str(depart),
    }
    plan = Plan(
        objectives=[Objective.named(name) for name in _listed(objectives)],
        fleets=[whole_number(size, "the number of vehicles", 1) for size in _listed(vehicles)],
        methods=_listed(methods),
        seeds=[whole_number(seed, "a seed", 0) for seed in _listed(seeds)],
        options=options,
        references=References(reference),
        stops_at_reference=stop_at_reference,
        needs_reference=only_referenced,
    )
    files = _files_of(_listed(paths), [results, *([reference] if reference else [])])
    require_writable(results)
    with closing(Store(results, create=True)) as store:
        runner = _Runner(plan, store, read_options or {}, retry_failed, progress)
        if scheduler is None:
            jobs = map(_prepared, runner.jobs(files, memory))
            return runner.collect(in_processes(execute, jobs, at_once))
        return runner.collect(on_cluster(execute, runner.jobs(files, memory_limit), scheduler))


def _listed(items: Any) -> list[Any]:
    is_single = isinstance(items, str) or not isinstance(items, Iterable)
    return [items] if is_single else list(dict.fromkeys(items))


def _files_of(paths: list[FilePath], own_files: list[FilePath]) -> list[Path]:
    located = [locate(path) for path in paths]
    for path in located:
        if not os.path.lexists(path):
            raise InputError("there is no such file or folder", path)
    files = {Path(os.path.abspath(file)): file for path in located for file in files_under(path)}
    for own in own_files:
        for ending in ("", "-journal"):
            files.pop(Path(os.path.abspath(own) + ending), None)
    if not files:
        raise InputError("there are no instance files to run")
    return list(files.values())


def _prepared(job: Job) -> Job:
    """Compile here and once, rather than in each worker."""
    attempt(lambda it: prepare(it.request, it.instance), job)
    return job


class _Runner:
    def __init__(
        self,
        plan: Plan,
        store: Store,
        read_options: Mapping[str, Any],
        retry_failed: bool,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._plan, self._store, self._read_options = plan, store, read_options
        self._retry_failed, self._progress = retry_failed, progress
        self._runs: list[RunRecord] = []
        self._resumed = self._total = 0

    def jobs(self, files: list[Path], memory_limit: float | str | None) -> Iterator[Job]:
        """Reads each file when its turn comes. Until then, its runs are counted as for travel."""
        expected = [list(self._plan.requests(file, Objective.TRAVEL)) for file in files]
        self._total = sum(map(len, expected))
        for file, guessed in zip(files, expected, strict=True):
            if not guessed and self._plan.objectives:
                continue
            instance: Instance | Failure = attempt(lambda it: read(it, **self._read_options), file)
            requests = guessed
            if isinstance(instance, Instance):
                requests = list(self._plan.requests(file, instance.default_objective))
                self._total += len(requests) - len(guessed)
            fingerprint = instance.fingerprint if isinstance(instance, Instance) else ""
            for request, reference in requests:
                value = None if reference is None else reference.value
                stored = self._store.find(request, fingerprint)
                if stored is not None and not (self._retry_failed and stored.status == FAILED):
                    self._resumed += 1
                    self._note(stored if value is None else replace(stored, reference=value))
                elif isinstance(instance, Failure):
                    self._keep(request, fingerprint, value, instance)
                else:
                    yield Job(request, instance, value, memory_limit)

    def collect(self, finished: Any) -> Campaign:
        try:
            with closing(finished):
                for job, outcome in finished:
                    self._keep(job.request, job.instance.fingerprint, job.reference, outcome)
        except KeyboardInterrupt:
            return Campaign(self._runs, self._resumed, interrupted=True)
        return Campaign(self._runs, self._resumed)

    def _keep(
        self, request: Request, fingerprint: str, reference: Decimal | None, outcome: Any
    ) -> None:
        if isinstance(outcome, Failure):
            facts = {"fingerprint": fingerprint, "reference": reference, "error": outcome.cause}
            outcome = RunRecord(**asdict(request), **facts)  # type: ignore[arg-type]
        self._store.add(request, outcome)
        self._note(outcome)

    def _note(self, record: RunRecord) -> None:
        self._runs.append(record)
        if self._progress is not None:
            self._progress(len(self._runs), self._total)
