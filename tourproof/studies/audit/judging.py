"""From a matched claim to its verdict and the words for it."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.rounding import EXACT
from tourproof.instances.ticks import exactly
from tourproof.studies.audit.causes import (
    Cause,
    Suspect,
    causes_of,
    causes_of_mean,
    with_one_stop_back,
)
from tourproof.studies.audit.claims import Statement
from tourproof.studies.audit.conventions import NO_SERVICE
from tourproof.studies.audit.evidence import Problem
from tourproof.studies.audit.matching import Matcher
from tourproof.validate.checking import check
from tourproof.validate.claims import Claim
from tourproof.validate.report import Report
from tourproof.validate.solutions import resolve_labels
from tourproof.validate.verdicts import FALLEN, Evidence, verdict_on, verdict_on_bound

ROUNDING_DEPENDENT = "rounding-dependent"
MAYBE_TRANSCRIPTION = "maybe-transcription"


@dataclass(frozen=True)
class Finding:
    """A claim, its verdict, and the evidence.

    Attributes:
        instance: The instance or class, as the claim names it.
        claimed: The number that is claimed, if there is one.
        verdict: Such as "optimal", "improved" or "impossible".
        explanation: The reason, in words.
        kind: "solution", "value", "bound" or "mean".
        origin: The file and line that state the claim.
        source: Where it was published, if the claim says.
        objective: The objective under which it was judged.
        vehicles: The size of the fleet.
        files: The instance files that it was matched to.
        rounding: How their distances were rounded, if they were.
        replayed: The value of the claim's own routes.
        value: The best value known, or the mean of those of a class.
        bound: The best bound known, or the mean of those of a class.
        routes: The best routes known, as evidence.
        convention: What the claim states, such as "no-service". All the values here follow it.
        flags: "rounding-dependent" and "maybe-transcription".
        causes: Mistakes that would explain a mismatch.
        report: The replay of the claim's own routes.
        certified: Whether `bound` has a certificate, in the catalogue or from this audit.
        certificates: The files that were written for an impossible claim, one for each instance.
    """

    instance: str
    claimed: Decimal | None
    verdict: str
    explanation: str
    kind: str
    origin: str
    source: str
    objective: str | None = None
    vehicles: int = 1
    files: list[str] = field(default_factory=list)
    rounding: str | None = None
    replayed: Decimal | None = None
    value: Decimal | None = None
    bound: Decimal | None = None
    routes: list[list[int]] = field(default_factory=list, repr=False)
    causes: list[Cause] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    report: Report | None = field(default=None, repr=False)
    convention: str | None = None
    certified: bool = False
    certificates: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self._headline()}. {self.explanation}"

    def __repr__(self) -> str:
        return f"<Finding {self._headline()}>"

    def _headline(self) -> str:
        claimed = "" if self.claimed is None else f", claimed {self.claimed:f}"
        return f"{self.instance}{claimed}: {self.verdict}"


@dataclass
class Case:
    """A claim with its problem, or with those of its class, and the replay of its own routes."""

    statement: Statement
    problems: list[Problem]
    claim: Claim | None = None
    report: Report | None = None
    left_out: Decimal = Decimal()
    """What the claim's convention takes off a value. `claim` and `evidence` include it."""
    certificates: list[str] | None = None
    """The files that show it impossible, if they were asked for. Empty if there are none."""

    @property
    def alone(self) -> tuple[Claim, bool] | None:
        """The claim and whether it is a bound, unless it is a class's mean."""
        if self.claim is None or len(self.problems) > 1:
            return None
        return self.claim, self.statement.is_bound

    def as_claimed(self, value: Fraction | Decimal | None) -> Decimal | None:
        if isinstance(value, Fraction):
            value = Decimal(value.numerator) / value.denominator
        return value - self.left_out if value is not None and self.left_out else value

    @property
    def evidence(self) -> Evidence:
        if self.statement.rounding == EXACT:
            # What is known under a rounding says nothing certain about exact distances.
            is_valid = self.report is not None and self.report.feasible
            return Evidence.of(self.report.value if self.report and is_valid else None, None)
        return Evidence.mean([problem.evidence for problem in self.problems])

    @property
    def verdict(self) -> str:
        if self.report is not None and not self.report.passed:
            return "misreported" if self.report.feasible else "infeasible"
        claim = self.claim
        if self.report is not None:
            # The routes say which value within the printed digits is meant.
            exact = exactly(self.report.value, self.problems[0].scale)
            claim = Claim(self.report.value, exact, exact)
        assert claim is not None
        judge = verdict_on_bound if self.statement.is_bound else verdict_on
        return judge(claim, self.evidence, self.problems[0].objective)


