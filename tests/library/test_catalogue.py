"""The catalogue and downloads, with a catalogue and a server of the test's own."""

import io
import tarfile
import threading
from decimal import Decimal
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import tourproof as tp
from tests.conftest import TINY
from tourproof.files import cache_folder
from tourproof.library import catalogue, certificates


@pytest.fixture
def case(tiny, monkeypatch):
    facts = {"objective": "travel", "vehicles": 1, "published": "16.0", "source": "A paper"}
    facts |= {"routes": ["2 1 3"], "bound": "15.5", "proved_by": "labelling"}
    entries = {tp.read(tiny).fingerprint: {"names": ["Dumas/n3w9.001.txt"], "cases": [facts]}}
    monkeypatch.setattr(catalogue, "entries", lambda: entries)
    return facts


@pytest.fixture
def serve(tmp_path):
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()

    def publish(members, cut=None):
        with tarfile.open(tmp_path / "Dumas.tar.gz", "w:gz", compresslevel=1) as archive:
            for name, content in members.items():
                member = tarfile.TarInfo(name)
                if content is None:
                    member.type, member.linkname = tarfile.SYMTYPE, str(tmp_path / "tiny.txt")
                member.size = len(content or "")
                archive.addfile(member, io.BytesIO((content or "").encode()))
        (tmp_path / "Dumas.tar.gz").write_bytes((tmp_path / "Dumas.tar.gz").read_bytes()[:cut])
        return f"http://127.0.0.1:{server.server_port}"

    yield publish
    server.shutdown()
    server.server_close()


def test_a_reformatted_file_is_recognised_and_an_altered_one_is_not(
    cli, case, file, tiny, tmp_path
):
    tp.write(tp.read(tiny), tmp_path / "renamed.tsptw")
    outcome = tp.verify(tp.read(tmp_path / "renamed.tsptw"))
    assert (outcome.verdict, outcome.claimed, outcome.recorded) == ("improved", 16, True)
    assert (
        "16.0 (A paper), beaten by 0.5" in cli("solve", tiny).out
        and "A paper" in cli("info", tiny).out
    )
    assert "give --claimed" in cli("verify", file(TINY.replace("12 30", "12 31"))).err


def test_routes_are_replayed_and_reprove_ignores_the_record(case, tiny):
    instance = tp.read(tiny)
    case["routes"], case["bound"] = ["1 2 3"], "21.5"
    assert tp.verify(instance, "15.5").verdict == "impossible"
    reproved = tp.verify(instance, "15.5", reprove=True)
    assert (reproved.verdict, reproved.recorded, reproved.bound) == (
        "optimal",
        False,
        Decimal("15.5"),
    )
    case["routes"] = ["3 2 1"]
    with pytest.raises(tp.InternalError, match="not valid"):
        tp.verify(instance, "15.5")


def test_a_fetched_set_works_by_name(cli, case, serve, file, tmp_path):
    mirror = serve({"Dumas/n3w9.001.txt": TINY, "../../escaped.txt": "x", "Dumas/README": "x"})
    assert cli("fetch", "dumas", "--mirror", mirror).status == 0
    assert [it.name for it in cache_folder().rglob("*")] == ["Dumas", "n3w9.001.txt"]
    assert not (tmp_path / "escaped.txt").exists()
    assert cli("solve", "dumas/n3w9.001", "--json").json["value"] == Decimal("15.5")
    assert cli("audit", file("instance,value\nn3w9.1,15.5\n")).status == 0


@pytest.mark.parametrize(
    ("content", "cut", "message"),
    [
        (TINY.replace("12 30", "12 31"), None, "differs from the instance in the catalogue"),
        (TINY, 60, "download failed"),
        (None, None, "is missing"),
        (" " * (65 << 20), None, "exceeds the limit"),
    ],
    ids=["altered", "cut short", "a link", "too large"],
)
def test_a_bad_download_leaves_nothing_behind(case, serve, content, cut, message):
    with pytest.raises(tp.InputError, match=message):
        tp.fetch("dumas", mirror=serve({"Dumas/n3w9.001.txt": content}, cut))
    assert not list(cache_folder().iterdir())


def test_the_package_holds_each_certificate_that_the_catalogue_names_in_5_mb():
    named = {
        (
            certificates.archive_of(entry["names"]),
            certificates.key_of(fingerprint, it["objective"], it["vehicles"]),
        )
        for fingerprint, entry in catalogue.entries().items()
        for it in entry["cases"]
        if it["certified"]
    }
    archives = list(certificates.FOLDER.iterdir())
    assert named == {(it, key) for it in archives for key in certificates.proofs_in(it)}
    assert sum(it.stat().st_size for it in archives) <= 5_000_000
