"""Auditing published results: what holds on these files, under these rules."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from tourproof.errors import InputError
from tourproof.errors import InternalError as InternalError
from tourproof.files import FilePath, cache_folder, writable_folder
from tourproof.hybrid.limits import Limits, seconds_of, whole_number
from tourproof.instances.formats.neural import is_neural_set
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.rounding import EXACT, Rounding
from tourproof.studies.audit.certificates import uncertified_claims, write_certificates
from tourproof.studies.audit.claims import SHIPPED_CLAIMS, Statement, read_statements
from tourproof.studies.audit.conventions import restored, service_left_out
from tourproof.studies.audit.evidence import Problem
from tourproof.studies.audit.judging import Case, Finding, finding_for, unmatched
from tourproof.studies.audit.matching import Matcher
from tourproof.studies.audit.settling import Solver, open_claims
from tourproof.validate.checking import check
from tourproof.validate.claims import Claim
from tourproof.validate.replay import value_and_cost
from tourproof.validate.solutions import read_solution, resolve_labels
from tourproof.validate.stored_tours import length_claim, unrounded_length
from tourproof.validate.verdicts import VERDICTS


@dataclass(frozen=True)
class Audit:
    """The verdicts on a list of claims.

    Attributes:
        claims: A finding for each claim, in their order.
        interrupted: Whether Ctrl-C ended the solves early, so that more may be undecided.
    """

    claims: list[Finding]
    interrupted: bool = False

    @property
    def totals(self) -> dict[str, int]:
        """How many claims have each verdict."""
        counts = Counter(finding.verdict for finding in self.claims)
        return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}

    def __str__(self) -> str:
        counts = (f"{count} {verdict}" for verdict, count in self.totals.items())
        return ", ".join([f"{len(self.claims)} claim{'s' * (len(self.claims) != 1)}", *counts])

    def __repr__(self) -> str:
        return f"<Audit: {self}>"

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`."""
        claims = [asdict(replace(finding, report=None)) for finding in self.claims]
        for claim in claims:
            del claim["report"]
        return {
            "format_version": 1,
            "claims": claims,
            "totals": self.totals,
            "interrupted": self.interrupted,
        }


