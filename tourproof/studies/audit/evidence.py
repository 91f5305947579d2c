"""What is known about one problem, which several claims may share."""

from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from tourproof.core.contradiction import contradiction
from tourproof.errors import InternalError
from tourproof.hybrid.limits import Limits
from tourproof.hybrid.result import Certificate
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import in_units
from tourproof.library.catalogue import Record, recorded
from tourproof.validate.claims import Claim
from tourproof.validate.verdicts import Evidence, verdict_on, verdict_on_bound


@dataclass(eq=False)
class Problem:
    file: Path
    instance: Instance
    objective: Objective
    value: Decimal | None = None
    routes: list[list[int]] = field(default_factory=list)
    bound: Decimal | None = None
    bound_source: str = ""
    infeasible: bool = False
    record: Record | None = None
    """The catalogue's, if it is used."""
    certificate: Certificate | None = None
    """From a solve of this audit."""

    @property
    def is_certified(self) -> bool:
        """Whether the bound, or the infeasibility, has a certificate."""
        record, certificate = self.record, self.certificate
        if record is not None and record.certified and record.bound == self.bound:
            return True
        return bool(certificate and certificate.document and certificate.bound == self.bound)

    @property
    def scale(self) -> int:
        return self.instance.value_scale(self.objective)

    @property
    def evidence(self) -> Evidence:
        return Evidence.of(self.value, self.bound, self.infeasible, self.scale)

    def learn_cheap_facts(self, uses_catalogue: bool) -> None:
        if self.objective is Objective.PRIZE and self.instance.prizes is not None:
            total = int(self.instance.prizes.values.sum())
            self.learn_bound(
                in_units(total, self.instance.value_scale(self.objective)), "all prizes together"
            )
        if uses_catalogue and (record := recorded(self.instance, self.objective)):
            self.record = record
            self.learn_solution(record.value, record.routes)
            standing = "certified" if record.certified else "only recorded"
            self.learn_bound(record.bound, f"{standing}, from {record.proved_by}")

    def learn_solution(self, value: Decimal | None, routes: list[list[int]]) -> None:
        if value is not None and (
            self.value is None or self.objective.sign * (value - self.value) < 0
        ):
            self.value, self.routes = value, routes
        self._require_consistency()

    def learn_bound(self, bound: Decimal | None, source: str) -> None:
        if bound is not None and (
            self.bound is None or self.objective.sign * (bound - self.bound) > 0
        ):
            self.bound, self.bound_source = bound, source
        self._require_consistency()

    def _require_consistency(self) -> None:
        prover = f"a run ({self.bound_source})"
        if fault := contradiction(self.objective, prover, self.bound, "the audit", self.value):
            raise InternalError(f"{self.file}: {fault}")


@dataclass(frozen=True)
class Inquiry:
    """A solve that may stop once every claim has fallen. None for a claim means "never"."""

    problem: Problem
    claims: list[tuple[Claim, bool] | None]
    seed: int
    limits: Limits
    certify: bool

    def is_settled(self, value: Decimal | None, bound: Decimal | None) -> bool:
        evidence = Evidence.of(value, bound, scale=self.problem.scale)
        objective = self.problem.objective
        if self.certify and bound is None:
            return False
        for claim in self.claims:
            if claim is None:
                return False
            if claim[1] and verdict_on_bound(claim[0], evidence, objective) == "undecided":
                return False
            # An impossible value is followed up, since explanations need the optimum.
            if not claim[1] and verdict_on(claim[0], evidence, objective) != "improved":
                return False
        return True


def inquire(inquiry: Inquiry) -> object:
    from tourproof.hybrid.methods import METHODS
    from tourproof.hybrid.solving import Solve
    from tourproof.studies.workers import prepare_worker

    problem = inquiry.problem
    prepare_worker([METHODS["auto"]], problem.objective)
    solve = Solve(
        problem.instance, problem.objective, seed=inquiry.seed, start=problem.routes or None
    )
    return solve.run(inquiry.limits, is_enough=inquiry.is_settled, certify=inquiry.certify)