def unmatched(statement: Statement, reason: str) -> Finding:
    claimed = None if statement.number is None else statement.number.printed
    has_routes = statement.routes is not None or statement.solution_file is not None
    kind = "bound" if statement.is_bound else "solution" if has_routes else "value"
    names = statement.origin, statement.source, statement.objective and statement.objective.value
    return Finding(statement.instance, claimed, "unmatched", _sentence(reason), kind, *names)


def finding_for(case: Case, matcher: Matcher) -> Finding:
    statement, problem, verdict = case.statement, case.problems[0], case.verdict
    is_mean, report = len(case.problems) > 1, case.report
    sentences, flags = [_facts(case)], []
    if case.left_out:
        sentences[0] = f"without {case.left_out:f} of service time, {sentences[0]}"
    causes: list[Cause] = []
    if verdict in FALLEN and not (report and report.passed):
        causes, remarks = _causes(case, verdict, matcher)
        sentences += remarks + [f"a convention or slip that fits: {it.text}" for it in causes]
    if statement.starred and verdict == "improved":
        sentences.append("its table marks it as optimal")
    if report and report.feasible and problem.instance.euclidean and report.rounding != EXACT:
        exact = check(problem.instance, report.routes, objective=problem.objective, exact=True)
        if not exact.feasible:
            flags.append(ROUNDING_DEPENDENT)
            late = exact.violations[0]
            who = "the return" if late.stop == 0 else f"stop {late.label}"
            sentences.append(
                f"it is feasible only under its file's rounding, {report.rounding}: with exact "
                f"distances, {who} is late by {late.amount:.3g}"
            )
    if statement.transcribed and verdict in FALLEN and verdict != "improved":
        flags.append(MAYBE_TRANSCRIPTION)
        sentences.append(
            "the figure comes from extracted text, so this may be a slip of transcription"
        )
    if case.certificates == []:
        sentences.append("no certificate of this was found within the limit")
    replayed = case.as_claimed(report.value) if report else None
    kind = (
        "bound" if statement.is_bound else "mean" if is_mean else "solution" if report else "value"
    )
    return Finding(
        instance=statement.instance,
        claimed=case.claim.printed if case.claim else replayed,
        verdict=verdict,
        explanation=" ".join(map(_sentence, sentences)),
        kind=kind,
        origin=statement.origin,
        source=statement.source,
        objective=problem.objective.value,
        vehicles=problem.instance.vehicles,
        files=[matcher.shown(it.file) for it in case.problems],
        rounding=statement.rounding or problem.instance.rounding,
        replayed=replayed,
        value=case.as_claimed(case.evidence.value),
        bound=case.as_claimed(case.evidence.bound),
        routes=[] if is_mean else problem.routes,
        causes=causes,
        flags=flags,
        report=report,
        convention=statement.convention,
        certified=statement.rounding != EXACT and all(it.is_certified for it in case.problems),
        certificates=case.certificates or [],
    )


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _facts(case: Case) -> str:
    report, evidence, problem = case.report, case.evidence, case.problems[0]
    if report is not None and not report.passed:
        faults = [str(it) for it in report.violations if it.kind != "claimed"]
        faults[3:] = [f"and {len(faults) - 3} more"] * (len(faults) > 3)
        total = case.as_claimed(report.value)
        shown = f"as written, the routes come to {total:f}"
        return (
            f"{shown}, but {'; '.join(faults)}"
            if faults
            else f"the routes are valid, and come to {total:f}"
        )
    value, bound = case.as_claimed(evidence.value), case.as_claimed(evidence.bound)
    if evidence.infeasible:
        return "no feasible tour exists on this file"
    mean = "mean " * (len(case.problems) > 1)
    sources = " and ".join(sorted({it.bound_source for it in case.problems}))
    if value is not None and value == bound:
        return f"the {mean}optimum of {problem.objective} is {value:f} (bound: {sources})"
    known = [] if value is None else [f"the best valid {mean}value known is {value:f}"]
    known += [] if bound is None else [f"the {mean}bound is {bound:f} ({sources})"]
    if case.statement.rounding == EXACT:
        known.append("with exact distances, routes can be replayed but nothing can be proved")
    return ", and ".join(known) or "no solution or bound was found within the limit"


