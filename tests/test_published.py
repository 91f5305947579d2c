"""Against the real benchmark files, in the folder that TOURPROOF_DATA names."""

import csv
from collections import Counter
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest

import tourproof as tp
from tests.oracle import run_alone
from tourproof.instances.objective import Objective
from tourproof.library.catalogue import recorded


@pytest.fixture(scope="module")
def references(data):
    with open(data / "reference.csv") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def papers(data):
    findings = tp.audit(None, data, time_limit=0).claims

    def about(instance, claimed):
        return [it for it in findings if it.instance == instance and it.claimed == Decimal(claimed)]

    about.all = findings
    return about


read = cache(tp.read)


def test_every_file_reads(data):
    patterns = {
        "tsptw/*/*": 467,
        "tsplib/*": 10,
        "clustered/*": 4,
        "orienteering/*/*": 105,
        "solomon/*": 10,
    }
    assert {it: len([read(file) for file in data.glob(it)]) for it in patterns} == patterns


def test_the_catalogue_replays_and_agrees_with_every_reference(data, references):
    refuted = []
    for row in references:
        if not row["file"].startswith(("tsptw", "orienteering", "rifki", "windowless")):
            continue
        objective, published = Objective(row["objective"]), Decimal(row["value"])
        record = recorded(read(data / row["file"]).with_vehicles(int(row["vehicles"])), objective)
        if record is None and objective is Objective.DURATION:
            continue
        assert record.published == published, row
        if objective.sign * (published - record.bound) < 0:
            assert record.certified and row["claimed_optimal"] == "no", row
            refuted.append(f"{Path(row['file']).stem}/{row['vehicles']}")
        assert row["claimed_optimal"] == "no" or objective.sign * (record.value - published) >= 0, (
            row
        )
    assert " ".join(sorted(refuted)) == (
        "pr02/3 pr03/4 pr06/3 pr12/1 pr12/2 pr14/1 pr14/2 pr16/1 pr16/2 pr17/2 pr19/1 pr20/1"
    )


@pytest.mark.parametrize(
    ("name", "objective", "vehicles"),
    [
        ("tsptw/AFG/rbg049a.tw", "travel", 1),
        ("tsptw/Dumas/n40w40.003.txt", "weighted-wait", 1),
        ("windowless/kroA100.tsp", "travel", 1),
        ("orienteering/cordeau/pr17.txt", "prize", 2),
    ],
)
def test_a_shipped_certificate_is_accepted(data, name, objective, vehicles):
    outcome = tp.verify(read(data / name), "1", objective, vehicles=vehicles, confirm=True)
    assert (outcome.recorded, outcome.certified, outcome.value) == (True, True, outcome.bound)
    assert str(outcome.confirmation) == "confirmed by certificate"


def test_no_published_route_raises_a_false_alarm(data):
    lists = [
        data / "published" / it
        for it in ("travel", "makespan", "lkh-tours", "orienteering-routes.csv")
    ]
    findings = tp.audit(lists, data).claims
    assert len(findings) == 466 + 100 + 12 + 35
    assert {it.verdict for it in findings} <= {"optimal", "attained", "improved"}
    assert sum(it.verdict == "improved" and "AFG.txt" in it.origin for it in findings) == 7
    flagged = {it.instance for it in findings if "rounding-dependent" in it.flags}
    assert flagged == {"r107", "r111", "rc102", "rc103", "rc104", "rc108"}


def test_the_bounds_table(data):
    findings = tp.audit(
        data / "published/Traveltime_Bounds.csv", data / "tsptw", time_limit=0
    ).claims
    (improved,) = [it for it in findings if it.verdict == "improved"]
    assert (improved.instance, improved.claimed, improved.value) == ("rbg233.2.tw", 14492, 14491)
    assert "marks it as optimal" in improved.explanation
    assert "unmatched" not in {it.verdict for it in findings}


@pytest.mark.parametrize(
    ("instance", "claimed", "verdict", "value"),
    [
        ("rc204(1)", "868.64", "impossible", "878.64017"),
        ("rc204(1)", "868.76", "impossible", "878.64017"),
        ("n150w60", "805.0", "impossible", "818.6"),
        ("n40w120", "360.0", "impossible", "377.8"),
        ("n40w140", "348.4", "impossible", "364.4"),
        ("n40w180", "326.8", "impossible", "330.4"),
        ("rbg034a", "2220", "impossible", "2222"),
        ("r208_100", "3456", "impossible", "1458"),
        ("n150w120.3", "910", "improved", "909"),
    ],
)
def test_findings_in_the_papers(papers, instance, claimed, verdict, value):
    assert {(it.verdict, it.value) for it in papers(instance, claimed)} == {
        (verdict, Decimal(value))
    }


def test_explanations_in_the_papers(papers):
    table_1 = Counter(it.verdict for it in papers.all if it.convention == "no-service")
    assert table_1 == {"optimal": 15, "improved": 7}
    assert papers("rc201.0", "378.62")[0].value == Decimal("378.6212")
    (tour,) = papers("RC202", "410.56")
    assert (tour.verdict, round(tour.replayed, 2)) == ("infeasible", Decimal("372.17"))
    assert "stop 21" in tour.explanation and "transcription" in tour.explanation
    for claimed in ("378.62", "374.70", "232.54", "821.02", "850.48", "699.61"):
        assert papers("RC201", claimed)[0].report.passed


@pytest.mark.parametrize("objective", ["travel", "makespan"])
def test_labelling_finds_the_optimum_from_a_poor_tour(data, references, objective):
    rows = [
        it for it in references if it["objective"] == objective and it["file"].startswith("tsptw")
    ]
    improved = 0
    for row in rows[::9]:
        instance = tp.read(data / row["file"])
        if (
            instance.size <= 62
            and "rc" not in row["file"]
            and (poor := run_alone("insertion", instance, "travel").standing.routes)
        ):
            incumbent = run_alone("labelling", instance, objective, poor)
            assert incumbent.standing.closed and instance.to_units(incumbent.value) == Decimal(
                row["value"]
            ), row
            improved += incumbent.standing.finder == "labelling"
    assert improved >= 10
