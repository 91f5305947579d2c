"""The neural solvers' test sets, and files that only pose as such."""

import io
import math
import os
import pickle
import random
import zipfile
from decimal import Decimal
from itertools import pairwise, permutations

import numpy as np
import pytest

import tourproof as tp
from tourproof.instances.formats import numeric_arrays
from tourproof.instances.formats.pickles import unpickled

XY = np.random.default_rng(5).uniform(0, 100, (4, 6, 2)).astype(np.float32)
OPENS, CLOSES = np.full((4, 6), -3.5, np.float32), np.full((4, 6), 999, np.float32)
OPENS[:, 0] = 0
ENTRIES = [(XY[k].tolist(), [0.0] * 6, OPENS[k].tolist(), CLOSES[k].tolist()) for k in range(4)]


def length(index, tour):
    return sum(math.dist(XY[index, a], XY[index, b]) for a, b in pairwise([0, *tour, 0]))


def ranked(index):
    return sorted(map(list, permutations(range(1, 6))), key=lambda it: length(index, it))


def archive(**arrays):
    np.savez_compressed(content := io.BytesIO(), **arrays)
    return content.getvalue()


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as writing:
        writing.writestr("xy.npy", content)
    return packed.getvalue()


def header(shape):
    fields = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(content := io.BytesIO(), fields)
    return content.getvalue()


@pytest.mark.parametrize("protocol", range(6))
def test_a_pickle_reads_as_pickle_itself_reads_it(protocol):
    shared = [1.5, 2.5]
    arrays = [XY, np.asfortranarray(XY), XY.astype(">f8"), np.zeros((0, 2), np.int16), XY > 50]
    plain = [ENTRIES, shared, shared, {"a": (None, True, -(10**30), "é")}, np.float32(0.1), ()]
    plain += [np.int64(-7), [[float(it), 0.5] for it in range(4000)], shared]
    ours = unpickled(pickle.dumps([plain, arrays, XY], protocol))
    assert repr(ours[0]) == repr(plain)
    for read, written in zip([*ours[1], ours[2]], [*arrays, XY], strict=True):
        assert read.dtype == written.dtype and np.array_equal(read, written)


def test_every_layout_gives_the_same_instance(file):
    expected = tp.Instance.from_coordinates(ENTRIES[2][0], list(zip(*ENTRIES[2][2:], strict=True)))
    arrays = {"xy": XY, "tw_start": OPENS, "tw_end": CLOSES}
    layouts = [ENTRIES, [tuple(map(np.array, it)) for it in ENTRIES], arrays]
    for content in (*map(pickle.dumps, layouts), archive(**arrays)):
        path = file(content, "set.bin")
        for instance in (tp.read(path, index=2), tp.read(f"{path}#2")):
            assert (instance.fingerprint, instance.name) == (expected.fingerprint, "set.bin#2")
    assert "unrounded" in instance.notes[0]
    single = file(archive(**{name: it[2] for name, it in arrays.items()}, seed=1), "one.npz")
    assert tp.read(single, ignore="seed").fingerprint == expected.fingerprint
    for source, index, words in (
        (path, None, "holds 4 instances"),
        (path, 4, "from 0 to 3"),
        (path, -1, "whole number"),
        (single, 0, "'seed' is unknown"),
        ("example:small10", 0, "--index is for"),
    ):
        with pytest.raises(tp.InputError, match=words):
            tp.read(source, index=index)


def test_a_rewritten_file_is_read_again(file):
    for entry in ENTRIES:
        os.utime(path := file(pickle.dumps([entry]), "set.pkl"))
        assert tp.read(path).points.values[0, 0] == round(entry[0][0][0] * 10**8)


def doubled(times):
    nest = [0.0]
    for _ in range(times):
        nest = [nest, nest]
    return nest


