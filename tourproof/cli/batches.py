"""Commands on many instances: audit, bench and compile."""

import re
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

import tourproof
from tourproof.cli import INTERNAL_ERROR, INTERRUPTED, SUCCESS, UNDECIDED
from tourproof.cli import options as shared
from tourproof.cli.running import show, status_of
from tourproof.errors import InputError, quoted

_SEVERAL = "Repeat it, or list several with commas."


@shared.with_reading
def audit(
    reading: shared.Reading,
    claims: Annotated[
        list[str] | None,
        Argument(metavar="[CLAIMS]...", help="Files or folders. Default: the five papers' claims."),
    ] = None,
    instances: Annotated[
        str | None,
        Option(metavar="PATH", help="A folder, or a test set. Default: the fetched sets."),
    ] = None,
    report: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Write .html, .csv, .json or .md. May be repeated."),
    ] = None,
    objective: shared.Objective = None,
    vehicles: shared.Vehicles = None,
    rounding: Annotated[str | None, Option(help="For claims that name none.")] = None,
    set_name: Annotated[
        str | None, Option("--set", help="The set, for claims that name none.")
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For each instance that needs a solve.")
    ] = 10,
    reprove: shared.Reprove = False,
    certificates: Annotated[
        str | None, Option(metavar="DIR", help="Write certificates for each impossible claim.")
    ] = None,
    workers: shared.Workers = None,
    memory_limit: shared.MemoryLimit = None,
    seed: shared.Seed = 0,
    shows_all: Annotated[bool, Option("--all", help="Also list the claims that stand.")] = False,
    as_json: shared.AsJson = False,
) -> int:
    """Judge published results, and explain each mismatch."""
    from tourproof.present import progress, saving
    from tourproof.present.tables import audit_lines

    _require_outputs(report or [], saving.AUDIT_ENDINGS, claims or [])
    with progress.bar("solving") as advance:
        outcome = tourproof.audit(
            claims,
            instances,
            objective=objective,
            vehicles=vehicles,
            rounding=rounding,
            set_name=set_name,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            memory_limit=memory_limit,
            reprove=reprove,
            certificates=certificates,
            read_options=reading,
            progress=advance,
        )
    try:
        for path in report or []:
            tourproof.save(outcome, path)
    finally:
        show(as_json, outcome.as_dict, lambda: audit_lines(outcome, shows_all))
    return INTERRUPTED if outcome.interrupted else status_of(outcome.totals)


