"""Commands on one instance: solve, check, check-proof, verify and crosscheck."""

import os
import sys
from typing import Annotated

from typer import Argument, Option

import tourproof
from tourproof.cli import INTERRUPTED, REFUTED, SUCCESS, UNDECIDED
from tourproof.cli import options as shared
from tourproof.cli.running import show, status_of, time_left
from tourproof.errors import InputError

_METHODS = (
    "auto, search, ruin-recreate, gvns, beam-aco, sa-tabu, insertion, acs, "
    "cpsat, routing, labelling, branch-and-cut or branch-and-price."
)


@shared.with_reading
def solve(
    path: shared.InstancePath,
    reading: shared.Reading,
    objective: shared.Objective = None,
    method: Annotated[str, Option(help=_METHODS)] = "auto",
    vehicles: shared.Vehicles = None,
    time_limit: shared.TimeLimit = None,
    start: Annotated[
        str | None, Option(metavar="SOLUTION", help="A feasible solution to start from.")
    ] = None,
    warm_start: shared.WarmStart = None,
    target: Annotated[
        str | None, Option(metavar="VALUE", help="Stop at a value at least this good.")
    ] = None,
    iterations: shared.Iterations = None,
    settings: shared.Settings = None,
    confirm: shared.Confirm = False,
    certificate: shared.Certificate = None,
    workers: shared.Workers = None,
    memory_limit: shared.MemoryLimit = None,
    seed: shared.Seed = 0,
    depart: shared.Depart = None,
    output: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Save as .json, .csv (a schedule), .html (a page to print), .geojson, .gpx, "
            ".vroom.json, .tour, .sol or .txt.",
        ),
    ] = None,
    plot: shared.Plot = None,
    as_json: shared.AsJson = False,
) -> int:
    """Find the best routes, and prove them optimal or bound them."""
    from tourproof.files import require_not_input
    from tourproof.library.catalogue import recorded
    from tourproof.present import figures, progress, saving
    from tourproof.present.solutions import result_lines

    if output is not None:
        ending = saving.require_ending(output, saving.SOLUTION_ENDINGS)
        require_not_input(output, [path, reading["matrix"]])
    if certificate is not None:
        require_not_input(certificate, [path, reading["matrix"], start])
        for flag, other in (("--output", output), ("--plot", plot)):
            if other is not None and os.path.realpath(other) == os.path.realpath(certificate):
                raise InputError(f"{flag} and --certificate name the same file", other)
    if plot is not None:
        figures.require_plottable(plot)
    instance = tourproof.read(path, **reading).with_vehicles(vehicles).departing_at(depart)
    goal = instance.objective(objective)
    if output is not None:
        saving.require_savable(instance, output)
    with progress.value_and_bound(instance, goal) as note:
        result = tourproof.solve(
            instance,
            goal,
            method=method,
            time_limit=time_left(time_limit),
            seed=seed,
            workers=workers,
            start=start,
            warm_start=warm_start,
            target=target,
            iterations=iterations,
            memory_limit=memory_limit,
            settings=shared.settings_from(settings),
            confirm=confirm,
            certificate=certificate,
            progress=note,
        )
    record = recorded(instance, goal)
    known = record and {
        "published": record.published,
        "source": record.source,
        "recorded_bound": record.bound,
    }
    # Saved first, in case whatever reads the output has gone, and shown even if saving fails.
    try:
        if output is not None and (result.value is not None or ending == ".json"):
            tourproof.save(result, output, instance)
        elif output is not None:
            print("There is no solution, so no file was written.", file=sys.stderr)
    finally:
        show(
            as_json,
            lambda: {**result.as_dict(), "catalogue": known},
            lambda: result_lines(instance, result, record),
        )
    if plot is not None and (result.value is not None or result.explanation is not None):
        tourproof.plot(result, plot, instance)
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return {"infeasible": REFUTED, "unknown": UNDECIDED}.get(result.status, SUCCESS)


