"""The usual causes of a mismatch. One is offered only if, computed, it makes the claim hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from tourproof.errors import InputError
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import in_units
from tourproof.instances.variants import open_ended
from tourproof.library.catalogue import recorded
from tourproof.studies.audit.evidence import Problem
from tourproof.validate.checking import check
from tourproof.validate.claims import Claim
from tourproof.validate.report import Report

_ROUNDINGS = [f"{mode}:{decimals}" for decimals in range(4) for mode in ("round", "floor", "ceil")]
_SCALES = [Decimal(10) ** power for power in (1, 2, 3, 4, 5, 6, -1, -2, -3, -4)]
# A bare value this coarse would match some stop's removal by chance.
_LEAST_DECIMALS_FOR_A_GUESS = 2


@dataclass(frozen=True)
class Cause:
    """A mistake that would explain a claim's number.

    Attributes:
        kind: "service", "rounding", "objective", "return", "numbering", "reversed", "scale" or
            "omitted".
        text: The explanation in words.
    """

    kind: str
    text: str

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Cause: {self.kind}>"


@dataclass(frozen=True)
class Suspect:
    """A claim that failed. A bare value is tried against the best solution known."""

    problem: Problem
    claim: Claim | None
    routes: list[list[int]]
    is_own: bool
    """Whether the routes are the claim's own."""
    reread: Callable[[str], Instance]
    """The same instance under another rounding."""
    renumbered: dict[str, list[list[int]]]
    """The claim's routes under other numberings, by description."""

    def replayed(
        self,
        routes: list[list[int]],
        instance: Instance | None = None,
        objective: Objective | None = None,
        exact: bool = False,
    ) -> Report:
        instance = instance or self.problem.instance
        return check(instance, routes, objective=objective or self.problem.objective, exact=exact)

    def fits(self, report: Report) -> bool:
        return report.feasible and (
            self.claim is None or self.claim.matches(report.value, self.problem.scale)
        )


def causes_of(suspect: Suspect) -> list[Cause]:
    subject = "the routes'" if suspect.is_own else _best_called(suspect.problem)
    causes = [*_other_conventions(suspect), *_slips(suspect)]
    report = suspect.replayed(suspect.routes)
    if report.feasible and suspect.claim is not None:
        adjusted = adjustments(suspect.problem, suspect.routes, report.value)
        fitting = [(kind, text) for kind, text, value in adjusted if suspect.claim.matches(value)]
        # The plainest of each kind comes first, and is enough.
        for kind, text in dict(reversed(fitting)).items():
            causes.append(Cause(kind, f"it is {subject} {report.value:f} {text}"))
    return causes


def causes_of_mean(problems: list[Problem], claim: Claim) -> list[Cause]:
    """Those adjustments of the best values that every member of the class allows."""
    if any(problem.value is None for problem in problems):
        return []
    totals: dict[tuple[str, int], list[Decimal]] = {}
    for problem in problems:
        seen: list[str] = []
        for kind, _, value in adjustments(problem, problem.routes, problem.value or Decimal()):
            totals.setdefault((kind, seen.count(kind)), []).append(value)
            seen.append(kind)
    names = {
        "service": "another count of the service times",
        "return": "no return legs",
        "scale": "a scaled copy",
    }
    return [
        Cause(kind, f"it is the mean of the best values with {names[kind]}")
        for (kind, _), values in totals.items()
        if len(values) == len(problems) and claim.matches(sum(values, Decimal()) / len(values))
    ][:2]


def _best_called(problem: Problem) -> str:
    return "the optimum" if problem.value == problem.bound else "the best known"


def adjustments(
    problem: Problem, routes: list[list[int]], value: Decimal
) -> Iterator[tuple[str, str, Decimal]]:
    """What the same routes come to under other ways of adding up."""
    instance, objective = problem.instance, problem.objective
    if objective is Objective.PRIZE or not any(routes):
        return
    separate = instance.to_units(int(instance.service.sum()))
    service = instance.service_in_costs + separate
    if service and not (instance.clock and objective is Objective.TRAVEL):
        if instance.service_in_costs or objective is not Objective.TRAVEL:
            yield "service", f"less {service:f} of service time", value - service
            yield "service", f"with {service:f} of service time counted twice", value + service
            if (each := service / (instance.size - 1)) == round(each, 2):
                yield "service", f"less one stop's service time of {each:f}", value - each
        else:
            yield "service", f"plus {service:f} of service time", value + service
            yield "service", f"plus {service:f} of service time, counted twice", value + 2 * service
    unreturned = check(open_ended(instance), routes, objective=objective).value
    yield "return", f"less the return leg of {value - unreturned:f}", unreturned
    unit = instance.value_scale(objective)
    arcs = [
        in_units(instance.costs[arc], unit) for route in routes for arc in pairwise([0, *route, 0])
    ]
    for scale in _SCALES:
        text = f"on a copy of the instance scaled by {scale:f}"
        yield "scale", text, value * scale
        if objective is Objective.TRAVEL and scale > 1:
            for name, shift in (("rounded", Decimal("0.5")), ("truncated", 0)):
                yield (
                    "scale",
                    f"{text} and {name}",
                    Decimal(sum(int(arc * scale + shift) for arc in arcs)),
                )