@shared.with_reading
def bench(
    reading: shared.Reading,
    results: Annotated[str, Option(metavar="FILE", help="Stores each run. Running again resumes.")],
    paths: Annotated[
        list[str] | None,
        Argument(
            metavar="[PATH]...", help="Files or folders. With none, the stored runs are shown."
        ),
    ] = None,
    objective: Annotated[list[str] | None, Option(help=_SEVERAL)] = None,
    method: Annotated[list[str] | None, Option(help=f"Default: auto. {_SEVERAL}")] = None,
    vehicles: Annotated[
        list[str] | None, Option(help="Fleet sizes for prize, such as 1,2 or 1-4.")
    ] = None,
    seed: Annotated[
        list[str] | None, Option(help="Seeds, such as 1,2 or 1-10. Default: 0.")
    ] = None,
    index: Annotated[
        list[str] | None, Option(help="Of a test set, only these, such as 3 or 0-99.")
    ] = None,
    time_limit: shared.TimeLimit = None,
    iterations: shared.Iterations = None,
    warm_start: shared.WarmStart = None,
    settings: shared.Settings = None,
    depart: shared.Depart = None,
    reference: Annotated[
        str | None, Option(metavar="FILE", help="A CSV of values, or a test set's tours.")
    ] = None,
    stop_at_reference: Annotated[
        bool, Option("--stop-at-reference", help="End a run when it reaches its value.")
    ] = False,
    only_referenced: Annotated[
        bool, Option("--only-referenced", help="Skip the cases that have no value.")
    ] = False,
    workers: Annotated[
        int | None, Option(help="Local cores in all. Default: those available.")
    ] = None,
    workers_per_run: Annotated[int, Option(help="Threads for each run.")] = 1,
    memory_limit: Annotated[
        str | None, Option(metavar="SIZE", help="For each run, such as 8GB.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Repeat the runs that are stored as failed.")
    ] = False,
    certificates: Annotated[
        str | None, Option(metavar="DIR", help="Write each run's certificate, for check-proof.")
    ] = None,
    by: Annotated[
        str, Option(help="A summary row for each instance, class, set or all.")
    ] = "instance",
    table: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Write the summary as .csv, .md, .tex or .json."),
    ] = None,
    plot: shared.Plot = None,
    as_json: shared.AsJson = False,
) -> int:
    """Run a campaign of instances, objectives, fleets, methods and seeds."""
    from tourproof.present import figures, progress, saving
    from tourproof.present.tables import campaign_lines
    from tourproof.studies.campaign import Campaign

    Campaign([]).summary(by)
    _require_outputs(
        table or [], saving.SUMMARY_ENDINGS, [results, reference or "", *(paths or [])]
    )
    if plot is not None:
        figures.require_plottable(plot)
    if not paths:
        campaign = tourproof.read_campaign(results)
    else:
        with progress.bar("runs") as advance:
            campaign = tourproof.bench(
                paths,
                results,
                objectives=_words(objective),
                vehicles=_numbers(vehicles, "--vehicles") or None,
                methods=_words(method) or "auto",
                seeds=_numbers(seed, "--seed") or 0,
                time_limit=time_limit,
                iterations=iterations,
                warm_start=warm_start,
                settings=shared.settings_from(settings),
                depart=depart,
                reference=reference,
                stop_at_reference=stop_at_reference,
                only_referenced=only_referenced,
                workers=workers,
                workers_per_run=workers_per_run,
                memory_limit=memory_limit,
                scheduler=scheduler,
                retry_failed=retry_failed,
                certificates=certificates,
                index=_numbers(index, "--index"),
                read_options=reading,
                progress=advance,
            )
    for path in table or []:
        tourproof.save(campaign, path, by=by)
    if plot is not None:
        tourproof.plot(campaign, plot)
    show(as_json, lambda: campaign.as_dict(by), lambda: campaign_lines(campaign, by))
    errors = [run.error for run in campaign.runs if run.error]
    if any(error.startswith("InternalError") for error in errors):
        return INTERNAL_ERROR
    return INTERRUPTED if campaign.interrupted else UNDECIDED if errors else SUCCESS


def compile(workers: shared.Workers = None, as_json: shared.AsJson = False) -> int:
    """Compile every kernel now, such as for an image or a cluster."""
    from tourproof.present import progress
    from tourproof.present.text import printable

    with progress.bar("kernels") as advance:
        outcome = tourproof.compile(workers=workers, progress=advance)
    show(as_json, lambda: asdict(outcome), lambda: [printable(outcome)])
    return SUCCESS


def _require_outputs(outputs: list[str], endings: tuple[str, ...], inputs: list[str]) -> None:
    from tourproof.files import require_not_input
    from tourproof.present.saving import require_ending

    for output in outputs:
        require_ending(output, endings)
        require_not_input(output, inputs)


def _words(values: list[str] | None) -> list[str]:
    return [word.strip() for value in values or [] for word in value.split(",") if word.strip()]


def _numbers(values: list[str] | None, option: str) -> list[int]:
    numbers: list[int] = []
    for word in _words(values):
        match = re.fullmatch(r"(\d{1,18})(?:-(\d{1,18}))?", word, re.ASCII)
        if match is None or not 0 <= int(match[2] or match[1]) - int(match[1]) < 10**6:
            raise InputError(
                f"{option} takes numbers or ranges such as 1,2 or 1-4, not {quoted(word)}"
            )
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers
