"""Stop tables that could be misread: each gives the right numbers, or asks."""

import pandas as pd
import pytest

import tourproof as tp
from tourproof.instances.clock import format_clock
from tourproof.instances.ticks import NEVER

DAY = "name,x,y,open,close{}\nDepot,0,0,7:00,19:00{}\nElm,900,0,9:00,10:00{}\n"
GLOBE = "name,lat,lon,open,close,service\nDepot,47,9,{},{},0\nElm,47.1,9,{},{},{}\n"


def with_column(header, cell):
    return DAY.format(f",{header}", ",", f',"{cell}"')


def windows_of(instance):
    return [
        f"{format_clock(opens)}-{'' if closes == NEVER else format_clock(closes)}"
        for opens, closes in zip(instance.opens.tolist(), instance.closes.tolist(), strict=True)
    ]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("servise", "10"),
        ("Entladen", "10 min"),
        ("Unloading", "10"),
        ("Standzeit", "10"),
        ("Appointment", "9:30"),
        ("Slot B", "14:00-15:00"),
        ("minutes", "10"),
        ("prise", "4"),
        ("open2", "14:00"),
        ("Close 2", "900"),
        ("Afternoon window", "14-15"),
        ("before", "Depot"),
        ("Optional", "yes"),
        ("", "9:30"),
    ],
)
def test_a_column_that_could_change_the_answer_stops_the_run(file, header, cell):
    path, title = file(with_column(header, cell)), header or "column 6"
    with pytest.raises(tp.InputError, match=f"line 1: .*--ignore '{title}'"):
        tp.read(path, speed=30)
    assert tp.read(path, speed=30, ignore=title).service.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Phone", "0171-555 0142"),
        ("Tel", "5550142"),
        ("Remarks", "ring before 9:00"),
        ("Note", "3"),
        ("Zip", "0800"),
        ("Service type", "express"),
        ("Department", "12"),
        ("Date", "2026-03-02"),
        ("Demand", "5"),
        ("open2", ""),
    ],
)
def test_any_other_column_gets_a_note(file, header, cell):
    assert f"{header!r} is ignored" in tp.read(file(with_column(header, cell)), speed=30).notes[0]


def test_columns_in_another_language_are_named_on_the_command_line(cli, file):
    table = file("Kunde;Ost;Nord;Von;Bis;Dauer\nHof;0;0;7:00;19:00;0\nElm;900;0;9:00;10:00;600\n")
    pairs = ["name=Kunde", "x=ost", "y=Nord", "open=Von", "close=column 5", "service (s)=Dauer"]
    flags = [word for pair in pairs for word in ("--column", pair)]
    outcome = cli("check", table, file("Elm", "route.txt"), "--speed", 30, *flags, "--json")
    assert outcome.json["schedules"][0][1]["departure"] == 550
    assert "--column ROLE=HEADER" in cli("check", table, table).err


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1:00-3:00 PM", "13:00-15:00"),
        ("11-1pm", "11:00-13:00"),
        ("12:30 - 1:00 p.m.", "12:30-13:00"),
        ("9am-5", "9:00-17:00"),
        ("9 to noon", "9:00-12:00"),
        ("9-11 Uhr", "9:00-11:00"),
        ("18:00-00:00", "18:00-24:00"),
        ("before 10:30", "0:00-10:30"),
        ("after 2 PM", "14:00-"),
        ("all day", "0:00-"),
        ("-0:30-9:00", "-0:30-9:00"),
        ("2026-03-02 09:00-11:00", "9:00-11:00"),
        ("2026-03-02T09:00+01:00/2026-03-02T09:00Z", "9:00-10:00"),
        ("0 days 09:00:00 - 1 days 01:00:00", "9:00-25:00"),
    ],
)
def test_a_window_in_one_cell(file, written, meant):
    text = f"name,x,y,window\nDepot,0,0,\nElm,900,0,{written}\n"
    assert windows_of(tp.read(file(text), speed=30))[1] == meant


