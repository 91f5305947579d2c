"""No hints make the checker accept a false bound on a prize."""

import copy
import random
from contextlib import suppress

import pytest

import tourproof as tp
from tests.models.test_pricing import certified, crowded, force_early_splits, proved, started
from tests.oracle import Oracle, extreme_instance, many
from tourproof.errors import InternalError
from tourproof.instances.objective import Objective
from tourproof.models.pricing import bounding
from tourproof.validate.proofs import certificate_of, check_proof
from tourproof.validate.proofs.guard import Guard

# Any two of the three stops fit a route, and all three do not.
PAIRS = tp.Instance([[1] * 4] * 4, [(0, 3)] * 4, prizes=[0, 1, 1, 1])


def outcome_of(instance, most, tree, scale=1):
    proof = {"kind": "fleet", "scale": scale, "tree": tree}
    certificate = certificate_of(instance, Objective.PRIZE, -most, None, proof)
    return check_proof(instance, certificate, time_limit=2, memory_limit=8 << 30)


def pricing(tolls, cuts=(), **more):
    others = [[it for it in (1, 2, 3) if it != stop] for stop in (1, 2, 3)]
    return {"tolls": tolls, "cuts": list(cuts), "remember": others, "passes": [[2, 9]]} | more


def test_a_proof_written_by_hand_holds_for_its_bound_and_no_better():
    with_cut = [pricing([0, 0, 0], [[1, [1, 2, 3], []]])]
    with_split = [{"split": [1]}, {}, pricing([-1, 0, 0])]
    for tree in (with_cut, with_split):
        assert outcome_of(PAIRS, 2, tree).valid
        assert not outcome_of(PAIRS, 1, tree).valid
        assert not outcome_of(PAIRS.with_vehicles(2), 2, tree).valid


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ([], "leaves a case open"),
        ([{"split": [1]}, {}], "leaves a case open"),
        ([{"split": [1, 2]}, {}, {}], "within reach"),
        ([{"split": [0]}, {}, {}], "from 1 to 3"),
        ([{"split": [1, 2, 3]}, {}, {}], "a stop, or"),
        ([pricing([-9, 1, 1])], "greater profit"),
        ([pricing([1, 1, 1])], "too large"),
        ([pricing([0, 0, 0], passes=[])], "greater profit"),
        ([pricing([0, 0, 0], best=0), {}], "greater profit"),
        ([pricing([0, 0, 0], [[2, [1, 2, 3, 1], []]])], "list of 3"),
        ([pricing([1, 1, 1], [[-2, [1, 2, 3], []]])], "from 0 to"),
        ([pricing([0, 0, 0], [[0, [1, 2, 3], []]] * 63)], "too many cuts"),
        ([pricing([2**63, 2**63, 1])], "whole numbers"),
        ([pricing([0, 0, 0], [[2**58, [1, 2, 3], []]] * 62)], "from 0 to"),
        ([pricing([0, 0, 0], remember=[[2] * 63, [], []])], "remembers too many"),
    ],
)
def test_a_faulty_proof_of_a_false_bound_is_refused_with_its_cause(tree, cause):
    outcome = outcome_of(PAIRS.with_vehicles(2), 2, tree)
    assert not outcome.valid and cause in outcome.reason


def test_a_profit_that_circles_towards_overflow_is_refused():
    instance = tp.Instance([[0] * 4] * 4, [(0, 3)] * 4, prizes=[0, 1, 1, 1])
    tree = [{"split": [1]}, {}, pricing([-(2**59), 1, 1], passes=[[0, 0]])]
    assert "64 bits" in outcome_of(instance, 2, tree).reason


def test_the_limits_are_heeded_between_short_passes(monkeypatch):
    looks = []
    monkeypatch.setattr(Guard, "allow", lambda *_: looks.append(None))
    assert not outcome_of(PAIRS, 1, [pricing([0, 0, 0], passes=[[2, 0]] * 50)]).valid
    assert len(looks) > 50


def damaged(tree, draw, stops):
    tree = copy.deepcopy(tree)
    for _ in range(draw.randint(0, 3)):
        place = draw.randrange(len(tree))
        entry, harm = tree[place], draw.randrange(6)
        if harm == 0:
            split = {"split": draw.choices(range(1, stops + 1), k=draw.randint(1, 2))}
            tree[place : place + 1] = split, entry, copy.deepcopy(entry)
        elif harm == 1 and len(tree) > 1:
            del tree[place]
        elif harm == 2 and "tolls" in entry:
            entry["tolls"] = [it + draw.choice([0, 0, -300, -9, 9]) for it in entry["tolls"]]
        elif harm == 3 and "tolls" in entry:
            three, memory = (draw.choices(range(1, stops + 1), k=it) for it in (3, stops))
            entry["cuts"].append([draw.randint(0, 600), three, memory])
            entry["passes"] = [[slots, 62] for slots, _ in entry["passes"]]
        elif harm == 4 and "tolls" in entry:
            tree.insert(place, copy.deepcopy(entry) | {"best": draw.randint(0, 9000)})
        elif "tolls" in entry:
            entry["passes"] += [[draw.randint(3, 9), draw.randint(0, 3)]] * draw.randint(1, 2)
    return tree


def test_no_variation_of_a_true_proof_proves_a_tick_more(monkeypatch):
    force_early_splits(monkeypatch)
    for seed in range(many(16)):
        instance = (
            extreme_instance(seed, 3, 6, prizes=True) if seed % 2 else crowded(seed, 6, 1, 40)
        )
        instance, draw = instance.with_vehicles(1 + seed % 3), random.Random(seed)
        if optimum := Oracle(instance).best_prize(instance.vehicles):
            proof = certified(instance, proved(instance))
            for _ in range(12):
                tree = damaged(proof["tree"], draw, instance.size - 1)
                assert not outcome_of(instance, optimum - 1, tree, proof["scale"]).valid, seed


def test_the_proofs_of_a_prover_that_drops_labels_are_refused(monkeypatch):
    instances = [crowded(seed, 12, 2, 40) for seed in range(many(4))]
    optima = [proved(instance).value for instance in instances]
    ladder = bounding.exact_ladder
    monkeypatch.setattr(
        bounding,
        "exact_ladder",
        lambda *arguments: [it._replace(width=1, step=10**4) for it in ladder(*arguments)],
    )
    false_proofs = 0
    for instance, optimum in zip(instances, optima, strict=True):
        incumbent, steps = started(instance)
        # A better route may turn up after the false bound, which the incumbent notices too.
        with suppress(InternalError):
            list(steps)
        bound, evidence = incumbent.evidence
        if bound > optimum:
            proof = evidence()
            assert not outcome_of(instance, -bound, proof["tree"], proof["scale"]).valid
            false_proofs += 1
    assert false_proofs
