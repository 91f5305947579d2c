"""Solving the problems that the cheap facts leave open."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from tourproof.errors import InternalError
from tourproof.hybrid.limits import Limits
from tourproof.instances.rounding import EXACT
from tourproof.studies.audit.evidence import Inquiry, Problem, inquire
from tourproof.studies.audit.judging import Case
from tourproof.studies.pool import Failure, in_processes
from tourproof.validate.claims import Claim

ClaimsByProblem = dict[Problem, list[tuple[Claim, bool] | None]]


def open_claims(cases: list[Case], reprove: bool) -> ClaimsByProblem:
    claims: ClaimsByProblem = defaultdict(list)
    for case in cases:
        if (case.report is not None and not reprove) or case.statement.rounding == EXACT:
            continue
        verdict = case.verdict
        for problem in case.problems:
            # A recorded bound comes from a longer run than this one would be.
            is_open = verdict == "undecided" or (verdict == "attained" and problem.record is None)
            if is_open and (problem.value is None or problem.value != problem.bound):
                claims[problem].append(case.alone)
    return claims


@dataclass
class Solver:
    """`limits` give each solve its time, and all of them together their cores and memory."""

    limits: Limits
    seed: int
    certifies: bool
    progress: Callable[[int, int], None] | None
    is_interrupted: bool = False

    def settle(self, claims: ClaimsByProblem) -> None:
        if not claims or self.limits.seconds == 0 or self.is_interrupted:
            return
        cores, memory = self.limits.workers_here(), self.limits.memory_here()
        at_once = min(cores, len(claims))
        share = replace(self.limits, workers=cores // at_once, memory=memory // at_once)
        inquiries = (Inquiry(it, claims[it], self.seed, share, self.certifies) for it in claims)
        try:
            finished: Any = in_processes(inquire, inquiries, at_once)
            with closing(finished):
                for count, (inquiry, result) in enumerate(finished, 1):
                    _learn(inquiry.problem, result)
                    if self.progress is not None:
                        self.progress(count, len(claims))
        except KeyboardInterrupt:
            self.is_interrupted = True


def _learn(problem: Problem, result: Any) -> None:
    if isinstance(result, Failure):
        if result.is_internal:
            raise InternalError(f"{problem.file}: {result.cause}")
        return
    problem.certificate = result.certificate
    standing = "certified" if result.certificate and result.certificate.complete else "proved"
    problem.learn_solution(result.value, result.routes)
    problem.learn_bound(result.bound, f"{standing} now, by {result.proved_by}")
    problem.infeasible |= result.status == "infeasible"