@pytest.mark.parametrize("dates", [("02/03/2026", "03/03/2026"), ("3/2/26", "3/3/26")])
def test_day_and_month_are_in_the_order_that_keeps_the_days_together(file, dates):
    text = GLOBE.format(
        *(f"{dates[day]} {hour}:00" for day, hour in ((0, 20), (1, 6), (1, 1), (1, 2))), 5
    )
    assert windows_of(tp.read(file(text), speed=30)) == ["20:00-30:00", "25:00-26:00"]


def test_times_that_pandas_has_parsed():
    hours = {"open": ["07:00", "09:00"], "close": ["19:00", "10:00"]}
    frame = pd.DataFrame({key: pd.to_datetime(it, format="%H:%M") for key, it in hours.items()})
    frame = frame.assign(x=[0, 900], y=0).set_axis(["Depot", "Elm"])
    instance = tp.read(frame, speed=30)
    assert (windows_of(instance), instance.labels) == (
        ["7:00-19:00", "9:00-10:00"],
        ("Depot", "Elm"),
    )


@pytest.mark.parametrize(
    ("cells", "answer", "service"),
    [
        ((25200, 68400, 32400, 36000, 300), {"times": "seconds"}, 300),
        ((700, 1900, 900, 1000, 5), {"times": "hhmm"}, 300),
        ((7, 19, 9, 10, 0.25), {"times": "hours"}, 900),
        (("7:00", "19:00", "9:00", "10:00", 600), {"column": "service (s)=service"}, 600),
        (("7:00", "19:00", "9:00", "10:00", 0.25), {"column": "service (h)=service"}, 900),
        (("7:00", "19:00", "9:00", "10:00", "7:30"), {"column": "service (mm:ss)=service"}, 450),
    ],
)
def test_an_implausible_unit_is_asked_about(file, cells, answer, service):
    path, ((option, value),) = file(GLOBE.format(*cells)), answer.items()
    with pytest.raises(tp.InputError) as refusal:
        tp.read(path, speed=30)
    assert f"--{option} {value}" in str(refusal.value).replace("'", "")
    instance = tp.read(path, speed=30, **answer)
    assert (windows_of(instance), instance.service[1]) == (["7:00-19:00", "9:00-10:00"], service)


@pytest.mark.parametrize(
    ("text", "remedy", "answer", "metres"),
    [
        (
            DAY.replace(",0,0", ",9.5,0.5").replace("900,0", "9.5,0.6"),
            "--unit degrees",
            {"unit": "degrees"},
            11120,
        ),
        (DAY.replace("900", "1.5"), "--unit km", {"unit": "km"}, 1500),
        (
            DAY.replace("900", "1.500").replace(",", ";"),
            "--decimal comma",
            {"decimal": "comma"},
            1500,
        ),
        (DAY.replace("900", '"1,500"'), "--decimal point", {"decimal": "point"}, 1500),
    ],
)
def test_implausible_coordinates_are_asked_about(file, text, remedy, answer, metres):
    path = file(text.format("", "", ""))
    with pytest.raises(tp.InputError, match=remedy):
        tp.read(path, speed=30)
    assert tp.read(path, speed=30, **answer).costs[0, 1] == metres


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,x,y,e,l\nD,0,0,0,90\nA,3,4,5,9\n", {}, "'e'.*--column 'open=e'"),
        ("name,x,y,date\nD,0,0,2026-03-02\nA,3,4,2026-03-03\n", {}, "--ignore 'date'"),
        ("name,x,y\nElm,0,0\nDepot,3,4\n", {}, "line 3: .*--depot 'Depot'"),
        ("name,x,y,type\nElm,0,0,shop\nHub,3,4,depot\n", {}, "--depot 'Hub'"),
        ("name,x,y,open,close\nD,0,0,0,90\nA,3,4,-1,-1\n", {}, "could mean no window"),
        ("name,x (km),y (m)\nD,0,0\n", {}, "must agree"),
        (GLOBE.format("7:00", "19:00", "1:00", "3:00", 5), {}, "the afternoon"),
        (GLOBE.format("22:00", "30:00", "01:00", "03:00", 5), {}, "after midnight"),
        (GLOBE.format("7:00", "19:00", "00:00", "00:00", 5), {}, "the whole day"),
        (GLOBE.format("7:00", "19:00", "1:00", "3:00 PM", 5), {}, "AM or PM"),
        (GLOBE.format("7:00", "19:00", "", "", 5).replace("47.1,9", "0,0"), {}, "in the sea"),
        (DAY, {"unit": "s"}, "--matrix-unit"),
        (DAY, {"times": "weeks"}, "--times must be one of"),
        (DAY, {"encoding": "klingon"}, "unknown encoding"),
        (with_column("a", ""), {"column": "colour=a"}, "unknown role"),
        (with_column("a", ""), {"column": "service=b"}, "0 columns are called 'b'"),
    ],
)
def test_other_doubts_name_their_remedy(file, text, options, message):
    with pytest.raises(tp.InputError, match=message):
        tp.read(file(text), speed=30, **options)


