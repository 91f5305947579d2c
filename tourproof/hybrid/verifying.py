"""Judging a claimed value."""

from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal

from tourproof.core.contradiction import contradiction
from tourproof.errors import InputError, InternalError
from tourproof.hybrid.limits import Limits
from tourproof.hybrid.result import Confirmation
from tourproof.hybrid.solving import Progress, Solve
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

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`."""
        return asdict(self)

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
    reprove: bool = False,
    progress: Progress | None = None,
) -> Verification:
    """Say whether a value is optimal, attained, improved, impossible or undecided.

    Args:
        claimed: Pass text to keep its printed digits. By default, the catalogue's published value.
        confirm: Prove the optimum twice, by independent methods.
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
    known = None if reprove or confirm else record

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
    if known is not None:
        verdict = judged(known.value, known.bound)
        if verdict not in ("attained", "undecided"):
            replayed = replace(blank, verdict=verdict, value=known.value, routes=known.routes)
            return replace(replayed, bound=known.bound, proved_by=known.proved_by, recorded=True)

    def is_decided(value: Decimal | None, bound: Decimal | None) -> bool:
        # A second proof needs a first, so then the run goes on to the optimum.
        return not confirm and judged(value, bound) in ("impossible", "improved")

    solve = Solve(instance, goal, seed=seed, start=known.routes if known and known.routes else None)
    limits = Limits.of(time_limit=time_limit, workers=workers, memory_limit=memory_limit)
    result = solve.run(limits, is_enough=is_decided, progress=progress, confirm=confirm)
    bound, proved_by, is_recorded = result.bound, result.proved_by, False
    if known is not None and _is_stronger(known, result.value, bound, goal):
        bound, proved_by, is_recorded = known.bound, known.proved_by, True
    infeasible = result.status == "infeasible"
    return replace(
        blank,
        verdict=judged(result.value, bound, infeasible),
        value=result.value,
        bound=bound,
        routes=result.routes,
        infeasible=infeasible,
        proved_by=proved_by,
        recorded=is_recorded,
        seconds=result.seconds,
        stop_reason=result.stop_reason,
        confirmation=result.confirmation,
    )


def _is_stronger(
    known: Record, value: Decimal | None, bound: Decimal | None, goal: Objective
) -> bool:
    if known.bound is None:
        return False
    if fault := contradiction(goal, "the catalogue's run", known.bound, "this one", value):
        raise InternalError(fault)
    return bound is None or goal.sign * (known.bound - bound) > 0
