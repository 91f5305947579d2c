"""What the tests of every prover ask."""

import numpy as np

from tests.day_oracle import ruled_instance
from tests.oracle import Oracle
from tourproof.core.budget import Budget
from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective
from tourproof.instances.rules import DAY_RULES
from tourproof.instances.ticks import Ticks
from tourproof.models.labelling import Settings
from tourproof.validate.proofs import certificate_of, check_proof

STOP_RULES = METHODS["labelling"].features & DAY_RULES


def assert_proves(incumbent, optimum, seed):
    assert (incumbent.value, incumbent.standing.closed) == (optimum, True), seed
    ceiling = INFEASIBLE if optimum is None else optimum
    assert all(bound is None or bound <= ceiling for _, _, bound in incumbent.history), seed


def optimum_and_start(instance, objective, seed):
    """By turns no start, the runner-up, which shows an error of one tick, and the worst tour."""
    oracle = Oracle(instance)
    ranked = sorted((oracle.value(tour, objective), tour) for tour in oracle.tours())
    optimum = ranked[0][0] if ranked else None
    worse = [tour for value, tour in ranked if value > optimum]
    return optimum, [None, worse[:1], worse[-1:]][seed % 3] or None


def ruled(seed, rules, *sizes):
    """Some are extreme, and some weigh every wait like time on the road."""
    instance = ruled_instance(seed, frozenset(rules), *sizes, extreme=seed % 5 < 2)
    if seed % 7 < 3:
        return instance.replaced(wait_weights=Ticks(np.ones(instance.size, np.int64), 0))
    return instance


def evidence_of(instance, objective, start=None, directions=(False,), draw=None):
    """The incumbent, and each bound with its proof. Provers take steps in a random order."""
    objective, found = Objective(objective), []
    incumbent = Incumbent(instance, objective, wants_evidence=True)
    if start is not None:
        incumbent.offer(start, "test")
    runs = [
        METHODS["labelling"].start(instance, objective, Budget(), 0, incumbent, Settings(backward))
        for backward in directions
    ]
    while runs:
        if next(run := draw.choice(runs) if draw else runs[0], "ended") == "ended":
            runs.remove(run)
        if incumbent.evidence not in (None, *found[-1:]):
            found.append(incumbent.evidence)
    assert found[-1][0] == incumbent.standing.bound
    return incumbent, [(bound, evidence()) for bound, evidence in found]


def verdict(instance, objective, bound, proof, routes=None):
    certificate = certificate_of(instance, Objective(objective), bound, routes, proof)
    return check_proof(instance, certificate)