@shared.with_reading
def check(
    path: shared.InstancePath,
    solution: Annotated[
        str,
        Argument(metavar="SOLUTION", help="JSON, a plain list, a TSPLIB tour or a VRPLIB .sol."),
    ],
    reading: shared.Reading,
    claimed: shared.Claimed = None,
    objective: shared.Objective = None,
    vehicles: shared.Vehicles = None,
    depart: shared.Depart = None,
    plot: shared.Plot = None,
    as_json: shared.AsJson = False,
) -> int:
    """Replay a solution exactly, and list every violation."""
    from tourproof.instances.rounding import EXACT
    from tourproof.present.solutions import report_lines

    exact = reading["rounding"] == EXACT
    instance = tourproof.read(
        path, **{**reading, "rounding": None if exact else reading["rounding"]}
    )
    routes = tourproof.read_solution(solution, instance.with_vehicles(vehicles))
    report = tourproof.check(
        instance,
        routes,
        objective=objective,
        vehicles=vehicles,
        claimed=claimed,
        depart=depart,
        exact=exact,
    )
    about = {"labels": instance.labels, "notes": instance.notes}
    show(as_json, lambda: {**report.as_dict(), **about}, lambda: report_lines(instance, report))
    if plot is not None:
        tourproof.plot(report, plot, instance)
    return SUCCESS if report.passed else REFUTED


@shared.with_reading
def check_proof(
    path: shared.InstancePath,
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="From --certificate or --certificates.")
    ],
    reading: shared.Reading,
    vehicles: Annotated[int | None, Option(help="Refuse a certificate for another fleet.")] = None,
    objective: Annotated[str | None, Option(help="Refuse a certificate of another one.")] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Wall-clock time. Default: 600.")
    ] = None,
    memory_limit: shared.MemoryLimit = None,
    depart: shared.Depart = None,
    as_json: shared.AsJson = False,
) -> int:
    """Check a certificate, with a program that shares no code with the provers."""
    from tourproof.present.solutions import proof_lines

    instance = tourproof.read(path, **reading).departing_at(depart)
    outcome = tourproof.check_proof(
        instance,
        certificate,
        objective,
        vehicles=vehicles,
        time_limit=time_limit,
        memory_limit=memory_limit,
    )
    show(as_json, outcome.as_dict, lambda: proof_lines(instance, outcome))
    return SUCCESS if outcome.valid else UNDECIDED if outcome.limit else REFUTED


@shared.with_reading
def verify(
    path: shared.InstancePath,
    reading: shared.Reading,
    claimed: shared.Claimed = None,
    objective: shared.Objective = None,
    vehicles: shared.Vehicles = None,
    time_limit: shared.TimeLimit = None,
    confirm: shared.Confirm = False,
    certificate: shared.Certificate = None,
    reprove: shared.Reprove = False,
    workers: shared.Workers = None,
    memory_limit: shared.MemoryLimit = None,
    seed: shared.Seed = 0,
    depart: shared.Depart = None,
    as_json: shared.AsJson = False,
) -> int:
    """Judge a claimed value, or without one the published value in the catalogue."""
    from tourproof.files import require_not_input
    from tourproof.present import progress
    from tourproof.present.solutions import verification_lines

    if certificate is not None:
        require_not_input(certificate, [path, reading["matrix"]])
    instance = tourproof.read(path, **reading).with_vehicles(vehicles).departing_at(depart)
    goal = instance.objective(objective)
    with progress.value_and_bound(instance, goal) as note:
        outcome = tourproof.verify(
            instance,
            claimed,
            goal,
            time_limit=time_left(time_limit),
            seed=seed,
            workers=workers,
            memory_limit=memory_limit,
            confirm=confirm,
            certificate=certificate,
            reprove=reprove,
            progress=note,
        )
    show(as_json, outcome.as_dict, lambda: verification_lines(instance, outcome))
    return INTERRUPTED if outcome.stop_reason == "interrupted" else status_of([outcome.verdict])


@shared.with_reading
def crosscheck(
    path: shared.InstancePath,
    reading: shared.Reading,
    objective: shared.Objective = None,
    vehicles: shared.Vehicles = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Wall-clock time, shared among the methods.")
    ] = 30,
    workers: shared.Workers = None,
    memory_limit: shared.MemoryLimit = None,
    seed: shared.Seed = 0,
    depart: shared.Depart = None,
    as_json: shared.AsJson = False,
) -> int:
    """Run every applicable method, and look for contradictions between them."""
    from tourproof.present import progress
    from tourproof.present.solutions import crosscheck_lines

    instance = tourproof.read(path, **reading).with_vehicles(vehicles).departing_at(depart)
    started = ["..."]
    with progress.live_line(lambda: f"running {started[-1]}"):
        outcome = tourproof.crosscheck(
            instance,
            objective,
            time_limit=time_left(time_limit) or 0,
            seed=seed,
            workers=workers,
            memory_limit=memory_limit,
            progress=started.append,
        )
    show(as_json, outcome.as_dict, lambda: crosscheck_lines(instance, outcome))
    return REFUTED if not outcome.consistent else INTERRUPTED if outcome.interrupted else SUCCESS
