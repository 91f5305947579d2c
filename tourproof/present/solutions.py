"""The terminal's account of one instance: a solve, a check, a verdict, or a description."""

from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.present.explanations import explanation_lines
from tourproof.present.rules import hours_of, rules_in_words
from tourproof.present.schedules import lines_of
from tourproof.present.text import (
    aligned,
    amount,
    counted,
    moment,
    named,
    number,
    percent,
    printable,
    span,
)
from tourproof.validate.checking import check
from tourproof.validate.report import Report, Violation

if TYPE_CHECKING:
    from tourproof.hybrid.crosschecking import Crosscheck
    from tourproof.hybrid.describing import Description
    from tourproof.hybrid.result import Result
    from tourproof.hybrid.verifying import Verification
    from tourproof.library.catalogue import Record
    from tourproof.validate.proofs import ProofCheck

Facts = list[tuple[str, str]]

_STOP_REASONS = {
    "time": "at the time limit",
    "memory": "at the memory limit",
    "overflow": "since the numbers are too large",
    "stalled": "since the proof stalled",
    "target": "at the target",
    "iterations": "after its iterations",
    "interrupted": "by Ctrl-C",
    "finished": "at the method's own end",
}


def result_lines(instance: Instance, result: "Result", record: "Record | None") -> list[str]:
    from tourproof.hybrid.result import why_unproved

    facts = [*_heading(instance, result.objective), ("status", result.status)]
    facts += _value_and_bound(
        instance, result.objective, result.value, result.bound, result.proved_by
    )
    if result.status == "infeasible":
        facts.append(("proof", f"no tour exists, by {result.proved_by}"))
    elif result.gap:
        facts.append(("gap", percent(result.gap)))
    found = (
        ""
        if result.seconds_to_best is None
        else f", best found after {result.seconds_to_best:.2f} s"
    )
    facts.append(("time", f"{result.seconds:.2f} s{found}"))
    if result.stop_reason != "proof":
        facts.append(("stopped", _STOP_REASONS.get(result.stop_reason, result.stop_reason)))
    facts += [("gave up", sentence) for sentence in why_unproved(result)]
    facts += _assurances(instance, result) + _comparison(result, record)
    facts += _routes(instance, result.routes)
    if result.objective == Objective.PRIZE:
        if result.value is not None:
            facts.append(("left out", named(instance, result.left_out) or "none"))
        facts += [("out of reach", named(instance, result.unreachable))] * bool(result.unreachable)
    lines = aligned(facts, left=(0, 1))
    if result.explanation is not None:
        lines += ["", *explanation_lines(instance, result.explanation)]
    elif result.routes and (
        instance.clock or instance.rules or isinstance(instance.labels[0], str)
    ):
        lines += _schedules(instance, check(instance, result.routes, objective=result.objective))
    return lines


def report_lines(instance: Instance, report: Report) -> list[str]:
    facts = _heading(
        instance.replaced(rounding=report.rounding, vehicles=report.vehicles), report.objective
    )
    facts.append(("result", "feasible" if report.feasible else "infeasible"))
    facts.append((report.objective, amount(instance, report.objective, report.value)))
    if report.claimed is not None:
        differs = any(violation.kind == "claimed" for violation in report.violations)
        facts.append(
            ("claimed", f"{report.claimed:f}, which {'differs' if differs else 'matches'}")
        )
    if report.objective == Objective.PRIZE:
        facts.append(("left out", named(instance, report.left_out) or "none"))
    facts += [(violation.kind, _fault(instance, violation)) for violation in report.violations]
    return [*_schedules(instance, report)[1:], "", *aligned(facts, left=(0, 1))]


def proof_lines(instance: Instance, outcome: "ProofCheck") -> list[str]:
    objective = outcome.objective or instance.default_objective
    facts = _heading(instance.replaced(vehicles=outcome.vehicles or 1), objective)
    facts += [("departure", moment(instance, outcome.departure))] * (outcome.departure is not None)
    if not outcome.valid:
        verdict = "undecided" if outcome.limit else "not valid"
        facts += [("certificate", verdict), ("reason", str(outcome.reason))]
    elif outcome.bound is None:
        facts += [("certificate", "valid"), ("proves", "that there is no solution")]
    else:
        bound = amount(instance, objective, outcome.bound)
        side = "most" if objective == Objective.PRIZE else "least"
        claim = f"{bound} is optimal" if outcome.optimal else f"is at {side} {bound}"
        facts += [("certificate", "valid"), ("proves", f"that {objective} {claim}")]
        if outcome.value is not None and not outcome.optimal:
            facts.append(("its routes", amount(instance, objective, outcome.value)))
    return aligned(facts, left=(0, 1))


def verification_lines(instance: Instance, outcome: "Verification") -> list[str]:
    source = f" ({outcome.claim_source})" if outcome.claim_source else ""
    facts = [*_heading(instance, outcome.objective), ("claimed", f"{outcome.claimed:f}{source}")]
    facts.append(("verdict", outcome.verdict))
    prover = outcome.proved_by
    if outcome.recorded:
        prover = (
            f"{prover}, {'certified' if outcome.certified else 'only recorded'} in the catalogue"
        )
    facts += _value_and_bound(instance, outcome.objective, outcome.value, outcome.bound, prover)
    facts += [("proof", f"no tour exists, by {prover}")] * outcome.infeasible
    facts += _assurances(instance, outcome) + _routes(instance, outcome.routes)
    return aligned(facts, left=(0, 1))


