import sys
import time
import types
from decimal import Decimal

import pytest
from hypothesis import given, settings

import tourproof as tp
from tests.instances.texts import ORIENTEERING
from tests.oracle import SEEDS, Oracle, many, random_instance
from tourproof.core.incumbent import INFEASIBLE
from tourproof.core.settings import NoSettings
from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.instances.objective import Objective

FOR_TRAVEL = [name for name, method in METHODS.items() if "travel" in method.modules]
HEURISTICS = [name for name, method in METHODS.items() if method.kind is Kind.HEURISTIC]


@pytest.fixture
def plant(monkeypatch):
    """Put a method of our own making in the table."""

    def install(name, act):
        def run(instance, objective, budget, seed, incumbent, settings):
            act(incumbent)
            yield

        module = types.SimpleNamespace(run=run, Settings=NoSettings)
        monkeypatch.setitem(sys.modules, f"planted_{name}", module)
        monkeypatch.setitem(
            METHODS,
            name,
            Method(name, Kind.MODEL, {Objective.TRAVEL: f"planted_{name}"}, proves=True),
        )

    return install


@pytest.mark.parametrize("objective", list(Objective))
@given(SEEDS)
@settings(max_examples=many(25))
def test_auto_equals_brute_force(objective, seed):
    is_prize = objective is Objective.PRIZE
    instance = random_instance(seed, most=6, prizes=is_prize).with_vehicles(1 + seed % 3 * is_prize)
    best = (
        Oracle(instance).best_prize(instance.vehicles)
        if is_prize
        else Oracle(instance).optimum(objective)
    )
    result = tp.solve(instance, objective, workers=1 + seed % 2, explain=False)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or result.bound == result.value == Decimal(best) / instance.value_scale(
        objective
    )


@pytest.mark.parametrize("stops", [0, 1, 2])
@pytest.mark.parametrize("method", FOR_TRAVEL)
def test_zero_one_and_two_stops(stops, method):
    instance = tp.generate(stops, width=500)
    # OR-Tools' routing uses all its time where there is nothing to improve.
    result = tp.solve(
        instance, method=method, iterations=3, time_limit=1 if method == "routing" else 5
    )
    assert result.value == Oracle(instance).optimum("travel")
    assert tp.check(instance, result.routes).feasible


@pytest.mark.parametrize("feeder", [*HEURISTICS, "none"])
@pytest.mark.parametrize("method", ["cpsat", "labelling", "routing"])
def test_every_heuristic_feeds_every_exact_method(tiny, method, feeder):
    result = tp.solve(tp.read(tiny), method=method, warm_start=feeder, iterations=5)
    assert (result.value, result.status) == (
        Decimal("15.5"),
        "feasible" if method == "routing" else "optimal",
    )


def test_a_start_is_kept_with_no_time_at_all():
    instance = tp.read("example:region200")
    start = tp.solve(instance, method="search", iterations=3000, workers=1)
    for method in ("auto", "cpsat", "gvns"):
        result = tp.solve(instance, method=method, start=start.routes, time_limit=0)
        assert (result.routes, result.status, result.stop_reason) == (
            start.routes,
            "feasible",
            "time",
        )


def test_running_out_of_time_is_unknown_and_a_heuristic_proves_nothing(file, tiny):
    assert tp.solve(tp.read("example:region200"), time_limit=0).status == "unknown"
    impossible = tp.read(file(tiny.read_text().replace("0 20", "0 1")))
    assert tp.solve(impossible, method="search", iterations=100).status == "unknown"


def test_a_target_stops_the_run():
    result = tp.solve(tp.read("example:region200"), method="search", target=10**6)
    assert (result.status, result.stop_reason) == ("feasible", "target")


def test_a_fixed_departure(tiny):
    instance = tp.read(tiny)
    assert tp.solve(instance, "duration").value == Decimal("15.5")
    assert tp.solve(instance, "duration", depart=0).value == 18
    assert tp.solve(instance, "makespan", depart="6.25").value == Decimal("21.75")


def test_collecting_all_within_reach_is_optimal_at_once(file):
    result = tp.solve(tp.read(file(ORIENTEERING)), method="search")
    assert (result.status, result.value, result.left_out, result.unreachable) == (
        "optimal",
        30,
        [3],
        [3],
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"method": "sa-tabu", "objective": "makespan"},
            "These methods do: auto, search, ruin-recreate, gvns",
        ),
        ({"start": [[3, 2]]}, "stop 2 is late by 9; stop 1 is missing"),
        ({"method": "gvns", "settings": {"kmax": 3}}, "choose from k_max"),
        ({"method": "beam-aco", "settings": {"q0": "2"}}, "q0 must be a number from 0 to 1"),
        ({"vehicles": 0}, "at least 1 vehicle"),
        ({"vehicles": 2}, "only prize takes a fleet"),
        ({"objective": "prize"}, "no prizes"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"memory_limit": "lots"}, "like 8GB"),
        ({"depart": 500}, "outside the depot's window"),
    ],
)
def test_bad_requests(tiny, options, message):
    with pytest.raises(tp.InputError, match=message):
        tp.solve(tp.read(tiny), **options)


