"""Certificates as files: the stored sample, and damaged or hostile ones."""

import copy
import json
import random
import runpy
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import tourproof as tp
from tests.models.proofs import evidence_of
from tests.oracle import many
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.validate.proofs import certificate_of, check_proof, write_certificate

SAMPLE = Path(__file__).parents[1] / "samples" / "certificate-v1.json"
TEXT = SAMPLE.read_text()


@pytest.fixture(scope="module")
def day():
    return tp.read(SAMPLE.with_name("certificate-v1-instance.txt"))


def test_the_stored_sample_holds(day):
    check = check_proof(day, SAMPLE)
    assert (check.valid, check.optimal, check.objective) == (True, True, "duration")
    assert repr(check) == f"<ProofCheck: valid: duration {check.bound} is optimal>"
    assert check.as_dict()["value"] == check.bound == json.loads(TEXT, parse_float=Decimal)["bound"]


def test_a_file_keeps_its_decimals_and_its_departure(tiny, tmp_path):
    instance, path = tp.read(tiny), tmp_path / "proof.json"
    fixed = instance.departing_at("1.25")
    incumbent, proofs = evidence_of(fixed, "duration")
    bound, proof = proofs[-1]
    routes = incumbent.standing.routes
    write_certificate(path, certificate_of(fixed, Objective.DURATION, bound, routes, proof))
    check = check_proof(instance, path)
    assert (check.optimal, check.departure, check.bound) == (
        True,
        Decimal("1.25"),
        Decimal("16.75"),
    )
    free = certificate_of(instance, Objective.DURATION, 0, None, {"kind": "simple"})
    assert "another departure" in check_proof(fixed, free).reason


def test_a_file_cannot_change_the_departure_or_the_fleet_that_was_asked_for():
    instance = tp.Instance([[0, 5], [5, 0]], [(0, 100), (0, 20)])
    too_late = certificate_of(
        instance.departing_at(50), Objective.TRAVEL, None, None, {"kind": "simple"}
    )
    assert str(check_proof(instance, too_late)) == "valid: there is no solution, departing at 50"
    assert "another departure" in check_proof(instance.departing_at(0), too_late).reason
    apart = tp.Instance([[0, 5, 5], [5, 0, 50], [5, 50, 0]], [(0, 12)] * 3, prizes=[0, 1, 1])
    pricing = {"tolls": [0, 0], "cuts": [], "remember": [[], []], "passes": [[0, 0]]}
    proof = {"kind": "fleet", "scale": 1, "tree": [pricing]}
    alone = certificate_of(apart, Objective.PRIZE, -1, [[1]], proof)
    assert tp.check_proof(apart, alone).optimal
    assert tp.check_proof(apart.with_vehicles(2), alone, vehicles=1).optimal
    assert "with 1 vehicle" in tp.check_proof(apart.with_vehicles(2), alone).reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"fingerprint": "0" * 32}, "another instance"),
        ({"departure": -1}, "outside the depot's window"),
        ({"vehicles": 2}, "for one vehicle"),
        ({"objective": "prize"}, "no prizes"),
        ({"routes": [[1, 2]]}, "break a rule"),
        ({"routes": [[-1, 10**9]]}, "break a rule"),
        ({"routes": [[1] * 10**4]}, "break a rule"),
        ({"bound": None}, "beat its bound"),
        ({"bound": 1e300}, "beat its bound"),
        ({"bound": None, "routes": []}, "proof.ranges"),
        ({"proof": None}, "proof: expected an object"),
        ({"proof": {"kind": "os.system"}}, "proof.kind: expected one of"),
        ({"proof": {"kind": "departures", "ranges": []}}, "no range holds"),
        ({"proof": {"kind": "conflict", "stops": [True]}}, "proof.stops: expected whole numbers"),
    ],
)
def test_a_changed_claim_is_refused(day, change, reason):
    check = check_proof(day, json.loads(TEXT) | change)
    assert (check.valid, check.optimal, check.limit) == (False, False, None)
    assert reason in check.reason


