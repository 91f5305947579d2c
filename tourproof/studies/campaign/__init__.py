"""Campaigns: many runs, stored as they finish, and resumed by asking again."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from tourproof.errors import InputError
from tourproof.files import FilePath, require_writable, writable_folder
from tourproof.hybrid.certifying import certificate_name, save_certificate
from tourproof.hybrid.limits import MOST_WORKERS, Limits, whole_number
from tourproof.hybrid.machine import available_cores
from tourproof.instances.formats.neural import is_neural_set, read_set, split_member
from tourproof.instances.instance import Instance
from tourproof.instances.names import files_under
from tourproof.instances.objective import Objective
from tourproof.instances.reading import locate, read
from tourproof.instances.ticks import Number
from tourproof.studies.campaign.cluster import on_cluster
from tourproof.studies.campaign.planning import Grid
from tourproof.studies.campaign.references import References
from tourproof.studies.campaign.runs import FAILED, Job, Request, RunRecord, execute
from tourproof.studies.campaign.sets import members_of, stored_tour, tour_totals, with_verdict
from tourproof.studies.campaign.store import Store
from tourproof.studies.campaign.summary import SummaryRow, summarise
from tourproof.studies.pool import Failure, attempt, in_processes, is_lost_worker
from tourproof.validate.replay import value_and_cost


@dataclass(frozen=True)
class Campaign:
    """The runs of a campaign.

    Attributes:
        runs: Each finished run, failed ones included.
        resumed: How many of them were in the results file already.
        interrupted: Whether Ctrl-C ended the campaign early.
    """

    runs: list[RunRecord]
    resumed: int = 0
    interrupted: bool = False

    def __str__(self) -> str:
        counts = Counter(run.status for run in self.runs).most_common()
        parts = [f"{len(self.runs)} runs", *(f"{count} {status}" for status, count in counts)]
        return ", ".join(parts + ["interrupted"] * self.interrupted)

    def __repr__(self) -> str:
        return f"<Campaign: {self}>"

    def summary(self, by: str = "instance") -> list[SummaryRow]:
        """One row for each method and "instance", "class", "set" (a folder) or "all"."""
        return summarise(self.runs, by)

    @property
    def tour_totals(self) -> dict[str, dict[str, int]]:
        """For each test set that comes with tours, how many have each `tour_verdict`."""
        return tour_totals(self.runs)

    def as_dict(self, by: str = "instance") -> dict[str, object]:
        """The keys of `--json`: the summary, and the runs without their routes and traces."""
        brief = ("trace", "routes", "versions")
        runs = [{k: v for k, v in asdict(run).items() if k not in brief} for run in self.runs]
        summary = [asdict(row) for row in self.summary(by)]
        return {
            "runs": runs,
            "summary": summary,
            "tour_totals": self.tour_totals,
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
    vehicles: int | Iterable[int] | None = 1,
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
    certificates: FilePath | None = None,
    index: int | Iterable[int] = (),
    read_options: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Campaign:
    """Run instances x objectives x fleet sizes x methods x seeds. Ctrl-C returns what has finished.

    Other arguments are as for `solve`, and apply to each run.

    Args:
        paths: Instance files, or folders of them. A test set counts as all its instances.
        results: The file that stores each run. Runs that it holds already are not repeated.
        objectives: By default, each instance's own.
        vehicles: Fleet sizes, for `prize`. None is each file's own.
        reference: A CSV of values to compare with, or a test set's file of tours. By default, the
            tours that come with a test set.
        stop_at_reference: End a run when it reaches its reference.
        only_referenced: Skip the runs that have no reference.
        workers: Local cores in all, shared among runs of `workers_per_run` each.
        memory_limit: For each run. By default, the runs share half of what is available.
        scheduler: The address of a Dask scheduler, in place of local processes.
        retry_failed: Repeat the runs stored as failed. Those of a lost worker always are.
        certificates: A folder for the certificate of each run that has one.
        index: Only these instances of each test set, from 0.
        read_options: Arguments of `read`, such as the rounding.
        progress: Called with the number of finished runs, and of all.
    """
    tours = reference if reference and is_neural_set(reference) else None
    reading = dict(read_options or {})
    indices = [*_listed(index), *_listed(reading.pop("index", None))]
    files = _files_of(_listed(paths), [results, *([reference] if reference and not tours else [])])
    files = list(
        members_of(files, [whole_number(it, "an index", 0) for it in indices if it is not None])
    )
    sets = {name for name, at in (split_member(str(it)) for it in files) if at is not None}
    if tours is not None and (len(sets) != 1 or not read_set(tours).tours):
        raise InputError(
            "as a reference, this must hold the tours of the one test set to run", tours
        )
    if not files:
        raise InputError("there are no instance files to run")
    if (stop_at_reference or only_referenced) and reference is None and not sets:
        raise InputError("there is no reference to go by: give --reference CSV")
    per_run = whole_number(workers_per_run, "workers per run", 1, MOST_WORKERS)
    cores = available_cores() if workers is None else whole_number(workers, "workers", 1)
    at_once = max(1, cores // per_run)
    limits = Limits.of(
        time_limit=time_limit, workers=per_run, memory_limit=memory_limit, iterations=iterations
    )
    if scheduler is None and limits.memory is None:
        limits = replace(limits, memory=limits.memory_here() // at_once)
    options = {
        "warm_start": warm_start,
        "settings": {name: str(value) for name, value in settings.items()} if settings else None,
        "depart": None if depart is None else str(depart),
        "certify": None if certificates is None else True,
    }
    grid = Grid(
        objectives=[Objective.named(name) for name in _listed(objectives)],
        fleets=[
            whole_number(size, "the number of vehicles", 1)
            for size in _listed(() if vehicles is None else vehicles)
        ],
        methods=_listed(methods),
        seeds=[whole_number(seed, "a seed", 0) for seed in _listed(seeds)],
        limits=limits,
        options=options,
        references=References(None if tours else reference),
        stops_at_reference=stop_at_reference,
        needs_reference=only_referenced,
    )
    require_writable(results)
    folder = None if certificates is None else writable_folder(certificates)
    with closing(Store(results, create=True)) as store:
        runner = _Runner(grid, store, reading, tours, retry_failed, progress)
        if scheduler is None:
            return runner.collect(in_processes(execute, runner.jobs(files), at_once), folder)
        return runner.collect(on_cluster(execute, runner.jobs(files), scheduler), folder)


def _listed(items: Any) -> list[Any]:
    is_single = isinstance(items, str) or not isinstance(items, Iterable)
    return [items] if is_single else list(dict.fromkeys(items))


def _files_of(paths: list[FilePath], own_files: list[FilePath]) -> list[Path]:
    located = [locate(path) for path in paths]
    for path in located:
        if not os.path.lexists(path) and not is_neural_set(split_member(str(path))[0]):
            raise InputError("there is no such file or folder", path)
    files = {Path(os.path.abspath(file)): file for path in located for file in files_under(path)}
    for own in own_files:
        for ending in ("", "-journal"):
            files.pop(Path(os.path.abspath(own) + ending), None)
    return list(files.values())


def _file_for(instance: Instance, run: RunRecord) -> str:
    fleet = instance.with_vehicles(run.vehicles)
    return certificate_name(fleet, run.objective, run.method, run.seed)


class _Runner:
    def __init__(
        self,
        grid: Grid,
        store: Store,
        read_options: Mapping[str, Any],
        tours: FilePath | None,
        retry_failed: bool,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._grid, self._store, self._read_options = grid, store, read_options
        self._retry_failed, self._progress = retry_failed, progress
        self._tours = tours
        self._runs: list[RunRecord] = []
        self._resumed = self._total = 0

    def jobs(self, files: list[Path]) -> Iterator[Job]:
        """Reads each file when its turn comes. Until then, its runs are counted as for travel."""
        expected = [list(self._grid.requests(file, Objective.TRAVEL)) for file in files]
        self._total = sum(map(len, expected))
        for file, guessed in zip(files, expected, strict=True):
            if not guessed and self._grid.objectives and split_member(file.name)[1] is None:
                continue
            instance: Instance | Failure = attempt(lambda it: read(it, **self._read_options), file)
            requests, tour = guessed, None
            if isinstance(instance, Instance):
                tour = stored_tour(file, instance, self._tours)
                judged = (
                    None if tour is None else value_and_cost(instance, Objective.TRAVEL, [tour])
                )
                length = None if judged is None else instance.to_units(judged[0])
                requests = list(
                    self._grid.requests(file, instance.default_objective, length, instance.vehicles)
                )
                self._total += len(requests) - len(guessed)
            fingerprint = instance.fingerprint if isinstance(instance, Instance) else ""
            for request, value in requests:
                stored = self._store.find(request, fingerprint)
                if stored is not None and not self._is_to_retry(stored):
                    self._resumed += 1
                    if isinstance(instance, Instance):
                        stored = with_verdict(stored, instance, tour)
                    self._note(stored if value is None else replace(stored, reference=value))
                elif isinstance(instance, Failure):
                    self._keep(request, fingerprint, value, instance)
                else:
                    yield Job(request, instance, value, self._grid.limits, tour)

    def collect(self, finished: Any, certificates: Path | None) -> Campaign:
        try:
            with closing(finished):
                for job, outcome in finished:
                    if not isinstance(outcome, Failure):
                        record, certificate = outcome
                        outcome = with_verdict(record, job.instance, job.tour)
                        if certificates is not None:
                            save_certificate(
                                certificate, certificates / _file_for(job.instance, record)
                            )
                    self._keep(job.request, job.instance.fingerprint, job.reference, outcome)
        except KeyboardInterrupt:
            return Campaign(self._runs, self._resumed, interrupted=True)
        return Campaign(self._runs, self._resumed)

    def _is_to_retry(self, stored: RunRecord) -> bool:
        return stored.status == FAILED and (self._retry_failed or is_lost_worker(stored.error))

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
