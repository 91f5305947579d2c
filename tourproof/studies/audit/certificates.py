"""Certificates that let a paper's authors check an `impossible` for themselves."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from tourproof.hybrid.certifying import certificate_name
from tourproof.studies.audit.evidence import Problem
from tourproof.studies.audit.judging import Case
from tourproof.studies.audit.settling import ClaimsByProblem


def uncertified_claims(impossible: list[Case]) -> ClaimsByProblem:
    claims: ClaimsByProblem = defaultdict(list)
    for case in impossible:
        for problem in case.problems:
            if problem.certificate is None and not problem.is_certified:
                claims[problem].append(case.alone)
    return claims


def write_certificates(case: Case, folder: Path) -> list[str]:
    """Their names. None is written unless they are enough, together, for the verdict."""
    from tourproof.validate.proofs import write_certificate

    documents = [_document_of(problem) for problem in case.problems]
    shown = [
        replace(problem, bound=it["bound"], infeasible=it["bound"] is None)
        for problem, it in zip(case.problems, documents, strict=True)
        if it is not None
    ]
    if len(shown) < len(documents) or replace(case, problems=shown).verdict != "impossible":
        return []
    names = [certificate_name(it.instance, it.objective) for it in case.problems]
    for name, problem, document in zip(names, case.problems, documents, strict=True):
        # A claimed bound falls to a solution, and the best may come from another claim.
        write_certificate(folder / name, (document or {}) | {"routes": problem.routes})
    return names


def _document_of(problem: Problem) -> dict[str, Any] | None:
    from tourproof.library.certificates import shipped_certificate

    record, solved = problem.record, problem.certificate and problem.certificate.document
    if record is not None and record.certified and (record.bound == problem.bound or not solved):
        return shipped_certificate(problem.instance, problem.objective, record)
    return solved or None