def test_a_bound_between_two_ticks_counts_as_the_harder_one(day):
    sample = json.loads(TEXT, parse_float=Decimal) | {"routes": []}
    for excess, holds in [("-1e-9", True), ("1e-9", False)]:
        assert (
            check_proof(day, sample | {"bound": sample["bound"] + Decimal(excess)}).valid is holds
        )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "line 1: not valid JSON"),
        (TEXT[:-40], "not valid JSON"),
        (b"\x80\x81\x82\x83\x84", "not text"),
        ("[" * 10**5, "nested too deeply"),
        ("[]", "expected an object"),
        (TEXT.replace('"vehicles": 1', '"vehicles": true'), "vehicles: expected a whole"),
        (TEXT.replace('"vehicles": 1', '"vehicles": ' + "9" * 10**4), "too long a number"),
        (TEXT.replace('"vehicles": 1', '"bound": 0'), "'bound' appears twice"),
        (TEXT.replace('"departure": null', '"departure": NaN'), "expected a finite number"),
        (TEXT.replace('"departure": null', '"departure": 1e99999999'), "expected a finite number"),
        (TEXT.replace('"format_version": 1', '"format_version": 2'), "newer tourproof"),
        (TEXT.replace('"routes"', '"tours"'), '"routes" is missing'),
    ],
    ids=lambda it: it[:24],
)
def test_an_unreadable_file_is_named_with_its_cause(day, file, content, cause):
    with pytest.raises(tp.InputError, match=f"damaged.json.*{cause}"):
        check_proof(day, file(content, "damaged.json"))


def places_in(value):
    keys = value if isinstance(value, dict) else range(min(len(value), 3))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


def test_any_value_anywhere_in_a_false_proof_ends_in_a_refusal(day):
    false = json.loads(TEXT, parse_float=Decimal) | {"routes": []}
    false["bound"] += Decimal("0.01")
    strange = [None, True, -1, 0, 1.5, float("nan"), 2**55, 2**59, -(2**63), 10**400, "", [], {}]
    strange += [[0] * 17, [[]], "backward"]
    draw = random.Random(1)
    for _ in range(many(40)):
        damaged = copy.deepcopy(false)
        holder, key = draw.choice(list(places_in(damaged["proof"])))
        holder[key] = draw.choice(strange)
        check = check_proof(day, damaged, time_limit=5, memory_limit=4 << 30)
        assert not check.valid and check.reason, (key, holder[key])


def test_hints_that_would_overflow_or_fill_the_memory_are_refused():
    travel = [[(3 * a + 7 * b) % 11 * 2**45 + 1 for b in range(6)] for a in range(6)]
    instance = tp.Instance(travel, [(0, None)] * 6)
    for hints, reason in [
        ({"scale": 2**59}, "too large for 64 bits"),
        ({"scale": 1, "multipliers": [2**62] * 7}, "multipliers: expected whole numbers"),
        ({"scale": 1, "passes": ["forward"]}, "memory limit"),
    ]:
        proof = {"kind": "labelling", "rounds": [hints]}
        certificate = certificate_of(instance, Objective.TRAVEL, None, None, proof)
        assert reason in check_proof(instance, certificate).reason


def test_an_instance_with_an_unknown_feature_is_refused(day, monkeypatch):
    monkeypatch.setattr(Instance, "features", frozenset({"teleports"}))
    assert check_proof(day, SAMPLE).reason == "the checker does not support teleports"


def test_a_cached_kernel_is_never_outdated_and_survives_a_damaged_entry(tmp_path):
    def answer(number):
        (tmp_path / "day.py").write_text(f"NUMBER = {number}")
        return runpy.run_path(str(source), {"NUMBER": number})["answer"]()

    # numba itself would look only at this file, which stays as it is.
    source = tmp_path / "answering.py"
    source.write_text(
        "from tourproof.validate.proofs.day import day_of\n"
        "from tourproof.validate.proofs.compiling import kernel\n"
        "answer = kernel(lambda: NUMBER)\n"
    )
    (tmp_path / "compiling.py").touch()
    assert [answer(1), answer(2)] == [1, 2]
    for entry in tmp_path.rglob("*.nbc"):
        entry.write_bytes(b"damaged")
    assert answer(2) == 2


def test_numba_is_loaded_only_for_a_proof_that_needs_it():
    script = "import sys, tourproof.validate.proofs.simple; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