def _causes(case: Case, verdict: str, matcher: Matcher) -> tuple[list[Cause], list[str]]:
    statement, problem, report = case.statement, case.problems[0], case.report
    if case.left_out and report is None:
        # The causes are other ways of adding up, and this claim has named its own.
        return [], []
    if len(case.problems) > 1:
        return causes_of_mean(case.problems, case.claim) if case.claim else [], []
    if report is None and (statement.is_bound or problem.value is None):
        return [], []

    stops = {"stops": statement.stops} if statement.stops else {}

    def reread(rounding: str) -> Instance:
        instance = matcher.read(problem.file, rounding=rounding, **stops)
        return instance.with_vehicles(problem.instance.vehicles)

    routes = problem.routes if report is None else report.routes
    suspect = Suspect(problem, case.claim, routes, report is not None, reread, _renumbered(case))
    causes, remarks = causes_of(suspect), []
    is_one_short = report and len(report.left_out) == 1 and problem.objective is not Objective.PRIZE
    if report and is_one_short and not any(cause.kind == "omitted" for cause in causes):
        values = sorted(it.value for _, it in with_one_stop_back(suspect) if it.feasible)
        outcome = "makes the tour late wherever it goes"
        if values:
            outcome = (
                f"gives from {values[0]:f} to {values[-1]:f}, in {len(values)} feasible places"
            )
        label = problem.instance.labels[report.left_out[0]]
        remarks.append(f"putting stop {label} back {outcome}, which does not account for the claim")
    if not causes and report is None and verdict == "impossible" and case.claim and problem.bound:
        # Not the optimum under that convention, but possible, which is only fair to say.
        service, claimed = problem.instance.service_in_costs, case.claim.printed
        bare = problem.bound - service
        if problem.objective is Objective.TRAVEL and bare <= claimed < bare + service / 2:
            remarks.append(
                f"without the file's {service:f} of service time the bound is {bare:f}, "
                f"and a tour of this value may exist; a claim can state the convention {NO_SERVICE}"
            )
    return causes, remarks


def _renumbered(case: Case) -> dict[str, list[list[int]]]:
    """The routes as written, with each number taken one lower or one higher."""
    instance, written = case.problems[0].instance, case.statement.routes
    if written is None and case.report is not None:
        strays = [it.label for it in case.report.violations if it.kind == "unknown"]
        if strays:
            return {}
        written = tuple(
            tuple(str(instance.labels[it]) for it in route) for route in case.report.routes
        )
    if written is None or not all(
        it.isdecimal() and len(it) < 10 for route in written for it in route
    ):
        return {}
    readings = {}
    for description, shift in (
        ("numbered from 1, with the depot as 1", -1),
        ("numbered from 0", 1),
    ):
        shifted = [[str(int(label) + shift) for label in route] for route in written]
        solution = resolve_labels(shifted, instance)
        if not solution.unknown:
            readings[description] = solution.routes
    return readings