@pytest.mark.parametrize(
    "option", [{"unit": "km"}, {"matrix_unit": "s"}, {"times": "hhmm"}, {"ignore": "colour"}]
)
def test_an_option_without_effect_gets_a_note(file, option):
    instance = tp.read(file(GLOBE.format("7:00", "19:00", "", "", 5)), speed=30, **option)
    assert "has no effect" in instance.notes[0]


def test_ids_name_the_stops_where_names_repeat_and_the_depot_is_announced(file):
    instance = tp.read(file("customer,job id,x,y\nAcme,J7,0,0\nAcme,J8,3,4\n"))
    assert instance.labels == ("J7", "J8") and "'J7', is the depot" in instance.notes[-1]


def test_a_time_budget_closes_the_depot(file):
    text = "id,x,y,tw_low,tw_high,prize,tmax\n0,0,0,2,99,0,11\n1,3,4,-5,50,1,11\n"
    instance = tp.read(file(text))
    assert (instance.opens.tolist(), instance.closes.tolist()) == ([2, -5], [13, 50])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("Склад", "Аптека", "Школа")),
        ("koi8_r", ("Склад", "Аптека", "Школа")),
        ("gbk", ("仓库", "药店", "学校")),
        ("big5", ("倉庫", "藥店", "學校")),
        ("cp932", ("倉庫", "さくら薬局", "学校")),
        ("cp949", ("창고", "약국", "학교")),
        ("cp1250", ("Łódź", "Kraków", "Gdańsk")),
        ("cp1252", ("Dépôt", "Crème", "Größe")),
    ],
)
def test_legacy_code_pages(file, encoding, names):
    path = file(("name,x,y\n" + "".join(f"{it},1,2\n" for it in names)).encode(encoding))
    guessed, told = tp.read(path), tp.read(path, encoding=encoding)
    assert guessed.labels == told.labels == names
    assert "--encoding" in guessed.notes[-1] and "--encoding" not in told.notes[-1]
    with pytest.raises(tp.InputError, match="line 2: this is not text in utf-8"):
        tp.read(path, encoding="utf-8")


def test_one_number_with_both_marks_settles_the_others(file):
    instance = tp.read(file('id,x,y,close\n7.0,0,0,"9,000.5"\n8.0,"1,500",0,"2,000"\n'))
    assert (instance.labels, tp.check(instance, [1]).value) == ((7, 8), 3000)


def test_a_table_that_only_resembles_solomons_is_a_table(file):
    text = "customer id,x,y,demand,ready,due,service\nD,0,0,0,0,,0\nA,3,4,1,0,9,0\n"
    assert tp.read(file(text)).labels == ("D", "A")
