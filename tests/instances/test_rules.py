"""The rules of the day, as tables, options and Python arguments state them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tourproof as tp
from tests.conftest import TINY
from tourproof.instances.rules import BreakRule, Gap, Rules

TUESDAY = Path(__file__).parents[2] / "examples" / "tuesday.csv"
HOUR = 3600
TRAVEL, WINDOWS = [[0, 4, 6], [5, 0, 2], [7, 3, 0]], [(0, 30), (8, 9), (0, 20)]


def table(file, columns, depot, *cells, **options):
    rows = [
        f"{name},{1000 * at},0,{it}"
        for at, (name, it) in enumerate(zip("DABC", (depot, *cells), strict=False))
    ]
    return tp.read(file("\n".join([f"name,x,y,{columns}", *rows]), "day.csv"), speed=30, **options)


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("window", "8:00-10:00; 14:00-16:00"),
        ("window", "8-10 AM;2-4 PM;"),
        ("window", "8:00-9:00; 9:00-10:00; 14:00-16:00"),
        ("window", "8:00-10:00 and 14:00-16:00"),
        ("window", '"8:00-10:00, 14:00-16:00"'),
        ("window", '"8:00 - 10:00\n14:00 - 16:00"'),
        ("window", "8:00-10:00 / 14:00-16:00"),
        ("window", "\"[('8:00', '10:00'), ('14:00', '16:00')]\""),
        ("window,window 2", "8:00-10:00,14:00-16:00"),
        ("window,second window", "8:00-10:00,14:00-16:00"),
        ("open,close,open2,close2", "8:00,10:00,14:00,16:00"),
        ("Open 1,Close 1,Close 2,Open 2", "8:00,10:00,16:00,14:00"),
        ("tw_start (h),tw_end,tw_start_2 (h),tw_end_2", "8,10,14,16"),
        ("open,close,open2,close2,open3,close3", "8:00,10:00,,,14:00,16:00"),
    ],
)
def test_two_windows_in_any_spelling(file, columns, cells):
    instance = table(file, columns, "", cells)
    assert instance.windows_of(1) == [(8 * HOUR, 10 * HOUR), (14 * HOUR, 16 * HOUR)]


def test_a_table_equals_the_python_arguments(file):
    text = (
        "name,x,y,open,close,open2,close2,service,prize,required,after\n"
        "A,3,4,10,20,30.5,,2,5,x,\nD,0,0,0,99,,,0,0,,\nB,6,8,,,40,50,1,7,no,a; D\n"
    )
    options = {"max_duration": "60", "break_": "20-30/5", "finish_in_window": True}
    read = tp.read(file(text, "day.csv"), depot="D", times="numbers", **options)
    built = tp.Instance.from_coordinates(
        [(0, 0), (3, 4), (6, 8)],
        [(0, 99), [(10, 20), (30.5, None)], (40, 50)],
        service=[0, 2, 1],
        prizes=[0, 5, 7],
        required=[False, True, False],
        after=[None, [], 1],
        max_duration=60,
        break_=(20, 30, 5),
        finish_in_window=True,
    )
    rules = Rules((Gap(1, 200, 305),), ((1, 2),), (1,), BreakRule(200, 300, 50), 600, True)
    assert (read.rules, read.fingerprint) == (rules, built.fingerprint)


def test_a_frame_equals_its_file():
    frame = tp.read(pd.read_csv(TUESDAY), speed=30)
    assert frame.fingerprint == tp.read(TUESDAY, speed=30).fingerprint
    assert frame.rules.order == ((1, 2), (1, 3), (3, 6), (4, 6))


@pytest.mark.parametrize(
    ("columns", "cells", "line", "cause"),
    [
        (
            "window",
            ["", "8:00-11:00; 10:00-12:00"],
            3,
            "8:00 to 11:00 and from 10:00 to 12:00 overlap",
        ),
        ("window", ["", "14:00-16:00; 08:00-10:00"], 3, "out of order"),
        ("window", ["", "8:00-10:00; 16:00-14:00"], 3, "closes at 14:00, before it opens"),
        ("window", ["", "any; 8:00-10:00"], 3, "overlap"),
        ("window", ["8:00-12:00; 13:00-17:00", ""], 2, "the depot has one window"),
        ("open,close,open2", ["", "8:00,9:00,10:00"], 1, "none for close2"),
        ("open (h),close,open2 (min),close2", ["", "8,9,600,660"], 1, "differ in their units"),
        ("after", ["", "", "A; Z"], 4, "no stop 'Z'"),
        ("after", ["", "A"], 3, "cannot come after itself"),
        ("after", ["A", ""], 2, "the depot comes first"),
        ("after", ["", "10:00"], 3, "--column 'open=after'"),
        ("aftre", ["", "", "A"], 1, "may be meant as the after"),
        ("required", ["", "yes", "no"], 4, "has no prize"),
        ("required,prize", ["", "maybe,1"], 3, "expected yes or no"),
        ("break", ["12:00", ""], 1, "--break"),
        ("must come after", ["", "", "A"], 1, "may be meant as the after"),
        ("predecessor 1", ["", "", "A"], 1, "may be meant as the after"),
        ("after,after2", ["", "", "", "A,B"], 1, "takes one column"),
        ("comes before", ["", "B", ""], 1, "an order is read from a column after"),
        ("prize,must serve", ["", "1,yes"], 1, "may be meant as the required"),
        ("prize,is optional", ["", "1,no"], 1, "in a column required"),
    ],
)
def test_a_bad_rule_names_its_line_and_cause(file, columns, cells, line, cause):
    with pytest.raises(tp.InputError) as raised:
        table(file, columns, *cells)
    assert (raised.value.line, cause in raised.value.cause) == (line, True), raised.value


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("window;remark", "8:00-10:00; 14:00-16:00"),
        ("window;remark", "10-20; 30-40;"),
        ("after;remark", "3; B"),
        ("after;remark", "2;3;"),
        ("after;service", "2;3;"),
    ],
)
def test_a_list_without_quotes_is_not_cut_short(file, columns, cells):
    remarks = "1" if "service" in columns else "ring"
    rows = [f"{name};1;1;;{remarks}" for name in ("2", "3", "B")]
    text = "\n".join([f"name;x;y;{columns}", "D;0;0;;", f"A;9;0;{cells}", *rows])
    with pytest.raises(tp.InputError, match=r"line 3: .* put quotes"):
        tp.read(file(text, "day.csv"), speed=30)


def test_after_goes_by_ids_too_unless_two_columns_fit(file):
    text = "id,customer,x,y,after\n0,{},0,0,\n1,{},9,0,2\n2,{},0,9,\n3,{},1,1,\n"
    assert tp.read(file(text.format(*"DABC"), "a.csv")).rules.order == ((2, 1),)
    assert tp.read(file(text.format(*"0123"), "b.csv")).rules.order == ((2, 1),)
    with pytest.raises(tp.InputError, match="by 'customer' or by 'id'"):
        tp.read(file(text.format(*"9312"), "c.csv"))


@pytest.mark.parametrize("text", ["12:00-14:00/30", "12-2 PM / 0:30", "720-840/30 min"])
def test_a_break_in_any_spelling(text):
    assert tp.read(TUESDAY, speed=30, break_=text).rules.break_ == (12 * HOUR, 14 * HOUR, 1800)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"break_": "18:00-19:00/30"}, "outside the day, which runs from 7:30 to 17:00"),
        ({"break_": "16:45/30"}, "outside the day"),
        ({"break_": "14:00-12:00/30"}, "before its earliest"),
        ({"break_": "12:00-14:00"}, "such as 12:00-14:00/30"),
        ({"break_": "12-14/30"}, "hours or minutes"),
        ({"break_": "12:00-14:00/0"}, "more than 0"),
        ({"max_duration": "8"}, "write 8h or 8min"),
        ({"max_duration": "28800"}, "or 28800s or 28800min"),
        ({"max_duration": "0630"}, "a clock time or minutes"),
        ({"break_": "1200-1300/30"}, "write a time like 12:00"),
        ({"break_": "12:00-13:00/300"}, "seconds or minutes"),
        ({"break_": "10:00-11:00/15; 15:00-16:00/15"}, "a day has one break"),
        ({"max_duration": "soon"}, "such as 8:30"),
        ({"end": "Hotel"}, "has several windows"),
        ({"end": "Market"}, "'Library' cannot come after the end"),
    ],
)
def test_a_bad_option_names_its_cause(options, cause):
    with pytest.raises(tp.InputError, match=cause):
        tp.read(TUESDAY, speed=30, **options)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"after": {1: 7}}, "after: the instance has no stop"),
        ({"required": [1], "prizes": [0, 1, 1]}, "expected 3 entries"),
        ({"required": [0, 1, 0]}, "give the optional ones a prize"),
        ({"break_": (1, 2)}, "latest start and length"),
        ({"max_duration": "8:30"}, "plain numbers"),
    ],
)
def test_a_bad_argument_names_its_cause(arguments, cause):
    with pytest.raises(tp.InputError, match=cause):
        tp.Instance(TRAVEL, WINDOWS, **arguments)


def test_stops_may_name_one_that_holds_a_comma(file):
    path = file('name,x,y\nD,0,0\n"Mill, old",1,1\nA,2,2\nB,3,3\n', "day.csv")
    assert tp.read(path, stops="Mill, old; B, A").labels == ("D", "Mill, old", "B", "A")


def test_a_schedule_is_not_taken_for_a_list_of_stops(tmp_path):
    instance = tp.Instance(TRAVEL, WINDOWS)
    tp.save(tp.solve(instance, workers=1), tmp_path / "day.csv", instance)
    with pytest.raises(tp.InputError, match="written only"):
        tp.read_solution(tmp_path / "day.csv", instance)


def test_an_open_end_loses_no_cost_of_a_job(file):
    text = TUESDAY.with_name("vroom-day.json").read_text()
    path = file(text.replace('"id": 7,', '"id": 7, "costs": {"per_task_hour": 3600},'), "day.json")
    with pytest.raises(tp.InputError, match="per_task_hour"):
        tp.read(path, open=True)


def test_weighted_wait_refuses_what_leaves_the_schedule_open():
    with pytest.raises(tp.InputError, match="weighted-wait does not support a break"):
        tp.Instance(TRAVEL, WINDOWS, break_=(1, 2, 3)).objective("weighted-wait")


def test_each_rule_has_its_own_fingerprint_and_service_counts_where_it_matters():
    plain = tp.Instance(TRAVEL, WINDOWS, prizes=[0, 1, 2], service=[0, 1, 1])
    ruled = [
        plain.replaced(rules=Rules(gaps=(Gap(2, 3, 4),))),
        plain.with_rules(after={1: 2}),
        plain.with_rules(required=[0, 1, 1]),
        plain.with_rules(max_duration=20),
        plain.with_rules(break_=(1, 2, 3)),
        plain.with_rules(finish_in_window=True),
    ]
    others = [it.replaced(service=np.array([0, 1, 0])) for it in ruled]
    assert len({it.fingerprint for it in [plain, *ruled, *others]}) == 1 + 6 + 2
    assert plain.with_rules(after={1: 0}, required=[1, 0, 0]).fingerprint == plain.fingerprint
    assert (
        tp.read(
            TUESDAY, speed=30, break_="12:00/30", max_duration="8h", finish_in_window=True
        ).fingerprint
        == "98bd337f635c6986665fb7ce87153fe0"
    )


def test_variants_carry_the_rules():
    few = tp.read(TUESDAY, speed=30, stops=["Library", "Market", "Clinic"])
    assert (few.rules.order, few.rules.required) == (((2, 1),), (3,))
    assert [gap.stop for gap in few.rules.gaps] == [1, 3]
    assert "'Warehouse' is required, but is not among the stops" in few.notes
    day = tp.Instance(
        TRAVEL, [(0, 30), [(1, 2), (8, 9)], (0, 20)], break_=(4, 5, 1), max_duration=9
    )
    assert day.departing_at("0.5").rules == Rules(
        (Gap(1, 20, 80),), break_=(40, 50, 10), max_duration=90
    )
    with pytest.raises(tp.InputError, match="outside the day"):
        day.departing_at(6)


def test_convert_keeps_what_a_table_holds_and_names_the_rest(tmp_path):
    day = tp.read(TUESDAY, speed=1, times="clock").replaced(clock=None)
    day = tp.Instance.from_coordinates(
        day.points,
        [day.windows_of(it) for it in range(7)] + [(0, None)],
        prizes=day.prizes,
        labels=day.labels,
    ).with_rules(after={"Library": ["School", "Market"]}, required=[0, 1] * 4)
    assert tp.write(day, tmp_path / "day.csv") == []
    assert tp.read(tmp_path / "day.csv", times="numbers").fingerprint == day.fingerprint
    with pytest.raises(tp.InputError, match=r"several windows; the order .*; the required stops"):
        tp.write(day, tmp_path / "day.vrp")
    resting = day.with_rules(break_=(40000, 50000, 5), max_duration=9000, finish_in_window=True)
    assert len(tp.write(resting, tmp_path / "day.csv", force=True)) == 3


@pytest.mark.parametrize("part", [{}, {"stops": "1,2"}, {"end": 3}])
@pytest.mark.parametrize("rule", [{"break_": (5, 20, 2)}, {"finish_in_window": True}])
def test_service_inside_the_arcs_is_refused_for_any_part_of_the_file(file, part, rule):
    path = file(TINY + "# Sum of service times: 3\n")
    with pytest.raises(tp.InputError, match="has them in its arcs"):
        tp.read(path, **part, **rule)
