import csv
import random
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest

import tourproof as tp
from tests.conftest import TINY
from tests.instances.test_reading import mutated
from tests.instances.texts import ORIENTEERING, SOLOMON
from tests.oracle import many
from tourproof.instances.names import class_of, name_key

HEADER = "instance,objective,value,routes,bound,set,stops,rounding,convention\n"


@pytest.fixture
def folder(file, tmp_path):
    file(TINY + "# Sum of service times: 3\n", "instances/one/tiny.txt")
    file(SOLOMON, "instances/one/X1.txt")
    file(
        ORIENTEERING.replace("0 0 0 0 0 0 0 0 30", "0 0 0 0 0 0 0 0 21.6").replace(
            "2 5 25", "2 5 9.8"
        ),
        "instances/one/c9.txt",
    )
    file(TINY, "instances/one/rc9.1")
    file(TINY.replace("0 5 3 9", "0 5 4 9"), "instances/two/rc_9.1.txt")
    return tmp_path / "instances"


@pytest.fixture
def judge(file, folder):
    return lambda rows: tp.audit(file(HEADER + rows + "\n", "claims.csv"), folder, workers=1).claims


def test_each_verdict_and_a_bad_row_among_them(judge):
    rows = {
        "nowhere,,1": "unmatched",
        "tiny,,many": "unmatched",
        "tiny,,19,3 2 1": "infeasible",
        "tiny,,14.0,2 1 3": "misreported",
        "tiny,,15.4": "impossible",
        "tiny,,21.5,1 2 3": "improved",
        "tiny,,15.5": "optimal",
        "tiny,makespan,18,2 1 3": "attained",
        "tiny,,,,15.0": "attained",
        "tiny,,,,15.6": "impossible",
        "c9,prize,61": "impossible",
    }
    assert [it.verdict for it in judge("\n".join(rows))] == list(rows.values())


@pytest.mark.parametrize(
    ("row", "kinds"),
    [
        ("tiny,,12.5", ["service"]),
        ("tiny,,18.5,2 1 3", ["service"]),
        ("tiny,,9.5,2 1 3", ["return"]),
        ("tiny,,18.0,2 1 3", ["objective"]),
        ("tiny,,155,2 1 3", ["scale"]),
        ("tiny,,15.5,1 3 2 4", ["numbering"]),
        ("tiny,,15.5,3 1 2", ["reversed"]),
        ("tiny,,15.5,2 3", ["omitted"]),
        ("X1,,26.0,1 3 2", ["rounding"]),
        ("tiny,,14.1,2 1 3", []),
    ],
)
def test_a_cause_is_offered_only_where_it_fits(judge, row, kinds):
    assert [cause.kind for cause in judge(row)[0].causes] == kinds


def test_a_claim_is_judged_under_the_convention_that_it_states(judge, file):
    file(TINY + "# Sum of service times: 3.04\n", "instances/one/fine.txt")
    rows = {
        "tiny,,12.5,,": "optimal",
        "tiny,,12.4,,": "impossible",
        "tiny,,15.5,,": "improved",
        "tiny,,,,12.6": "impossible",
        "tiny,,12.5,2 1 3,": "optimal",
        "tiny,,15.5,2 1 3,": "misreported",
        "tiny,makespan,15,2 1 3,": "attained",
        "fine,,12.5,2 1 3,": "attained",
        "rc_9.1,,16.5,,": "unmatched",
        "c9,prize,20,,": "unmatched",
    }
    findings = judge("\n".join(f"{row},,,,no-service" for row in rows) + "\ntiny,,1,,,,,,other")
    assert [it.verdict for it in findings] == [*rows.values(), "unmatched"]
    first = findings[0]
    assert (first.claimed, first.value, first.bound) == (Decimal("12.5"),) * 3
    assert first.explanation.startswith("Without 3 of service time, the optimum of travel is 12.5")
    assert (first.convention, findings[5].replayed) == ("no-service", Decimal("12.5"))


def test_a_solution_that_needs_its_rounding_is_flagged(judge):
    rounded, exact = judge("c9,prize,20,2\nc9,prize,20,2,,,,exact")
    assert (rounded.verdict, rounded.flags, exact.verdict) == (
        "attained",
        ["rounding-dependent"],
        "infeasible",
    )


def test_a_name_in_two_sets_asks_for_the_set(judge):
    vague, named, spelt = judge("rc9(1),,16.5\nrc9(1),,16.5,,,two\nrc_9.1,,16.5")
    assert vague.verdict == "unmatched" and "--set" in vague.explanation
    assert (named.verdict, spelt.verdict) == ("optimal", "optimal")


def test_a_mean_is_judged_only_over_the_whole_class(judge, folder):
    instances = [tp.generate(6, width=60, seed=seed) for seed in range(5)]
    mean = sum(tp.solve(it).value for it in instances) / 5
    for number, instance in enumerate(instances, 1):
        assert judge(f"n6w60,,{mean:.1f}")[0].verdict == "unmatched"
        tp.write(instance, folder / "one" / f"n6w60.00{number}.txt")
    rows = "\n".join(f"n6w60,,{mean + Decimal(shift) / 10:.1f}" for shift in (-1, 0, 1))
    assert [it.verdict for it in judge(rows)] == ["impossible", "optimal", "improved"]