def audit(
    claims: FilePath | Iterable[FilePath] | None = None,
    instances: FilePath | None = None,
    *,
    objective: str | None = None,
    vehicles: int | None = None,
    rounding: str | None = None,
    set_name: str | None = None,
    time_limit: float = 10.0,
    seed: int = 0,
    workers: int | None = None,
    memory_limit: float | str | None = None,
    reprove: bool = False,
    certificates: FilePath | None = None,
    read_options: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Audit:
    """Judge each claim, and explain those that fail. Ctrl-C judges by what is known so far.

    Args:
        claims: Files or folders of claims. By default, those of the five papers that ship here.
        instances: The folder of instance files, or a test set. By default, the sets that `fetch`
            has kept, and for a test set's tours the files beside them.
        objective: For claims that do not say. So are `vehicles`, `rounding` and `set_name`.
        time_limit: For each instance that needs a solve.
        reprove: Use none of the catalogue, and solve for claims with routes too.
        certificates: A folder for certificates of the `impossible` verdicts.
        read_options: Arguments of `read`, for every instance.
        progress: Called with the number of finished solves, and of all.
    """
    paths = [claims] if isinstance(claims, str | PathLike) else list(claims or [SHIPPED_CLAIMS])
    if instances is None and not cache_folder().is_dir() and not all(map(is_neural_set, paths)):
        raise InputError("give the folder of instances with --instances, or fetch a set first")
    if rounding not in (None, EXACT):
        Rounding.named(str(rounding))
    limits = Limits.of(
        time_limit=seconds_of(time_limit), workers=workers, memory_limit=memory_limit
    )
    seed = whole_number(seed, "the seed", 0)
    defaults: dict[str, object] = {
        "objective": None if objective is None else Objective.named(objective),
        "vehicles": None
        if vehicles is None
        else whole_number(vehicles, "the number of vehicles", 1),
        "rounding": rounding,
        "set_name": set_name,
    }
    reading = dict(read_options or {})
    index = reading.pop("index", None)
    defaults["index"] = None if index is None else whole_number(index, "the index", 0)
    folder = None if certificates is None else writable_folder(certificates)
    matcher = Matcher(instances, reading)
    problems: dict[tuple[object, ...], Problem] = {}
    entries: list[Case | Finding] = []
    for statement in (it for path in paths for it in read_statements(path)):
        if index is not None and statement.index not in (None, index):
            continue
        is_guessed = statement.set_hint is not None or statement.solution_file is not None
        given = {key: it for key, it in defaults.items() if getattr(statement, key) is None}
        given |= {"objective": defaults["objective"]} if is_guessed and objective else {}
        statement = replace(statement, **given)  # type: ignore[arg-type]
        try:
            entries.append(_case_for(statement, matcher, problems, reprove))
        except InputError as error:
            entries.append(unmatched(statement, str(error)))
    if not entries:
        raise InputError(f"there is no tour of index {index}")
    cases = [entry for entry in entries if isinstance(entry, Case)]
    solver = Solver(limits, seed, folder is not None, progress)
    solver.settle(open_claims(cases, reprove))
    if folder is not None:
        impossible = [case for case in cases if case.verdict == "impossible"]
        solver.settle(uncertified_claims(impossible))
        for case in impossible:
            case.certificates = write_certificates(case, folder)
    return Audit(
        [finding_for(it, matcher) if isinstance(it, Case) else it for it in entries],
        solver.is_interrupted,
    )


def _case_for(
    statement: Statement,
    matcher: Matcher,
    problems: dict[tuple[object, ...], Problem],
    reprove: bool,
) -> Case:
    if statement.error:
        raise InputError(f"the row cannot be read: {statement.error}")
    files = matcher.files_for(statement)
    options: dict[str, Any] = {"stops": statement.stops} if statement.stops else {}
    if statement.rounding not in (None, EXACT):
        options["rounding"] = statement.rounding
    first, solution, number = matcher.read(files[0], **options), None, statement.number
    if statement.solution_file is not None:
        solution = read_solution(statement.solution_file, first)
        number = None if solution.value is None else Claim.of(solution.value)
    elif statement.routes is not None:
        solution = resolve_labels(statement.routes, first)
    if statement.tour_file is not None and solution is not None:
        number = length_claim(statement.length, first, solution.routes[0])[0]
        if statement.rounding is None and _depends_on_rounding(first, solution.routes):
            statement = replace(statement, rounding=EXACT)
    objective = first.objective((solution and solution.objective) or statement.objective)
    vehicles = statement.vehicles or (solution.vehicles if solution else None)
    if vehicles is None and solution is not None and objective is Objective.PRIZE:
        vehicles = max(1, len(solution.routes))

    def problem_of(file: Path) -> Problem:
        instance = matcher.read(file, **options).with_vehicles(vehicles)
        instance = instance.departing_at(solution.depart if solution else None)
        key = (
            file,
            statement.stops,
            instance.rounding,
            instance.departure,
            objective,
            instance.vehicles,
        )
        if key not in problems:
            problems[key] = Problem(file, instance, instance.objective(objective))
            problems[key].learn_cheap_facts(uses_catalogue=not reprove)
        return problems[key]

    if statement.rounding == EXACT and not first.euclidean:
        statement = replace(statement, rounding=None)
    case = Case(statement, [problem_of(file) for file in files], number)
    if statement.convention:
        case.left_out = service_left_out(case.problems)
        case.claim = number and restored(number, case.left_out)
    if solution is not None:
        problem, exact = case.problems[0], statement.rounding == EXACT
        bare = replace(solution, value=None)
        replay = partial(
            check, problem.instance, bare, objective=objective, vehicles=vehicles, exact=exact
        )
        # A sum with the service times, or a stored float, has more digits than it claims.
        is_wide = case.claim is not None and (case.left_out or statement.tour_file)
        case.report = replay() if is_wide else None
        if not (case.report and case.claim and case.claim.matches(case.report.value)):
            case.report = replay(claimed=number and number.printed + case.left_out)
        if case.report.feasible and not exact:
            problem.learn_solution(case.report.value, case.report.routes)
    return case


def _depends_on_rounding(instance: Instance, routes: list[list[int]]) -> bool:
    """A test set's own distances are unrounded, so those decide whether its tours are late."""
    is_late = value_and_cost(instance, Objective.TRAVEL, routes) is None
    return instance.euclidean and is_late != (unrounded_length(instance, routes[0]) is None)