REFUSED = {
    "posix.mkdir|nt.mkdir": pickle.dumps(
        [type("It", (), {"__reduce__": lambda _: (os.mkdir, ("ran",))})()]
    ),
    "decimal.Decimal": pickle.dumps([Decimal(1)], 0),
    "'os.mkdir'": b"(Vran\nios\nmkdir\n.",
    "a set": pickle.dumps([{1}]),
    "array of 'object'": pickle.dumps(np.array([None])),
    "array of 'object';": archive(xy=np.array([None])),
    "exceeds the limit": pickle.dumps(doubled(60)),
    "unpacked": zipped(bytes(3 << 20)),
    "do not fill": zipped(header((10**8, 10**8))),
    "holds itself": b"\x80\x02]q\x00h\x00a.",
    "keys are not text": pickle.dumps({(1, 2): 3}),
    "cut short": b"\x80\x04]r\xff\xff\xff\x7f.",
    "damaged": b"\x80\x04\x8e" + (1 << 50).to_bytes(8, "little"),
    "more after": pickle.dumps(ENTRIES) * 2,
    "nested too deeply": b"\x80\x02N" + b"\x85" * 5000 + b"q\x00h\x00.",
    r"instance 0: expected \(xy": pickle.dumps([ENTRIES[0][:3]]),
    "differ in length": pickle.dumps([(*ENTRIES[0][:3], [9.0])]),
    "not a finite": pickle.dumps([(*ENTRIES[0][:3], [math.nan] * 6)]),
    "holds tours": pickle.dumps([(1.0, [1, 2])]),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_not_plain_data_is_refused_by_name(words, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(numeric_arrays, "LARGEST_UNPACKED", 2 << 20)
    with pytest.raises(tp.InputError, match=rf"set\.pkl: .*({words})"):
        tp.read(file(REFUSED[words], "set.pkl"), index=0)
    assert not (tmp_path / "ran").exists()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_damaged_file_is_read_or_refused(file):
    draw, arrays = random.Random(1), {"xy": XY[:1], "tw_start": OPENS[:1], "tw_end": CLOSES[:1]}
    wholes = [pickle.dumps(it, protocol) for it in (ENTRIES[:1], arrays) for protocol in (2, 5)]
    refused = 0
    for _ in range(150 * int(os.environ.get("TOURPROOF_EFFORT", 1))):
        content = bytearray(draw.choice([*wholes, archive(**arrays)]))
        content[draw.randrange(len(content))] = draw.randrange(256)
        try:
            assert tp.read(file(bytes(content), "set.pkl")).size == 6
        except tp.InputError:
            refused += 1
    assert refused > 25


def test_an_audit_and_a_check_judge_each_tour_and_its_length(file, cli):
    tour = [1, 2, 3, 4, 5]
    late = (*ENTRIES[1][:3], [999.0] * 5 + [length(1, tour[:4]) / 9])
    instances = file(pickle.dumps([ENTRIES[0], late, *ENTRIES[2:], ENTRIES[0]]), "set.pkl")
    stored = [np.float64(length(0, tour)), length(1, tour), np.float32(length(2, tour) / 100)]
    stored += [length(3, tour) + 0.001]
    tours = file(pickle.dumps([*((it, tour) for it in stored), None]), "my_set_v2.pkl")
    for place in (None, instances, instances.parent):
        verdicts = [it.verdict for it in tp.audit(tours, place).claims]
        assert verdicts == ["attained", "infeasible", "attained", "misreported", "unmatched"]
    assert [cli("check", instances, tours, "--index", it).status for it in range(5)] == [
        0,
        1,
        0,
        1,
        2,
    ]
    assert len(cli("audit", tours, "--index", 2, "--json").json["claims"]) == 1
    claims = file("instance,value\nset#1,1\nset.pkl,1\n", "claims.csv")
    assert [len(it.files) for it in tp.audit(claims, instances, time_limit=0).claims] == [1, 5]


@pytest.mark.parametrize(("y", "closes"), [(4, 12.369317), (6, 18.248288), (8, 24.186774)])
def test_unrounded_distances_decide_what_is_late(file, y, closes):
    """Three equal arcs, whose rounding errors add up to a tick."""
    for slack, verdict in ((0, "attained"), (-1e-6, "infeasible")):
        entry = [[at, at * y] for at in range(4)], [0] * 4, [0] * 4, [99, 99, 99, closes + slack]
        file(pickle.dumps([entry]), "set.pkl")
        assert tp.audit(file(pickle.dumps([[1, 2, 3]]), "lkh_set.pkl")).totals == {verdict: 1}


def test_a_campaign_takes_every_instance_and_judges_the_sets_tours(file, cli, tmp_path):
    tours = [ranked(0)[0], ranked(1)[-1], ranked(2)[2], [1, 2, 3, 4, 4]]
    tours = [[0, *it, 0] for it in tours]
    path = file(archive(xy=XY, tw_start=OPENS, tw_end=CLOSES, lkh_tour=tours), "sets/wide.npz")
    outcome = cli("bench", path, "--results", tmp_path / "runs.db", "--workers", 1)
    assert "2 of 4 reference tours are not optimal, 1 optimal, 1 infeasible" in outcome.out
    for index, run in enumerate(tp.read_campaign(tmp_path / "runs.db").runs):
        assert run.instance == f"sets/wide.npz#{index}"
        assert float(run.value) == pytest.approx(length(index, ranked(index)[0]), abs=6e-6)
    mine = file(pickle.dumps([ranked(it)[0] for it in range(4)]), "sets/mine.pkl")
    again = tp.bench(path.parent, tmp_path / "runs.db", reference=mine, index=[1, 3])
    assert again.resumed == again.tour_totals["sets/wide.npz"]["optimal"] == 2


def test_the_published_late_tours(data):
    audit = tp.audit(data / "neural" / "lkh_tsptw200_hard.pkl")
    late = [at for at, it in enumerate(audit.claims) if it.verdict != "attained"]
    assert late == [3, 39, 50, 69, 124] and audit.totals["infeasible"] == 5


@pytest.mark.parametrize("name", ["set.pkl", "set.npz"])
def test_a_damaged_or_absent_set_is_not_blamed_on_the_index(file, name):
    path = file("", name)
    with pytest.raises(tp.InputError, match="empty or damaged"):
        tp.read(path, index=0)
    path.unlink()
    with pytest.raises(tp.InputError, match=r"(?i)no such file"):
        tp.read(path, index=0)
