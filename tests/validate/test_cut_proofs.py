"""Certificates of branch and cut and of the 1-tree, against brute force."""

import copy
import json
import random
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import tourproof as tp
from tests.day_oracle import ruled_instance
from tests.models.proofs import optimum_and_start
from tests.models.test_cuts import METHOD, OBJECTIVES, course, loose_day  # noqa: F401
from tests.oracle import Oracle, extreme_instance, many, random_instance, run_alone
from tourproof.core.budget import Budget
from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective
from tourproof.instances.rules import NO_RULES
from tourproof.models import one_tree
from tourproof.models.cuts import bound, cutting, worker
from tourproof.validate.proofs import certificate_of, check_proof, cut_prices
from tourproof.validate.proofs.guard import Guard


class Recorder(Incumbent):
    """Keeps the evidence of every bound, at any of which a run may be stopped."""

    def __init__(self, instance, objective, start=None):
        super().__init__(instance, Objective(objective), wants_evidence=True)
        self.claims = {}
        if start:
            self.offer(start, "test")

    def prove(self, bound, method, evidence=None):
        super().prove(bound, method, evidence)
        self.claims.setdefault(bound, evidence)

    def steps(self, method=METHOD):
        return METHODS[method].start(self._instance, self._objective, Budget(), 0, self)


def prove(instance, objective, start=None, steps=None):
    recorder = Recorder(instance, objective, start)
    list(islice(recorder.steps(), steps))
    return recorder


def check(instance, objective, claim, proof, **limits):
    """Without routes, so that nothing but the proof can refuse a false claim."""
    certificate = certificate_of(instance, Objective(objective), claim, None, proof)
    return check_proof(instance, certificate, **limits)