def _other_conventions(suspect: Suspect) -> Iterator[Cause]:
    problem, routes = suspect.problem, suspect.routes
    instance = problem.instance
    subject = "the routes" if suspect.is_own else "the best routes known"
    if instance.euclidean and (suspect.is_own or problem.objective is not Objective.PRIZE):
        fitting = [
            it for it in _ROUNDINGS if suspect.fits(suspect.replayed(routes, suspect.reread(it)))
        ]
        fitting += ["exact"] * suspect.fits(suspect.replayed(routes, exact=True))
        if fitting:
            yield Cause(
                "rounding", f"{subject} hold with distances taken as {' or '.join(fitting[:4])}"
            )
    for objective in Objective if suspect.claim is not None else ():
        if objective is problem.objective:
            continue
        try:
            report = suspect.replayed(routes, objective=objective)
        except InputError:
            continue
        record = None if suspect.is_own else recorded(instance, objective)
        assert suspect.claim is not None
        if record is not None and record.value is not None and suspect.claim.matches(record.value):
            yield Cause(
                "objective", f"it is the best known {objective} of this instance, {record.value:f}"
            )
        elif suspect.fits(report):
            yield Cause("objective", f"it is the {objective} of {subject}, {report.value:f}")


def _slips(suspect: Suspect) -> Iterator[Cause]:
    routes = suspect.routes
    if not suspect.is_own:
        yield from _without_one_stop(suspect)
        return
    for description, renumbered in suspect.renumbered.items():
        if suspect.fits(suspect.replayed(renumbered)):
            yield Cause("numbering", f"the routes hold if their stops are {description}")
    if suspect.fits(suspect.replayed([route[::-1] for route in routes])):
        yield Cause("reversed", "the routes hold when driven in reverse")
    for stop, report in with_one_stop_back(suspect):
        if suspect.fits(report):
            label = suspect.problem.instance.labels[stop]
            yield Cause(
                "omitted", f"the routes hold, at {report.value:f}, with stop {label} put back"
            )
            return


def with_one_stop_back(suspect: Suspect) -> Iterator[tuple[int, Report]]:
    """Each way to add one stop: the only one missing, or for `prize` one of the missing prize."""
    instance, routes, claim = suspect.problem.instance, suspect.routes, suspect.claim
    report = suspect.replayed(routes)
    missing = report.left_out
    if suspect.problem.objective is Objective.PRIZE and instance.prizes is not None:
        prizes, unit = instance.prizes.values, instance.value_scale(Objective.PRIZE)
        missing = [
            it
            for it in missing
            if claim and claim.matches(report.value + in_units(prizes[it], unit))
        ]
    elif len(missing) != 1:
        return
    for stop in missing:
        for index, route in enumerate(routes):
            for place in range(len(route) + 1):
                longer = [*route[:place], stop, *route[place:]]
                yield stop, suspect.replayed([*routes[:index], longer, *routes[index + 1 :]])


def _without_one_stop(suspect: Suspect) -> Iterator[Cause]:
    claim, problem = suspect.claim, suspect.problem
    if claim is None or -int(claim.printed.as_tuple().exponent) < _LEAST_DECIMALS_FOR_A_GUESS:
        return
    # Under the other objectives, waiting absorbs most removals, so one that fits says nothing.
    for stop in suspect.routes[0] if problem.objective is Objective.TRAVEL else ():
        report = suspect.replayed([[it for it in suspect.routes[0] if it != stop]])
        if claim.matches(report.value) and all(it.kind == "missing" for it in report.violations):
            label = problem.instance.labels[stop]
            yield Cause(
                "omitted", f"it is {_best_called(problem)} tour's value without stop {label}"
            )
            return
