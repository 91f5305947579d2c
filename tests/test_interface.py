"""A program written against a release keeps working."""

from pathlib import Path

import pytest

from tests.interface import facts

RELEASES = sorted((Path(__file__).parent / "samples").glob("interface-*.txt"))


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return set(facts(tmp_path_factory.mktemp("interface")))


@pytest.fixture(params=RELEASES, ids=lambda it: it.stem)
def released(request):
    return set(request.param.read_text().splitlines())


def required(facts):
    return {it for it in facts if it.startswith("required ")}


def test_nothing_released_is_gone(today, released):
    assert sorted(released - required(released) - today) == []


def test_no_released_function_requires_more(today, released):
    functions = {it.split()[1] for it in released if it.startswith("parameter ")}
    assert [it for it in required(today) - released if it.split()[1] in functions] == []