def test_names_as_papers_spell_them():
    for spellings in (
        ["n150w120.3", "n150w120.003.txt"],
        ["rc204(1)", "rc_204.1.txt"],
        ["c101_100", "C101.txt"],
        ["c101_50", "50_c101.txt"],
        ["pr01_48", "pr01.txt"],
    ):
        assert len(set(map(name_key, spellings))) == 1
    assert name_key("rbg233.2.tw") != name_key("rbg233.tw")
    assert [
        class_of(it) for it in ("N20ft301.dat", "N20ft310.dat", "n40w120.005.txt", "rc201.0")
    ] == ["n20ft30", "n20ft30", "n40w120", None]


def test_tour_lists_and_solution_folders_load_no_solver(file, folder, tmp_path):
    file(
        "# Instance Cost CV Permutation\ntiny.txt 18 0 2 1 3 # found in 2020\n",
        "claims/makespan/one.txt",
    )
    file(
        "TYPE : TOUR\nCOMMENT : Length = 15.5\nTOUR_SECTION\n1 3 2 4 -1\n",
        "claims/tours/tiny.15.tour",
    )
    file("Route #1: 2 1 3\nCost 15.5\n", "claims/tours/tiny.sol")
    script = "import sys, tourproof; print(tourproof.audit(*sys.argv[1:]).totals, "
    script += "{'numba', 'ortools'} & set(sys.modules))"
    printed = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "claims", folder], text=True
    )
    assert printed.strip() == "{'attained': 3} set()"


def test_a_mutated_claims_file_gives_verdicts_or_our_own_error(file, folder):
    text, draw, verdicts = (
        HEADER + "tiny,travel,15.5,2 1 3,14,one,1 2 3,\nX1,,25.0,1 3 2,,,,floor:1\n",
        random.Random(0),
        set(),
    )
    for _ in range(many(300)):
        try:
            verdicts |= set(
                tp.audit(file(mutated(text, draw), "claims.csv"), folder, time_limit=0).totals
            )
        except tp.InputError:
            verdicts.add("refused")
    assert verdicts >= {"refused", "unmatched", "infeasible", "attained"}


def test_a_name_stays_text_in_every_output(cli, file, folder, tmp_path):
    claims = file(
        HEADER + "<script>x()</script>,,1\n=1+1,,2\n[red]\x1b[2J,,3\ntiny,,19,3 2 1\n", "claims.csv"
    )
    reports = {ending: tmp_path / f"report.{ending}" for ending in ("html", "csv", "json", "md")}
    outcome = cli(
        "audit", claims, "--instances", folder, *(f"--report={it}" for it in reports.values())
    )
    assert outcome.status == 1 and "[red]\\x1b[2J" in outcome.out
    page = reports["html"].read_text()
    assert "&lt;script&gt;x()" in page and "<script>x()" not in page + reports["md"].read_text()
    assert 'circle class="late"' in page and "http" not in page
    assert list(csv.reader(reports["csv"].open()))[2][0] == "'=1+1"


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_report_sorts_and_filters_in_a_browser(file, folder, tmp_path):
    page = tmp_path / "report.html"
    tp.save(
        tp.audit(
            file(HEADER + "tiny,,100,2 1 3\nnowhere,,5\ntiny,,9.5,2 1 3\n", "claims.csv"), folder
        ),
        page,
    )
    clicks = """<script>
    document.querySelector("button.misreported").click();
    document.querySelectorAll("th")[2].click();
    const left = [...document.querySelectorAll("tbody tr:not([hidden])")];
    document.title = left.map(it => it.cells[2].textContent);
    </script>"""
    page.write_text(page.read_text() + clicks)
    quiet = "disable-gpu disable-quic no-first-run disable-background-networking"
    quiet += " disable-component-update disable-sync"
    flags = [
        "--headless",
        "--dump-dom",
        f"--user-data-dir={tmp_path / 'profile'}",
        *(f"--{it}" for it in quiet.split()),
    ]
    flags += ["--no-sandbox"] * (tmp_path.stat().st_uid == 0)
    shown = subprocess.run(
        ["chromium", *flags, page.as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    assert "<title>9.5,100</title>" in shown


def test_a_vroom_problem_is_found_by_its_bare_name(file, tmp_path):
    problem = """{"vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
        "jobs": [{"id": 5, "location_index": 1}],
        "matrices": {"car": {"durations": [[0, 60], [120, 0]]}}}"""
    instance = tp.read(file(problem, "day.json"))
    result = tp.solve(instance, workers=1)
    tp.save(result, tmp_path / "day.1.json")
    claims = file(f"instance,value\nday,{result.value}\nday.json,{result.value}\n", "claims.csv")
    audit = tp.audit([claims, tmp_path / "day.1.json"], tmp_path, workers=1)
    assert [it.verdict for it in audit.claims] == ["optimal"] * 3
