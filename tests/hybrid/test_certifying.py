"""Certificates as users get and check them."""

import json
from decimal import Decimal

import pytest

import tourproof as tp
from tests.conftest import TINY
from tourproof.hybrid.methods import METHODS
from tourproof.library import catalogue, certificates


@pytest.fixture
def proof(cli, tiny, tmp_path):
    path = tmp_path / "proof.json"
    outcome = cli("solve", tiny, "--certificate", path, "--json").json["certificate"]
    assert outcome == {"written": True, "complete": True, "bound": Decimal("15.5"), "reason": None}
    return path


def test_each_outcome_of_a_check_has_its_exit_status(cli, file, tiny, proof):
    outcome = cli("check-proof", tiny, proof, "--json")
    assert outcome.status == 0
    keys = "valid", "objective", "bound", "optimal"
    assert [outcome.json[it] for it in keys] == [True, "travel", Decimal("15.5"), True]
    assert "that travel 15.5 is optimal" in cli("check-proof", tiny, proof).out
    too_high = json.dumps(json.loads(proof.read_text()) | {"bound": 15.6, "routes": []})
    for status, *arguments in (
        (1, tiny, file(too_high, "high.json")),
        (1, file(TINY.replace("12 30", "12 31")), proof),
        (1, tiny, proof, "--objective", "makespan"),
        (2, tiny, file(proof.read_text()[:-9], "cut.json")),
        (3, tiny, proof, "--time-limit", 0),
    ):
        assert cli("check-proof", *arguments).status == status, arguments


def test_infeasibility_is_certified(cli, file, tmp_path):
    day, path = file(TINY.replace("12 30", "1 2")), tmp_path / "proof.json"
    assert cli("solve", day, "--certificate", path).status == 1
    outcome = tp.check_proof(tp.read(day), path)
    assert (outcome.valid, outcome.bound, outcome.optimal) == (True, None, False)


def test_a_proof_by_cpsat_is_repeated_by_our_provers_or_said_to_have_none(
    tiny, tmp_path, monkeypatch
):
    instance, path = tp.read(tiny), tmp_path / "proof.json"
    result = tp.solve(instance, method="cpsat", certificate=path)
    assert (result.proved_by, result.certificate.complete) == ("cpsat", True)
    assert tp.check_proof(instance, path).optimal
    for name in [name for name, method in METHODS.items() if method.certifies]:
        monkeypatch.setitem(METHODS, name, METHODS["routing"])
    result = tp.solve(instance, method="cpsat", certificate=path)
    assert not result.certificate.complete and "cpsat leaves no evidence" in str(result.certificate)
    checked = tp.check_proof(instance, path)
    assert (checked.valid, checked.optimal, checked.bound) == (
        True,
        False,
        result.certificate.bound,
    )


def test_a_request_that_cannot_give_one_is_refused_before_the_run(cli, tiny, tmp_path):
    path = tmp_path / "proof.json"
    for arguments, cause in (
        ([path, "--method", "search"], "proves nothing"),
        ([tiny], "overwrite"),
        ([path, "--output", path], "same file"),
        ([tmp_path / "both.png", "--plot", tmp_path / "both.png"], "same file"),
        ([tmp_path / "no" / "proof.json"], "does not exist"),
    ):
        outcome = cli("solve", tiny, "--certificate", *arguments)
        assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err


@pytest.fixture
def case(tiny, proof, tmp_path, monkeypatch):
    fingerprint, names = tp.read(tiny).fingerprint, ["Own/tiny.txt"]
    facts = {"objective": "travel", "vehicles": 1, "published": None, "source": None}
    facts |= {"routes": ["2 1 3"], "bound": "15.5", "proved_by": "labelling", "certified": True}
    monkeypatch.setattr(
        catalogue, "entries", lambda: {fingerprint: {"names": names, "cases": [facts]}}
    )
    monkeypatch.setattr(certificates, "FOLDER", tmp_path)
    hints = json.dumps(json.loads(proof.read_text())["proof"])
    archive = certificates.packed({certificates.key_of(fingerprint, "travel", 1): hints})
    certificates.archive_of(names).write_bytes(archive)
    return facts


@pytest.mark.parametrize("is_certified", [True, False])
def test_verify_tells_certified_from_recorded_and_certifies_both(
    cli, tiny, tmp_path, case, is_certified
):
    case["certified"], path = is_certified, tmp_path / "verified.json"
    shown = cli("verify", tiny, "--claimed", "15.4").out
    assert f"{'certified' if is_certified else 'only recorded'} in the catalogue" in shown
    outcome = tp.verify(tp.read(tiny), "15.4", certificate=path, confirm=True)
    assert (outcome.verdict, outcome.certified, outcome.recorded) == (
        "impossible",
        True,
        is_certified,
    )
    assert str(outcome.confirmation) == "confirmed by certificate"
    assert tp.check_proof(tp.read(tiny), path).optimal


def test_confirm_does_not_take_the_catalogue_on_trust(tiny, case):
    case["routes"], case["bound"] = ["1 2 3"], "21.5"
    outcome = tp.verify(tp.read(tiny), "15.5", confirm=True)
    assert not outcome.confirmation.confirmed and not outcome.certified


def test_a_refused_certificate_is_reported_beside_the_second_proof(tiny, monkeypatch):
    refusal = tp.ProofCheck(reason="planted")
    monkeypatch.setattr("tourproof.validate.proofs.check_proof", lambda *_, **__: refusal)
    shown = str(tp.solve(tp.read(tiny), confirm=True).confirmation)
    assert shown == "confirmed by cpsat, but its certificate was not accepted: planted"


@pytest.mark.parametrize("is_certified", [True, False])
def test_an_audit_certifies_each_impossible_claim(file, tiny, tmp_path, case, is_certified):
    case["certified"] = is_certified
    claims = file("instance,value,bound\ntiny,15.4,\ntiny,15.5,\ntiny,,16.0\n", "claims.csv")
    assert tp.audit(claims, tmp_path).claims[0].certified == is_certified
    value, optimal, bound = tp.audit(claims, tmp_path, certificates=tmp_path / "new").claims
    assert (value.verdict, bound.verdict, optimal.certificates) == ("impossible", "impossible", [])
    (name,) = {*value.certificates, *bound.certificates}
    assert value.certified and tp.check_proof(tp.read(tiny), tmp_path / "new" / name).optimal


def test_a_campaign_writes_one_for_each_run_that_proves(tiny, tmp_path):
    asked = {"methods": ["auto", "insertion"], "workers": 1, "certificates": tmp_path / "proofs"}
    tp.bench(tiny, tmp_path / "runs.db", **asked)
    (path,) = (tmp_path / "proofs").iterdir()
    assert tp.check_proof(tp.read(tiny), path).optimal


def test_a_certificates_bound_is_shown_in_the_days_units(cli, file, tmp_path):
    day = file("name,x,y,open,close\nDepot,0,0,8:00,17:00\nMill,500,0,8:00,9:00\n", "day.csv")
    reading, path = [day, "--speed", 30], tmp_path / "proof.json"
    solved = cli("solve", *reading, "--objective", "makespan", "--certificate", path)
    assert "of the bound 8:02\n" in solved.out
    assert cli("check-proof", *reading, path, "--vehicles", 0).status == 2
