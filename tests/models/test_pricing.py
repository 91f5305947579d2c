"""Branch and price against brute force and CP-SAT. The checker must accept every proof."""

import itertools
import random

import numpy as np
import pytest

import tourproof as tp
from tests.day_oracle import DayOracle, ruled_instance
from tests.models.proofs import assert_proves
from tests.oracle import Oracle, extreme_instance, many, random_instance, run_alone
from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid.methods import METHODS
from tourproof.instances.features import Feature
from tourproof.instances.objective import Objective
from tourproof.models.pricing import generation, memories, settling
from tourproof.validate.proofs import certificate_of, check_proof

NAME = "branch-and-price"


def crowded(seed, stops, vehicles, day=60):
    """Short routes and similar prizes, for which the LP is often fractional."""
    draw = random.Random(seed)
    times = [[draw.randint(4, 22) for _ in range(stops + 1)] for _ in range(stops + 1)]
    opens = [draw.randint(0, day // 2) for _ in range(stops)]
    windows = [(0, day)] + [(it, it + draw.randint(day // 6, day)) for it in opens]
    prizes = [0] + [draw.randint(8, 14) for _ in range(stops)]
    return tp.Instance(times, windows, prizes=prizes).with_vehicles(vehicles)


def started(instance, method=NAME, start=None, **limits):
    incumbent = Incumbent(instance, Objective.PRIZE, wants_evidence=True)
    if start is not None:
        incumbent.offer(start, "test")
    return incumbent, METHODS[method].start(
        instance, Objective.PRIZE, Budget(**limits), 0, incumbent
    )


def proved(instance, method=NAME, start=None, **limits):
    incumbent, steps = started(instance, method, start, **limits)
    list(steps)
    return incumbent


def certified(instance, incumbent):
    """The proof of the incumbent's bound, which the checker has accepted."""
    bound, evidence = incumbent.evidence
    assert bound == incumbent.standing.bound
    proof = evidence()
    outcome = check_proof(instance, certificate_of(instance, Objective.PRIZE, bound, None, proof))
    assert outcome.valid, outcome.reason
    return proof


def force_early_splits(monkeypatch):
    monkeypatch.setattr(generation, "_LEAST_WORK_TO_NARROW", 0)
    monkeypatch.setattr(generation, "_GUESSES_PER_PROOF", 0)
    monkeypatch.setattr(memories, "_FIRST_SLOTS", 1)
    monkeypatch.setattr(memories, "_COARSE_SLOTS", (0, 1))
    monkeypatch.setattr(settling, "_strengthen", lambda *arguments: False)


@pytest.mark.parametrize("is_forced", [False, True])
def test_it_equals_brute_force(is_forced, monkeypatch):
    if is_forced:
        force_early_splits(monkeypatch)
    for seed in range(many(40)):
        draw = extreme_instance if seed % 2 else random_instance
        instance = draw(2 * seed + is_forced, most=6, prizes=True).with_vehicles(1 + seed % 3)
        incumbent, optimum = proved(instance), -Oracle(instance).best_prize(instance.vehicles)
        if incumbent.value is None:
            assert (optimum, instance.allows_empty_route) == (0, False), seed
        else:
            assert_proves(incumbent, optimum, seed)
            certified(instance, incumbent)


def test_required_stops_are_served_or_proved_impossible():
    optima = []
    for seed in range(many(20)):
        instance = ruled_instance(seed, frozenset({Feature.REQUIRED_STOPS}), 2, 5, prizes=True)
        if instance.rules:
            optima.append(optimum := DayOracle(instance).optimum("prize"))
            assert_proves(incumbent := proved(instance), optimum and -optimum, seed)
            certified(instance, incumbent)
    assert None in optima and any(optima)


def test_it_equals_cpsat():
    for seed in range(many(3)):
        instance = crowded(seed, 12 + 4 * seed % 9, 3 - seed % 3, day=30)
        assert_proves(proved(instance), run_alone("cpsat", instance, "prize").value, seed)


def test_cuts_and_splits_come_to_the_same_optimum(monkeypatch):
    monkeypatch.setattr(generation, "_LEAST_WORK_TO_NARROW", 0)
    entries = []
    for seed in range(many(4)):
        instance = crowded(seed, 24, 3, day=42)
        entries += certified(instance, with_cuts := proved(instance))["tree"]
        with monkeypatch.context() as patch:
            force_early_splits(patch)
            assert_proves(with_splits := proved(instance), with_cuts.value, seed)
        entries += certified(instance, with_splits)["tree"]
    assert all(any(entry.get(key) for entry in entries) for key in ("cuts", "split", "best"))


def test_every_bound_on_the_way_is_certified_when_two_cores_share_the_tree(monkeypatch):
    force_early_splits(monkeypatch)
    instance = crowded(1, 24, 3, day=40)
    incumbent, first = started(instance)
    second = METHODS[NAME].start(instance, Objective.PRIZE, Budget(), 0, incumbent)
    bounds = set()
    for number, _ in enumerate(itertools.zip_longest(first, second)):
        if incumbent.standing.bound not in bounds:
            bounds.add(incumbent.standing.bound)
            certified(instance, incumbent)
        # A core that leaves gives its branch back.
        if number == 150:
            first.close()
    assert_proves(incumbent, proved(instance).value, 0)
    assert len(bounds) > 2


def test_labelling_certifies_one_vehicle():
    for seed in range(many(10)):
        instance = crowded(seed, 14, 1, day=70)
        assert_proves(incumbent := proved(instance, "labelling"), proved(instance).value, seed)
        certified(instance, incumbent)


def test_stops_at_one_place_with_no_service_do_not_make_a_pass_endless():
    places = np.array([0] + [5] * 7 + [-5] * 2)
    times = abs(places - places[:, None]).tolist()
    instance = tp.Instance(times, [(0, 15)] * 10, prizes=range(10))
    assert_proves(incumbent := proved(instance), -28, 0)
    certified(instance, incumbent)


def test_it_gives_up_without_memory_and_auto_proves_a_fleet_with_it():
    instance = crowded(2, 30, 3, day=45)
    assert proved(instance, memory=10_000).gave_up == "memory"
    result = tp.solve(instance, workers=2, time_limit=60)
    assert (result.status, result.proved_by) == ("optimal", NAME)
    assert result.value == -proved(instance).value
