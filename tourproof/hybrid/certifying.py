"""From a run's evidence to a certificate."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tourproof.core.incumbent import Incumbent, Steps
from tourproof.files import FilePath
from tourproof.hybrid.afterwards import run_phase, second_proof
from tourproof.hybrid.lanes import by_turns, until
from tourproof.hybrid.loading import import_methods
from tourproof.hybrid.methods import METHODS, Method
from tourproof.hybrid.result import Certificate, Confirmation
from tourproof.hybrid.run import Run
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

CHECKER = "certificate"
"""The method of a `Confirmation` that comes of checking one."""
_LEAST_CHECKING_SECONDS = 0.5


def seek_evidence(run: Run) -> None:
    """Where the bound is CP-SAT's, our own provers try to reach it in the time that is left."""
    first, provers = run.incumbent.standing, _own_provers(run)
    if _is_covered(run.incumbent, first.bound) or not provers or not run.budget.seconds_left:
        return
    import_methods(provers, run.objective)
    second = Incumbent(run.instance, run.objective, wants_evidence=True)
    if first.routes is not None:
        second.offer(first.routes, "start")

    def steps_of(phase: Run) -> Steps:
        one, *others = (replace(phase, incumbent=second).steps(it) for it in provers)
        for other in others:
            one = _both(one, other)
        yield from until(one, lambda: _is_covered(second, first.bound))

    run_phase(run, steps_of)
    found = second.standing
    if found.routes is not None:
        run.incumbent.offer(found.routes, found.finder or "start")
    if second.evidence is not None:
        run.incumbent.prove(second.evidence[0], found.prover or CHECKER, second.evidence[1])


def _both(one: Steps, other: Steps) -> Steps:
    yield from by_turns(one, other, lambda: 1.0)
    yield from other


def _own_provers(run: Run) -> list[Method]:
    return [
        it for it in METHODS.values() if it.certifies and it.supports(run.instance, run.objective)
    ]


def _is_covered(incumbent: Incumbent, bound: int | None) -> bool:
    return bound is None or (incumbent.evidence is not None and incumbent.evidence[0] >= bound)


def certificate_of(run: Run) -> Certificate:
    from tourproof.validate import proofs

    incumbent, reason = run.incumbent, None
    standing, evidence = incumbent.standing, incumbent.evidence
    if standing.bound is None:
        return Certificate(False, None, "no bound was proved")
    if not _is_covered(incumbent, standing.bound):
        others = "did not match it in time" if _own_provers(run) else "cannot take this problem"
        reason = f"{standing.prover} leaves no evidence, and our own provers {others}"
    if evidence is None:
        return Certificate(False, None, reason)
    bound, proof = evidence
    document = proofs.certificate_of(run.instance, run.objective, bound, standing.routes, proof())
    return Certificate(reason is None, document["bound"], reason, document)


def confirmation_of(run: Run, certificate: Certificate | None, memory: int) -> Confirmation:
    """The checker is the more independent opinion, and the quicker, so it goes first."""
    incumbent = run.incumbent
    if not incumbent.standing.closed or not _is_covered(incumbent, incumbent.standing.bound):
        return second_proof(run)
    document = (certificate or certificate_of(run)).document
    assert document is not None
    seconds = max(run.budget.seconds_left, _LEAST_CHECKING_SECONDS)
    checked = confirmation_by(run.instance, document, seconds, memory)
    if checked.confirmed or not run.budget.seconds_left:
        return checked
    second = second_proof(run)
    if second.confirmed:
        return replace(second, reason=f"its certificate was not accepted: {checked.reason}")
    return replace(checked, reason=f"{checked.reason}; {second.method}: {second.reason}")


def confirmation_by(
    instance: Instance, document: Mapping[str, Any], seconds: float, memory: int
) -> Confirmation:
    from tourproof.validate import proofs

    outcome = proofs.check_proof(instance, document, time_limit=seconds, memory_limit=memory)
    return Confirmation(outcome.valid, CHECKER, outcome.reason)


def save_certificate(certificate: Certificate | None, path: FilePath | None) -> None:
    if path is not None and certificate is not None and certificate.document is not None:
        from tourproof.validate.proofs import write_certificate

        write_certificate(path, certificate.document)


def certificate_name(instance: Instance, objective: Objective | str, *more: object) -> str:
    """For a folder of certificates. Sets share names, so it has a part of the fingerprint."""
    fleet = [instance.vehicles] * (objective == Objective.PRIZE)
    parts = [instance.name[:100], objective, *fleet, *more, instance.fingerprint[:8]]
    return re.sub(r"[^\w.-]", "_", "-".join(map(str, parts))).lstrip(".-") + ".json"
