"""The checker accepts what labelling proves, and no hints make it accept more than is true."""

import random
from itertools import pairwise

import numpy as np
import pytest

import tourproof as tp
from tests.day_oracle import DayOracle
from tests.models.proofs import STOP_RULES, evidence_of, optimum_and_start, ruled, verdict
from tests.models.test_labelling import TOURS, drawn
from tests.oracle import Oracle, many, run_alone
from tourproof.core.budget import finished
from tourproof.core.incumbent import Incumbent
from tourproof.core.network import network_of
from tourproof.instances.objective import Objective
from tourproof.models import conflicts, reduction, simple_bounds
from tourproof.models.labelling import passes, relaxation
from tourproof.models.labelling.direct import try_directly
from tourproof.validate.proofs import certificate_of, check_proof

DIRECTIONS = ["forward", "backward"]


@pytest.mark.parametrize("objective", TOURS)
def test_accepts_each_bound_on_the_way_and_none_a_tick_too_high(objective):
    for seed in range(many(14)):
        instance = drawn(seed, most=6)
        optimum, start = optimum_and_start(instance, objective, seed)
        incumbent, proofs = evidence_of(instance, objective, start, [seed % 2 == 1])
        for bound, proof in proofs:
            check = verdict(instance, objective, bound, proof, incumbent.standing.routes)
            assert (check.valid, check.optimal) == (True, bound == optimum), (seed, check)
        assert optimum is None or not verdict(instance, objective, optimum + 1, proof).valid


@pytest.mark.parametrize("objective", TOURS)
def test_is_never_weaker_than_two_cores_with_coarse_buckets_and_narrow_beams(
    objective, monkeypatch
):
    search, widths = passes.Passes.search, []

    def narrow(self, multipliers, backward, opposite, rules, width):
        widths.append(2 ** len(widths))
        return search(self, multipliers, backward, opposite, rules, widths[-1])

    monkeypatch.setattr(passes.Passes, "search", narrow)
    monkeypatch.setattr(passes, "_FIRST_SLOTS", 0)
    monkeypatch.setattr(relaxation, "_BUCKETS_PER_NODE", 2)
    for seed in range(many(3)):
        widths.clear()
        monkeypatch.setattr(reduction, "LARGEST_FOR_PATHS", 1 if seed % 4 == 2 else 500)
        instance = ruled(seed, STOP_RULES, 9, 12) if seed % 3 == 1 else drawn(seed, 9, 14)
        for bound, proof in evidence_of(
            instance, objective, None, (False, True), random.Random(seed)
        )[1]:
            assert verdict(instance, objective, bound, proof).valid, (seed, bound)