def assert_certified(instance, objective, recorder, seed):
    """The last bound and some on the way hold, and the last does not hold a tick higher."""
    claims = sorted(recorder.claims)
    for claim in sorted({*claims[:: 1 + len(claims) // 2], claims[-1]}):
        proof = json.loads(json.dumps(recorder.claims[claim]()))
        assert (checked := check(instance, objective, claim, proof)).valid, (seed, checked)
    if recorder.standing.closed and claim != INFEASIBLE:
        assert not check(instance, objective, claim + 1, proof).valid, seed
    return proof


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_true_claims_are_accepted_and_none_a_tick_higher(objective, course):  # noqa: F811
    # In the last two, a pass's guide lets a tour reach the sink that is too dear.
    for seed in [*range(many(8)), *[44, 131] * (objective == "travel")]:
        instance = (extreme_instance if seed % 2 else random_instance)(seed, 2 + seed % 4, 6)
        optimum, start = optimum_and_start(instance, objective, seed)
        recorder = prove(instance, objective, start)
        assert recorder.evidence[0] == (INFEASIBLE if optimum is None else optimum), seed
        assert_certified(instance, objective, recorder, seed)


def test_a_fixed_departure_is_certified():
    for seed in range(many(10)):
        instance = random_instance(seed, 3, 6)
        instance = instance.departing_at(instance.to_units(int(instance.opens[0]) + seed % 2))
        assert_certified(instance, "duration", prove(instance, "duration"), seed)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_trees_that_two_cores_share_or_leave_open_are_certified(objective, course, monkeypatch):  # noqa: F811
    monkeypatch.setattr(cutting, "_MANY_ARCS", 0)
    for seed in range(many(1)):
        instance = loose_day(seed + 2, 10, 13)
        start = run_alone("search", instance, objective, iterations=5).standing.routes
        recorder = Recorder(instance, objective, start)
        first, second = recorder.steps(), recorder.steps()
        list(zip(range(30 + 7 * seed % 90), first, second, strict=False))
        first.close()
        list(islice(second, 150))
        assert_certified(instance, objective, recorder, seed)


def test_a_certificate_does_not_lean_on_the_arcs_that_labelling_removed():
    for seed in range(many(1)):
        instance = loose_day(seed, 16, 18)
        start = run_alone("search", instance, "travel", iterations=20).standing.routes
        recorder = Recorder(instance, "travel", start)
        recorder.shared(worker.SharedArcs).exchange(instance.size + 1, [0], [1])
        list(recorder.steps())
        assert_certified(instance, "travel", recorder, seed)


def test_a_bound_for_a_day_without_its_rules_holds_with_them():
    for seed in range(many(10)):
        ruled = ruled_instance(seed, least=3, most=6)
        recorder = prove(ruled.replaced(rules=NO_RULES), OBJECTIVES[seed % 3])
        claim, evidence = recorder.evidence
        assert check(ruled, OBJECTIVES[seed % 3], claim, evidence()).valid, seed


def test_the_stored_sample_holds():
    """It has every kind of cut, splits, and passes in both directions."""
    sample = Path(__file__).parents[1] / "samples/certificate-v1-cuts.jsonl"
    for line in sample.read_text().splitlines():
        day, certificate = json.loads(line)
        assert check_proof(loose_day(*day), certificate).valid, day


def random_proof(draw, instance, tours):
    """Its form is right, and its cuts are mostly valid. One of them often is not."""
    size, longest = instance.size, int(instance.times.max()) + 1
    ranks = [[draw.randint(0, 1) for _ in range(size + 1)] for _ in "oc"]
    nodes = [(stop, a, b) for stop in range(size + 1) for a in (0, 1) for b in (0, 1)]

    def runs(is_inside):
        changes = np.flatnonzero(np.diff([is_inside(*it) for it in nodes], prepend=False))
        return np.diff(changes, prepend=0).tolist()

    def some_nodes():
        stops = draw.sample(range(size + 1), draw.randint(1, 3))
        return runs(lambda stop, *_: stop in stops and draw.random() < 0.9)

    def cut():
        stops = draw.sample(range(1, size), size - 1)
        teeth = [[stops[0], 0], [stops[1], stops[2]], [stops[0], draw.choice(stops[1:])]]
        return draw.choice(
            [
                ["reach", runs(lambda stop, *_: stop in stops[:2] and draw.random() < 0.9)],
                ["time", runs(lambda *_: draw.random() < 0.7)],
                ["blossom", stops[:2], teeth],
                ["cycle", list(draw.choice([stops, *tours[:1]]))],
            ]
        )

    def branch(depth):
        scale = draw.choice([0, 1, 1, 7])
        size_of = draw.choice([1, longest, longest, 9 * longest, 2**55, 2**60])
        step = {
            "scale": scale,
            "tolls": [draw.randint(-size_of // 4, size_of) for _ in range(size - 1)],
            "cuts": [0, 1],
            "weights": [draw.choice([0, 1, draw.randint(0, size_of)]) for _ in range(2 + depth)],
        }
        if depth < 3 and draw.random() < 0.5:
            split = [runs(lambda *_: draw.random() < 0.9), some_nodes(), draw.randint(0, 1)]
            return [{"steps": [step], "split": split}, *branch(depth + 1), *branch(depth + 1)]
        return [{"steps": [step], "pass": draw.choice(["forward", "backward"])}]

    return {
        "kind": "cuts",
        "origin": int(instance.opens.max()) - draw.randint(0, 3 * longest),
        "time_unit": draw.choice([1, 1, 2, longest]),
        "cost_unit": draw.choice([1, 1, 1, 3]),
        "ranks": ranks,
        "nodes": np.transpose(nodes).tolist(),
        "cuts": [cut(), cut()],
        "tree": branch(0),
    }


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_arbitrary_cuts_multipliers_and_trees_prove_nothing_false(objective):
    true_claims_proved = 0
    for seed in range(many(12)):
        instance = (extreme_instance if seed % 2 else random_instance)(seed, 3, 5)
        oracle, draw = Oracle(instance), random.Random(seed)
        if not (tours := sorted(oracle.tours(), key=lambda it: oracle.value(it, objective))):
            continue
        optimum = oracle.value(tours[0], objective)
        for _ in range(12):
            proof = random_proof(draw, instance, tours)
            assert not check(instance, objective, optimum + 1, proof).valid, seed
        true_claims_proved += check(instance, objective, optimum, proof).valid
    assert true_claims_proved


def scattered(seed, size):
    points = np.random.default_rng(seed).integers(0, 1000, (size, 2))
    return tp.Instance.from_coordinates(points, [(0, None)] * size, rounding="round:0")


@pytest.fixture(scope="module")
def branching():
    """An instance, its optimum, and a proof that splits."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(worker, "can_enumerate", lambda problem: False)
        patch.setattr(cutting, "_AT_ROOT", cutting._Patience(1, 9.0, 0.1))
        runs = ((it, prove(it, "travel")) for it in (scattered(seed, 24) for seed in range(20)))
        instance, recorder = next(it for it in runs if len(it[1].evidence[1]()["tree"]) > 1)
    proof = assert_certified(instance, "travel", recorder, None)
    return instance, recorder, proof


def last_step(proof):
    return next(branch["steps"][-1] for branch in proof["tree"][::-1] if branch["steps"])


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda it: it["tree"].pop(), "a branch is missing"),
        (lambda it: it["tree"].clear(), "a branch is missing"),
        (lambda it: it["tree"].append({"steps": []}), "complete before this branch"),
        (lambda it: it["tree"][0].pop("split"), "do not rule out"),
        (lambda it: it["cuts"].append(["reach", []]), "all nodes of some stop"),
        (lambda it: it["cuts"].append(["reach", [0]]), "not the depot"),
        (lambda it: it["cuts"].append(["blossom", [1, 2], [[1, 2]]]), "exactly one end"),
        (lambda it: it["cuts"].append(["blossom", [1, 2], [[1, 1]]]), "exactly one end"),
        (lambda it: it["cuts"].append(["cycle", [1] * 23]), "every stop once"),
        (lambda it: it["cuts"].append([]), "expected one of"),
        (lambda it: it["cuts"].clear(), "cuts"),
        (lambda it: last_step(it).update(cuts=[0, 0]), "named twice"),
        (lambda it: last_step(it).update(scale=2**60), "too large for 64 bits"),
        (lambda it: last_step(it).update(tolls=[2**59] * 23), "too large for 64 bits"),
        (lambda it: last_step(it)["weights"].__setitem__(0, 2**58), "too large for 64 bits"),
        (lambda it: last_step(it)["weights"].__setitem__(0, 2**64), "expected whole numbers"),
        (lambda it: last_step(it)["weights"].__setitem__(0, -1), "expected whole numbers"),
    ],
)
def test_a_damaged_proof_is_refused_with_its_cause(branching, damage, reason):
    instance, recorder, proof = branching
    damage(proof := copy.deepcopy(proof))
    assert reason in check(instance, "travel", recorder.value, proof).reason


def test_a_cycle_that_beats_the_bound_is_no_cut(branching):
    instance, recorder, proof = branching
    proof = proof | {"cuts": [*proof["cuts"], ["cycle", list(recorder.standing.route)]]}
    assert check(instance, "travel", recorder.value, proof).valid
    assert "beats the bound" in check(instance, "travel", recorder.value + 1, proof).reason


def places(part):
    """Each container in a proof, with each of its first keys."""
    for key in part if isinstance(part, dict) else range(min(len(part), 3)):
        yield part, key
        if isinstance(part[key], dict | list):
            yield from places(part[key])


def test_any_value_in_any_place_ends_in_a_refusal(branching):
    instance, recorder, proof = branching
    draw, values = (
        random.Random(0),
        [None, True, -1, 0, 1, 31, 2**60, 2**70, 0.5, "x", [], [[]], {}],
    )
    for _ in range(many(150)):
        part, key = draw.choice(list(places(damaged := copy.deepcopy(proof))))
        part[key] = draw.choice(values)
        assert check(instance, "travel", recorder.value + 1, damaged).reason


def test_a_pass_that_would_take_for_ever_ends_at_a_limit(branching):
    instance, recorder, proof = branching
    step = {"scale": 0, "tolls": [0] * 23, "cuts": [], "weights": []}
    blind = proof | {"tree": [{"steps": [step], "pass": "forward"}]}
    assert check(instance, "travel", recorder.value, blind, time_limit=0.05).limit == "time"


def test_work_that_the_hints_make_long_is_done_in_parts(branching, monkeypatch):
    looks, (instance, recorder, proof) = [], branching
    monkeypatch.setattr(Guard, "allow", lambda *_: looks.append(None))
    toothy = proof | {"cuts": [["blossom", [1], [[1, 2]] * 500]], "tree": []}
    assert not check(instance, "travel", recorder.value, toothy).valid
    assert len(looks) > 500
    # More cuts than a word has bits, and an item for each part.
    monkeypatch.setattr(cut_prices, "_STEPS_AT_ONCE", 0)
    optimum = Oracle(small := scattered(0, 6)).optimum("travel")
    step = {"scale": 130, "tolls": [0] * 5, "cuts": [0] + [1] * 129, "weights": [1] * 130}
    proof = {"kind": "cuts", "origin": 0, "time_unit": 1, "cost_unit": 1, "ranks": [[0] * 7] * 2}
    proof |= {"nodes": [[1], [0], [0]], "cuts": [["reach", [0]]] * 130}
    for direction in ("forward", "backward"):
        proof["tree"] = [{"steps": [step], "pass": direction}]
        assert check(small, "travel", optimum, proof).valid
        assert not check(small, "travel", optimum + 1, proof).valid


def overcharged_reach(region):
    return bound.must_enter(region).at_least(2)


def drop_each_stops_cheapest_arc(network, reduction):
    costs = np.where(reduction.usable, reduction.costs, 2**60)
    reduction.usable[np.arange(len(costs)), costs.argmin(axis=1)] = False


@pytest.mark.parametrize(
    ("target", "unsound"),
    [
        ("reach_cuts.must_enter", overcharged_reach),
        ("problem.order_twins", drop_each_stops_cheapest_arc),
        ("bound.Bound.measure", property(lambda self: self.total // self.scale * 21 // 20)),
    ],
)
def test_a_wrong_proof_by_an_unsound_prover_is_refused(monkeypatch, target, unsound):
    wrong = 0
    for seed in range(many(2)):
        instance = loose_day(seed, 9, 10)
        optimum = run_alone("labelling", instance, "travel").value
        if optimum is None:
            continue
        # As if a tour of that value were known, and the prover found no better one.
        recorder = Recorder(instance, "travel")
        recorder.standing = recorder.standing._replace(value=optimum + 1)
        recorder.offer = lambda routes, method: None
        with monkeypatch.context() as patch:
            patch.setattr(f"tourproof.models.cuts.{target}", unsound)
            patch.setattr(worker, "can_enumerate", lambda problem: False)
            patch.setattr(cutting, "rounded_route", lambda edges: None)
            list(islice(recorder.steps(), 150))
            claim, proof = recorder.evidence[0], recorder.evidence[1]()
        if claim > optimum:
            assert not check(instance, "travel", claim, proof).valid, seed
            wrong += 1
    assert wrong


@pytest.mark.parametrize("objective", [*OBJECTIVES, "weighted-wait"])
def test_the_one_tree_is_certified_and_no_tolls_prove_more_than_is_true(objective):
    for seed in range(many(6)):
        instance = (extreme_instance if seed % 2 else random_instance)(seed, 3, 5)
        recorder, draw = Recorder(instance, objective), random.Random(seed)
        list(islice(one_tree.run(instance, Objective(objective), recorder), 40))
        proof = assert_certified(instance, objective, recorder, seed)
        if (optimum := Oracle(instance).optimum(objective)) is not None:
            for most in (0, int(instance.times.max()) * proof["scale"], 2**60):
                noise = {
                    key: [it + draw.randint(-most, most) for it in proof[key]]
                    for key in ("leans", "tolls")
                }
                assert not check(instance, objective, optimum + 1, proof | noise).valid, seed
