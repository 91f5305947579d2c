"""Judging a claimed value."""

from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal

from tourproof.core.contradiction import contradiction
from tourproof.errors import InputError, InternalError
from tourproof.files import FilePath, require_writable
from tourproof.hybrid.certifying import CHECKER, confirmation_by, save_certificate
from tourproof.hybrid.limits import Limits
from tourproof.hybrid.result import Certificate, Confirmation, Result
from tourproof.hybrid.solving import DEFAULT_SECONDS, Progress, Solve
from tourproof.instances.arguments import Label
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Number
from tourproof.library.catalogue import Record, recorded
from tourproof.validate.claims import Claim
from tourproof.validate.verdicts import Evidence, verdict_on


@dataclass(frozen=True)
class Verification:
    """The verdict on a claimed value, and its evidence.

    Attributes:
        verdict: "optimal", "attained", "improved", "impossible" or "undecided".
        claimed: The value as it was printed.
        objective: The objective that it is a value of.
        value: That of the best valid routes known, if there are any.
        bound: A proved bound on the optimum, if there is one.
        routes: The routes of `value`, as positions without the depot.
        labels: Each position's name or number in the user's file.
        infeasible: Whether the instance is proved to have no tour.
        proved_by: The method behind the bound.
        recorded: Whether the bound comes from the catalogue, and was not proved again.
        claim_source: The publication, where the claim is the catalogue's.
        rounding: The rule by which arcs were rounded, if they were.
        vehicles: The size of the fleet.
        seconds: How long the solve took.
        stop_reason: Why it ended, or "catalogue" if none was needed.
        confirmation: The second proof, if one was asked for.
        certified: Whether the bound has a certificate, in the catalogue or from this run. With
            `confirm`, whether that certificate was also accepted.
        certificate: The certificate, if one was asked for.
    """

    verdict: str
    claimed: Decimal
    objective: str
    value: Decimal | None
    bound: Decimal | None
    routes: list[list[int]]
    labels: list[Label] = field(repr=False)
    infeasible: bool = False
    proved_by: str | None = None
    recorded: bool = False
    claim_source: str | None = None
    rounding: str | None = None
    vehicles: int = 1
    seconds: float = 0.0
    stop_reason: str = "catalogue"
    confirmation: Confirmation | None = None
    certified: bool = False
    certificate: Certificate | None = None

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`."""
        certificate = self.certificate and self.certificate.as_dict()
        return asdict(replace(self, certificate=None)) | {"certificate": certificate}

    def __repr__(self) -> str:
        return f"<Verification: {self}>"

    def __str__(self) -> str:
        return f"{self.verdict}: claimed {self.claimed:f}, value {self.value}, bound {self.bound}"


def verify(
    instance: Instance,
    claimed: Number | None = None,
    objective: str | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    vehicles: int | None = None,
    memory_limit: float | str | None = None,
    depart: Number | None = None,
    confirm: bool = False,
    certificate: FilePath | None = None,
    reprove: bool = False,
    progress: Progress | None = None,
) -> Verification:
    """Say whether a value is optimal, attained, improved, impossible or undecided.

    Args:
        claimed: Pass text to keep its printed digits. By default, the catalogue's published value.
        confirm: Check the certificate of the optimum, or failing that prove it by two methods.
        certificate: A file for a certificate of the bound, which `check_proof` can check.
        reprove: Use none of the catalogue's routes and bounds.
    """
    instance = instance.with_vehicles(vehicles).departing_at(depart)
    goal = instance.objective(objective)
    record = recorded(instance, goal)
    source = None
    if claimed is None:
        if record is None or record.published is None:
            raise InputError(f"the catalogue has no {goal} value for this instance; give --claimed")
        claimed, source = record.published, record.source
    claim = Claim.of(claimed)
    limits = Limits.of(time_limit=time_limit, workers=workers, memory_limit=memory_limit)
    certify = certificate is not None
    if certificate is not None:
        require_writable(certificate)
    known = None if reprove else record
    if known is not None and (confirm or certify) and not known.certified:
        # A bound that is only recorded is no evidence, but the routes still give a start.
        known = replace(known, bound=None)

    def judged(value: Decimal | None, bound: Decimal | None, infeasible: bool = False) -> str:
        evidence = Evidence.of(value, bound, infeasible, instance.value_scale(goal))
        return verdict_on(claim, evidence, goal)

    blank = Verification(
        verdict="undecided",
        claimed=claim.printed,
        objective=goal.value,
        value=None,
        bound=None,
        routes=[],
        labels=list(instance.labels),
        claim_source=source,
        rounding=instance.rounding,
        vehicles=instance.vehicles,
    )
    outcome = blank
    if known is not None:
        outcome = replace(blank, value=known.value, routes=known.routes)
    verdict = "undecided" if known is None else judged(known.value, known.bound)
    lacks_evidence = (confirm or certify) and not (known and known.certified)
    if verdict in ("attained", "undecided") or lacks_evidence:

        def is_decided(value: Decimal | None, bound: Decimal | None) -> bool:
            # A second proof needs a first, so then the run goes on to the optimum.
            is_bounded = bound is not None or not certify
            return not confirm and is_bounded and judged(value, bound) in ("impossible", "improved")

        result = Solve(instance, goal, seed=seed, start=outcome.routes or None).run(
            limits, is_enough=is_decided, progress=progress, confirm=confirm, certify=certify
        )
        outcome = _found(blank, result)
    if known is not None and _is_stronger(known, outcome.value, outcome.bound, goal):
        proof = {"bound": known.bound, "proved_by": known.proved_by, "certified": known.certified}
        outcome = replace(outcome, recorded=True, **proof)  # type: ignore[arg-type]
        if confirm or certify:
            shipped = _shipped(instance, goal, replace(known, routes=outcome.routes))
            outcome = replace(outcome, certificate=shipped if certify else None)
            if confirm and shipped.document is not None:
                seconds = DEFAULT_SECONDS[True] if limits.seconds is None else limits.seconds
                left = max(0.0, seconds - outcome.seconds)
                checked = confirmation_by(instance, shipped.document, left, limits.memory_here())
                outcome = replace(outcome, confirmation=checked, certified=checked.confirmed)
    save_certificate(outcome.certificate, certificate)
    return replace(outcome, verdict=judged(outcome.value, outcome.bound, outcome.infeasible))


def _found(blank: Verification, result: Result) -> Verification:
    second, certificate = result.confirmation, result.certificate
    is_checked = second is not None and second.confirmed and second.method == CHECKER
    return replace(
        blank,
        value=result.value,
        bound=result.bound,
        routes=result.routes,
        infeasible=result.status == "infeasible",
        proved_by=result.proved_by,
        seconds=result.seconds,
        stop_reason=result.stop_reason,
        confirmation=second,
        certified=is_checked if second else certificate is not None and certificate.complete,
        certificate=certificate,
    )


def _shipped(instance: Instance, goal: Objective, record: Record) -> Certificate:
    from tourproof.library.certificates import shipped_certificate

    return Certificate(True, record.bound, None, shipped_certificate(instance, goal, record))


def _is_stronger(
    known: Record, value: Decimal | None, bound: Decimal | None, goal: Objective
) -> bool:
    if known.bound is None:
        return False
    if fault := contradiction(goal, "the catalogue's run", known.bound, "this one", value):
        raise InternalError(fault)
    return bound is None or goal.sign * (known.bound - bound) > 0