def arbitrary_round(draw, instance):
    size, step = instance.size + 1, draw.choice([1, 2, 7, 1000])
    step *= 1 + int(np.ptp(instance.opens) + instance.times.max()) // 200
    largest = draw.choice([0, 5, int(instance.costs.max()), 2**59 // size])
    return {
        "unit": draw.choice([1, 1, 3, 10**6]),
        "scale": draw.choice([0, 1, 1, 7, 2**40]),
        "multipliers": [draw.randint(-largest, largest) for _ in range(size)],
        "memories": [draw.choices(range(size), k=draw.randint(0, 5)) for _ in range(size)],
        "passes": draw.choices(DIRECTIONS, k=draw.randint(0, 3)),
        "step": step,
        "phases": [draw.randrange(step), draw.randrange(step)],
    }


def arbitrary_proof(draw, instance):
    """Whatever comes first, the last round is exact, and so settles any true claim."""
    rounds = [arbitrary_round(draw, instance) for _ in range(draw.randint(1, 2))]
    rounds[-1] |= {"unit": 1, "scale": 1, "exact": draw.choice(DIRECTIONS)}
    return {"kind": "labelling", "rounds": rounds}


@pytest.mark.parametrize("objective", TOURS)
def test_no_hints_prove_a_false_claim(objective):
    accepted = 0
    for seed in range(many(20)):
        draw = random.Random(seed)
        instance = ruled(seed, STOP_RULES, 2, 4) if seed % 3 == 0 else drawn(seed, 2, 6)
        optimum = (DayOracle if instance.rules else Oracle)(instance).optimum(objective)
        if optimum is None:
            continue
        proofs = [arbitrary_proof(draw, instance), {"kind": "simple"}]
        accepted += verdict(instance, objective, optimum, proofs[0]).valid
        proofs.append({"kind": "conflict", "stops": draw.choices(range(1, instance.size), k=4)})
        if objective in TOURS[2:]:
            first, last = int(instance.opens[0]), int(instance.opens.max())
            ends = [first - 1, *sorted(draw.randint(first, last) for _ in range(2)), 2**59]
            ranges = [
                {"first": before + 1, "last": end, "proof": arbitrary_proof(draw, instance)}
                for before, end in pairwise(ends)
                if before < end and draw.random() < 0.7
            ]
            proofs.append({"kind": "departures", "ranges": ranges})
        for proof in proofs:
            assert not verdict(instance, objective, optimum + 1, proof).valid, (seed, proof)
        assert not verdict(instance, objective, None, proofs[0]).valid, seed
    assert accepted > many(20) // 5


def test_a_missing_range_of_departures_is_refused():
    instance = tp.generate(8, width=60, seed=3)
    bound, proof = evidence_of(instance, "duration")[1][-1]
    assert verdict(instance, "duration", bound, proof).valid
    check = verdict(instance, "duration", bound, proof | {"ranges": proof["ranges"][1:]})
    assert "no range holds the departure" in check.reason


def test_the_direct_pass_simple_bounds_and_conflicts_have_evidence():
    conflicts_found = 0
    for seed in range(many(30)):
        instance, objective = drawn(seed, 1, 6), Objective(TOURS[seed % 4])
        bound = simple_bounds.simple_bound(instance, objective)
        assert verdict(instance, objective, bound, simple_bounds.evidence()).valid, seed
        incumbent = Incumbent(instance, objective, wants_evidence=True)
        try_directly(instance, objective, incumbent)
        if incumbent.history:
            bound, evidence = incumbent.evidence
            assert verdict(instance, objective, bound, evidence()).valid, seed
        day = finished(conflicts.shortcuts_of(network_of(instance, Objective.TRAVEL)))
        if stops := finished(conflicts.smallest_conflict(day, np.arange(1, instance.size))):
            conflicts_found += 1
            assert verdict(instance, objective, None, conflicts.evidence(stops)).valid, seed
    assert conflicts_found


def test_a_conflict_must_name_enough_stops():
    """Any four of five stops fit the day, which the reduction alone cannot see."""
    instance = tp.Instance(np.full((7, 7), 10), [(0, 200)] + [(0, 40)] * 5 + [(0, 200)])
    instance = instance.replaced(costs=np.arange(49).reshape(7, 7))
    assert verdict(instance, "travel", None, conflicts.evidence([1, 2, 3, 4, 5])).valid
    assert not verdict(instance, "travel", None, conflicts.evidence([1, 2, 3, 4, 6])).valid


def test_all_prizes_within_reach_are_a_bound():
    for seed in range(many(20)):
        instance = drawn(seed, most=5, prizes=True).with_vehicles(1 + seed % 2)
        bound = simple_bounds.simple_bound(instance, Objective.PRIZE)
        assert verdict(instance, "prize", bound, simple_bounds.evidence()).valid, seed
        best = Oracle(instance).best_prize(instance.vehicles)
        assert not verdict(instance, "prize", 1 - best, simple_bounds.evidence()).valid, seed
    stranded = tp.Instance([[0, 9], [9, 0]], [(0, 5)] * 2, prizes=[0, 1])
    assert not verdict(stranded, "prize", None, simple_bounds.evidence()).valid
    assert verdict(stranded.replaced(straight_to_end=6), "prize", None, {"kind": "simple"}).valid


def test_refuses_what_a_prover_with_an_unsound_rule_claims(monkeypatch):
    """The planted rule takes an arc for the quickest way, as if the triangle inequality held."""

    def arcs_as_paths(times):
        yield
        return reduction.split_depot(times)

    wrong = 0
    for seed in range(60):
        instance = drawn(seed, 4, 6)
        with monkeypatch.context() as planted:
            planted.setattr(reduction, "shortest_paths", arcs_as_paths)
            bound, proof = evidence_of(instance, "travel")[1][-1]
        optimum = run_alone("labelling", instance, "travel").value
        if optimum is not None and bound > optimum:
            assert not verdict(instance, "travel", bound, proof).valid, seed
            if (wrong := wrong + 1) == 3:
                break
    assert wrong == 3


def test_takes_more_than_64_stops_and_stops_at_its_limits():
    instance = tp.generate(70, width=100, seed=4)
    incumbent, proofs = evidence_of(instance, "travel")
    certificate = certificate_of(instance, Objective.TRAVEL, incumbent.value, None, proofs[-1][1])
    assert check_proof(instance, certificate).valid
    assert not verdict(instance, "travel", incumbent.value + 1, proofs[-1][1]).valid
    for limit, check in [
        ("time", check_proof(instance, certificate, time_limit=0)),
        ("memory", check_proof(instance, certificate, memory_limit=1)),
    ]:
        assert (check.valid, check.limit) == (False, limit)
