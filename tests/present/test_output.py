import csv
import os
from decimal import Decimal

import pytest

import tourproof as tp
from tests.instances.texts import TABLE

NAMES = ["=1+1", "[red]", "$x$", "<b>"]
ODD_TABLE = "name,x,y,open,close\n" + "".join(
    f"{name},{900 * at},{at * at},8:00,12:00\n" for at, name in enumerate(["Depot", *NAMES])
)


@pytest.mark.parametrize("ending", ["json", "tour", "sol", "txt"])
@pytest.mark.parametrize("problem", [["example:small10"], ["example:prizes40", "--vehicles", 2]])
def test_each_output_reads_back(cli, tmp_path, ending, problem):
    path = tmp_path / f"best.{ending}"
    solved = cli(
        "solve", *problem, "--method", "search", "--iterations", 300, "--output", path, "--json"
    )
    checked = cli("check", problem[0], path, *problem[1:], "--json")
    assert (checked.status, checked.json["value"], checked.json["routes"]) == (
        0,
        solved.json["value"],
        solved.json["routes"],
    )


def test_results_use_names_clock_times_and_units(cli, file, tmp_path):
    arguments = ["solve", file(TABLE), "--speed", 30, "--objective", "makespan"]
    shown = cli(*arguments, "--output", tmp_path / "day.csv").out
    assert (
        "13:13:30" in shown
        and "Café Nord" in shown
        and "service in minutes" in shown
        and "km/h" in shown
    )
    assert cli(*arguments, "--json").json["value"] == Decimal("793.5")
    rows = list(csv.DictReader((tmp_path / "day.csv").open(encoding="utf-8-sig")))
    assert (rows[-2]["stop"], rows[-2]["start"]) == ("Mill", "13:00")


def test_an_impossible_day_is_explained_in_words(cli, file, tmp_path):
    outcome = cli(
        "solve",
        file(TABLE.replace("13:00,14:30", "8:35,8:36").replace("9:00", "8:40")),
        "--speed",
        30,
        "--plot",
        tmp_path / "day.png",
    )
    assert outcome.status == 1 and (tmp_path / "day.png").exists()
    assert (
        "These 2 stops cannot all be served" in outcome.out
        and "Mill must start between 8:35 and 8:36" in outcome.out
    )
    assert "serves 2 of 3 stops" in outcome.out


def test_names_stay_text(cli, file, tmp_path):
    table = file(ODD_TABLE)
    shown = cli(
        "solve",
        table,
        "--speed",
        30,
        "--output",
        tmp_path / "day.csv",
        "--plot",
        tmp_path / "day.svg",
    ).out
    assert all(name in shown for name in NAMES)
    assert {row["stop"] for row in csv.DictReader((tmp_path / "day.csv").open())} == {
        "Depot",
        "'=1+1",
        *NAMES[1:],
    }
    drawing = (tmp_path / "day.svg").read_text()
    assert ">$x$<" in drawing and "&lt;b&gt;" in drawing
    instance = tp.read(table, speed=30)
    tp.write(instance, tmp_path / "copy.csv", force=True)
    assert tp.read(tmp_path / "copy.csv").labels == instance.labels


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_failed_check_is_drawn(cli, file, tiny, tmp_path, ending, start):
    assert cli("check", tiny, file("3 2 1"), "--plot", tmp_path / f"late.{ending}").status == 1
    assert (tmp_path / f"late.{ending}").read_bytes().startswith(start)


def test_a_failed_write_keeps_the_old_file(tiny, file, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    old, result = file("precious", "best.json"), tp.solve(tp.read(tiny))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tp.InputError, match="No space left"):
        tp.save(result, old)
    assert (old.read_text(), len(list(tmp_path.iterdir()))) == ("precious", 2)


def test_a_bad_output_is_refused_before_the_run(cli, tiny, tmp_path):
    for output, cause in (
        (tmp_path / "no" / "a.json", "does not exist"),
        (tmp_path / "a.doc", "names no format"),
        (tiny, "overwrite"),
    ):
        outcome = cli("solve", tiny, "--output", output)
        assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err


def test_info(cli, tiny):
    about = cli("info", tiny, "--json").json
    assert (about["stops"], about["symmetric"], about["triangle_inequality"]) == (3, False, False)
    assert (about["window_widths"]["least"], about["reduction"]["precedences"]) == (6, 1)
