"""Travel matrices from files and from memory, and the arcs that they forbid."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tourproof as tp
from tourproof.instances.variants import ending_at, open_ended

TABLE = "id,name,open,close\n7,Depot,7:00,19:00\n8,Elm,,\n9,Oak,,\n"
NAMES, WINDOWS = ["Depot", "Elm", "Oak"], [(0, 100)] * 3
MINUTES = [[0, 4, 6], [5, 0, None], [7, 3, 0]]


def arcs_of(instance):
    arcs = (instance.costs / instance.scale).astype(object)
    if instance.forbidden is not None:
        arcs[instance.forbidden] = None
    return arcs.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0,4,6\n5,0,\n7,3,0\n",
        "0 4 6\n5 0 inf\n7 3 0\n",
        "[[0, 4, 6], [5, 0, null],\n [7, 3, 0]]",
        '{"code": "Ok", "durations": [[0, 240, 360.4], [300, 0, null], [420, 180, 0]]}',
        "0,1,2\n0,4,6\n5,0,NaN\n7,3,0\n",
        '"","V1","V2","V3"\n"1",0,4,6\n"2",5,0,NA\n"3",7,3,0\n',
        "seconds,9,7,8\n8,null,300,0\n9,0,420,180\n7,360,0,240\n",
        "Monday's trips (hours)\n0;0,0667;0,1\n0,0833;0;\n0,1167;0,05;0\n",
        "# Oak Elm Depot\n0 3 7\nnan 0 5\n6 4 0\n",
    ],
)
def test_a_matrix_as_programs_write_it(file, text):
    assert arcs_of(tp.read(file(TABLE), matrix=file(text, "matrix.txt"))) == MINUTES


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0,240,360\n300,0,400\n420,180,0\n", {}, "long for minutes.*--matrix-unit"),
        ("0,.1,.2\n.1,0,.2\n.1,.2,0\n", {}, "short for minutes.*--matrix-unit"),
        ("0,4,6\n,0,3\n,,0\n", {}, "half of the matrix is empty"),
        ("km,7,8,9\n7,0,4,6\n8,5,0,1\n9,7,3,0\n", {}, "in km"),
        ('{"durations": [[0,1,1],[1,0,1],[1,1,0]]}', {"matrix_unit": "min"}, "is in s, not"),
        ('{"code": "TooBig", "message": "Too many"}', {}, "Too many"),
        ('{"durations": [[0, 1], [1, 0]]}', {}, "expected 3 rows"),
        (",Depot,Elm,Ash\nDepot,0,4,6\nElm,5,0,1\nOak,7,3,0\n", {}, "line 1: .*no stop 'Ash'"),
    ],
)
def test_a_doubtful_matrix_is_refused(file, text, options, message):
    with pytest.raises(tp.InputError, match=message):
        tp.read(file(TABLE), matrix=file(text, "matrix.txt"), **options)


@pytest.mark.parametrize(
    "travel",
    [
        MINUTES,
        [[0, 4, 6], [5, 0, float("inf")], [7, 3, 0]],
        np.array(MINUTES, np.float32),
        np.ma.masked_invalid(np.array(MINUTES, float)),
        pd.DataFrame(MINUTES),
        pd.DataFrame(MINUTES, NAMES, NAMES).iloc[:, ::-1],
    ],
)
def test_a_matrix_in_memory(file, travel):
    assert arcs_of(tp.Instance(travel, WINDOWS)) == MINUTES
    assert arcs_of(tp.read(file(TABLE), matrix=travel)) == MINUTES


def test_pandas_arguments_are_matched_by_their_labels():
    travel = pd.DataFrame(MINUTES, NAMES, NAMES).iloc[[2, 0, 1], ::-1]
    prizes = pd.Series({"Oak": 2, "Elm": 1, "Depot": 0})
    instance = tp.Instance(travel, WINDOWS, labels=NAMES, prizes=prizes)
    assert (arcs_of(instance), instance.prizes.values.tolist()) == (MINUTES, [0, 1, 2])
    with pytest.raises(tp.InputError, match="on one axis only"):
        tp.Instance(travel.rename(columns={"Oak": "Ash"}), WINDOWS)


def test_another_end_takes_its_own_roads():
    instance = tp.Instance([[0, 1, 1], [None, 0, 1], [1, None, 0]], WINDOWS)
    assert not tp.check(instance, [2, 1]).feasible
    assert ending_at(instance, 2).forbidden is None
    assert arcs_of(ending_at(instance, 1)) == [[0, 1], [None, 0]]
    assert np.argwhere(open_ended(instance).forbidden).tolist() == [[2, 1]]


def test_an_optional_stop_may_lie_off_the_roads():
    roads = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": float("inf")})])
    instance = tp.Instance.from_graph(roads, "abc", WINDOWS, prizes=[0, 1, 1])
    assert arcs_of(instance) == [[0, 2, None], [2, 0, None], [None, None, 0]]


def test_forbidden_arcs_need_room_for_the_times_that_stand_for_them():
    windows = [(0, None), (0, None), (2**58, None)]
    assert tp.Instance(np.ones((3, 3), int), windows).size == 3
    with pytest.raises(tp.InputError, match="too large"):
        tp.Instance(MINUTES, windows)


def test_writing_keeps_forbidden_arcs_or_says_so(tmp_path):
    instance = tp.Instance(MINUTES, WINDOWS, coordinates=[(0, 0)] * 3)
    tp.write(instance, tmp_path / "kept.txt")
    assert tp.read(tmp_path / "kept.txt").fingerprint == instance.fingerprint
    assert "too long for any window" in str(tp.write(instance, tmp_path / "long.tsptw"))
    copy = tp.read(tmp_path / "long.tsptw")
    assert (tp.check(copy, [1, 2]).feasible, tp.check(copy, [2, 1]).value) == (False, 14)
    with pytest.raises(tp.InputError, match=r"would lose .*the forbidden arcs"):
        tp.write(instance, tmp_path / "lost.csv")