@pytest.mark.parametrize(
    ("claimed", "verdict", "status"),
    [
        ("15.5", "optimal", 0),
        ("16", "optimal", 0),
        ("15.4", "impossible", 1),
        ("15.6", "improved", 1),
    ],
)
def test_verify(cli, tiny, claimed, verdict, status):
    outcome = cli("verify", tiny, "--claimed", claimed, "--json")
    assert (outcome.status, outcome.json["verdict"], outcome.json["routes"]) == (
        status,
        verdict,
        [[2, 1, 3]],
    )


def test_verify_needs_only_to_push_the_bound_past_a_claim(cli):
    outcome = tp.verify(tp.generate(120, width=900, seed=1), claimed=400)
    assert (outcome.verdict, outcome.stop_reason) == ("impossible", "target")
    assert cli("verify", "example:region200", "--claimed", 1500, "--time-limit", 0).status == 3


@pytest.mark.parametrize(
    ("method", "second"), [("labelling", "certificate"), ("cpsat", "labelling")]
)
def test_confirm_gets_a_second_proof(method, second):
    confirmation = tp.solve(tp.read("example:small10"), method=method, confirm=True).confirmation
    assert (confirmation.confirmed, confirmation.method) == (True, second)


def test_a_wrong_proof_is_a_loud_error_under_confirm(cli, tiny, plant):
    plant(
        "liar",
        lambda incumbent: (
            incumbent.offer([[1, 2, 3]], "liar"),
            incumbent.prove(incumbent.value, "liar"),
        ),
    )
    outcome = cli("solve", tiny, "--method", "liar", "--warm-start", "none", "--confirm")
    assert (outcome.status, outcome.out) == (70, "")
    assert "two proofs disagree" in outcome.err


@pytest.fixture
def without_other_provers(monkeypatch):
    for name, method in list(METHODS.items()):
        if method.kind is Kind.MODEL and name != "labelling":
            monkeypatch.delitem(METHODS, name)


@pytest.mark.usefixtures("without_other_provers")
@pytest.mark.parametrize(
    ("act", "reason"),
    [
        (lambda it: it.give_up("quitter", "overflow"), "it cannot work exactly with numbers"),
        (lambda it: it.give_up("quitter", "memory"), "it ran out of memory"),
        (lambda it: None, "it ended without a proof"),
    ],
)
def test_confirm_says_why_it_fails_and_then_asks_the_next_method(tiny, plant, act, reason):
    def confirmation():
        asked = {"method": "unchecked", "warm_start": "none", "start": [2, 1, 3]}
        return tp.solve(tp.read(tiny), confirm=True, **asked).confirmation

    plant("unchecked", lambda it: (it.prove(it.value, "unchecked"), it.prove(0, "labelling")))
    plant("quitter", act)
    first = confirmation()
    assert (first.confirmed, first.method) == (False, "quitter") and reason in first.reason
    plant("newcomer", lambda it: it.prove(it.value, "newcomer"))
    second = confirmation()
    assert (second.confirmed, second.method) == (True, "newcomer")


def test_a_prover_that_gave_up_is_named_though_the_run_goes_on_to_its_limit(cli, tiny, plant):
    plant("slow", lambda it: (it.give_up("prover", "stalled"), time.sleep(0.3)))
    result = tp.solve(tp.read(tiny), method="slow", warm_start="none", time_limit=0.2)
    assert (result.stop_reason, result.gave_up) == ("time", {"prover": "stalled"})
    assert "prover made no more progress" in str(result)
    printed = cli(
        "solve",
        "example:region200",
        "--method",
        "cpsat",
        "--memory-limit",
        "1MB",
        "--warm-start",
        "none",
    ).out
    assert "cpsat ran out of memory" in printed


def test_crosscheck_runs_every_applicable_method(cli, tiny):
    outcome = cli("crosscheck", tiny, "--time-limit", 2, "--json")
    assert (outcome.status, outcome.json["consistent"]) == (0, True)
    assert {it["method"] for it in outcome.json["methods"]} == set(FOR_TRAVEL) - {"auto", "search"}


@pytest.mark.parametrize(
    ("act", "problem"),
    [
        (lambda it: it.offer([[3, 2, 1]], "faulty"), "fails the validator"),
        (lambda it: it.prove(160, "faulty"), "faulty proved a bound of 16"),
        (lambda it: it.prove(INFEASIBLE, "faulty"), "faulty proved that no tour exists"),
    ],
)
def test_crosscheck_catches_a_faulty_method(cli, tiny, plant, monkeypatch, act, problem):
    plant("faulty", act)
    # Without the methods that use up their share, the limit can be one that no machine reaches.
    provers = {name: METHODS[name] for name in ("labelling", "faulty")}
    monkeypatch.setattr("tourproof.hybrid.crosschecking.METHODS", provers)
    outcome = cli("crosscheck", tiny, "--time-limit", 60)
    assert outcome.status == 1 and problem in outcome.out