def crosscheck_lines(instance: Instance, outcome: "Crosscheck") -> list[str]:
    rows: list[list[object]] = [
        ["method", "status", outcome.objective, "gap", "bound", "to best", "seconds"]
    ]
    for run in outcome.methods:
        value, bound = (amount(instance, outcome.objective, it) for it in (run.value, run.bound))
        rows.append(
            [
                run.method,
                run.status,
                value,
                percent(run.gap),
                bound,
                run.seconds_to_best,
                run.seconds,
            ]
        )
    ending = [f"INCONSISTENT: {printable(it)}" for it in outcome.problems] or [
        "All results are consistent."
    ]
    heading = aligned(_heading(instance, outcome.objective), left=(0, 1))
    return [*heading, "", *aligned(rows, left=(0, 1)), "", *ending]


def description_lines(instance: Instance, about: "Description") -> list[str]:
    answers = {True: "yes", False: "no", None: "not decided within the time limit"}
    widths = [f"{key} {span(instance, it)}" for key, it in (about.window_widths or {}).items()]
    widths += [f"{about.always_open} never close"] * bool(about.always_open)
    facts = [
        *_heading(instance, about.objective),
        ("objective", about.objective),
        ("depot", hours_of(instance, 0)),
        ("window widths", ", ".join(widths) or "-"),
        ("symmetric", answers[about.symmetric]),
        ("triangle inequality", answers[about.triangle_inequality]),
        ("costs differ from times", answers[about.separate_costs]),
        ("arcs of no time", str(about.zero_arcs)),
        ("forbidden arcs", str(about.forbidden_arcs)),
        ("fingerprint", about.fingerprint),
    ]
    if (left := about.reduction) is None or left.infeasible:
        facts.append(("reduction", answers[None] if left is None else "proves that no tour exists"))
    else:
        removed = f"removes {left.arcs - left.arcs_left} of {left.arcs} arcs"
        ordered = f"orders {left.precedences} pairs of stops"
        facts.append(
            ("reduction", f"{removed}, {ordered}, narrows {left.narrowed_windows} windows")
        )
    for objective, record in about.catalogue.items():
        ours = f"our best {number(record.value)}, recorded bound {number(record.bound)}"
        if record.published is not None:
            ours = f"published {number(record.published)} ({record.source}), {ours}"
        facts.append((f"known {objective}", ours))
    return aligned(facts, left=(0, 1))


def _heading(instance: Instance, objective: str) -> Facts:
    parts = [instance.name or "unnamed", f"{instance.size - 1} stops"]
    if objective == Objective.PRIZE:
        parts.append(counted(instance.vehicles, "vehicle"))
    if instance.rounding:
        parts.append(f"rounding {instance.rounding}")
    facts = [("instance", ", ".join(parts))]
    if instance.clock:
        travel = f"travel in {instance.clock.cost_unit}"
        facts.append(("units", f"clock times to the second, service in minutes, {travel}"))
    if instance.rules:
        facts.append(("rules", "; ".join(rules_in_words(instance).values())))
    return facts + [("note", note) for note in instance.notes]


def _value_and_bound(
    instance: Instance,
    objective: str,
    value: Decimal | None,
    bound: Decimal | None,
    prover: str | None,
) -> Facts:
    facts = [] if value is None else [(objective, amount(instance, objective, value))]
    return facts + (
        [] if bound is None else [("bound", f"{amount(instance, objective, bound)}, by {prover}")]
    )


def _assurances(instance: Instance, outcome: "Result | Verification") -> Facts:
    shown, certificate = partial(amount, instance, outcome.objective), outcome.certificate
    asked = {
        "certificate": certificate and certificate.in_words(shown),
        "second proof": outcome.confirmation,
    }
    return [(name, str(it)) for name, it in asked.items() if it is not None]


def _comparison(result: "Result", record: "Record | None") -> Facts:
    from tourproof.validate.claims import Claim

    if record is None or record.published is None:
        return []
    verdict = ""
    if result.value is not None:
        ahead = Objective(result.objective).sign * (record.published - result.value)
        is_same = ahead == 0 or (
            Claim.of(record.published).matches(result.value) and record.published % 1
        )
        verdict = (
            ", matched" if is_same else f", {'beaten' if ahead > 0 else 'missed'} by {abs(ahead):f}"
        )
    return [("published", f"{record.published:f} ({record.source}){verdict}")]


def _routes(instance: Instance, routes: list[list[int]]) -> Facts:
    titles = ["route"] if len(routes) == 1 else [f"route {it + 1}" for it in range(len(routes))]
    return [(title, named(instance, route)) for title, route in zip(titles, routes, strict=True)]


def _fault(instance: Instance, violation: Violation) -> str:
    text = str(violation)
    if violation.kind in ("late", "windows", "unfinished", "break", "duration"):
        return text.removesuffix(number(violation.amount)) + span(instance, violation.amount)
    return text


def _schedules(instance: Instance, report: Report) -> list[str]:
    lines = []
    for schedule, rest in zip(report.schedules, report.breaks, strict=True):
        is_late = any(visit.late for visit in schedule)
        rows = [
            ["stop", "opens", "closes", "arrival", "wait", "start", "departure", "late" * is_late]
        ]
        for visit in lines_of(instance, schedule, rest):
            times = (visit.opens, visit.closes, visit.arrival, visit.start, visit.departure)
            opens, closes, arrival, start, departure = (moment(instance, it) for it in times)
            late = span(instance, visit.late) if visit.late else ""
            rows.append(
                [
                    str(visit.label),
                    opens,
                    closes,
                    arrival,
                    "-" if visit.wait is None else span(instance, visit.wait),
                    start,
                    departure,
                    late,
                ]
            )
        lines += ["", *aligned(rows)]
    return lines
