"""What public functions return can be imported, looked up and printed."""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pytest

import tourproof as tp

PUBLIC = {name: getattr(tp, name) for name in tp.__all__}
RECORDS = [it for it in PUBLIC.values() if dataclasses.is_dataclass(it)]


def own_types(hint):
    for argument in typing.get_args(hint):
        yield from own_types(argument)
    if inspect.isclass(hint) and hint.__module__.startswith("tourproof"):
        yield hint


def test_every_type_that_is_returned_is_exported():
    methods = [it for record in RECORDS for name, it in vars(record).items() if name[0] != "_"]
    functions = filter(inspect.isfunction, [*PUBLIC.values(), *methods])
    hints = [it.__annotations__.get("return") for it in functions]
    hints += [field.type for record in RECORDS for field in dataclasses.fields(record)]
    hints = [PUBLIC[it] if isinstance(it, str) else it for it in hints]
    assert {it for hint in hints for it in own_types(hint)} - set(PUBLIC.values()) == set()


@pytest.mark.parametrize("record", RECORDS, ids=lambda it: it.__name__)
def test_every_field_is_documented(record):
    source = inspect.getsource(record)
    for field in dataclasses.fields(record):
        is_listed = re.search(rf"^\s+{field.name}: \S", record.__doc__, re.MULTILINE)
        assert is_listed or re.search(rf'\n    {field.name}: .*\n    """', source), field.name


def test_what_is_returned_prints_a_short_summary(tmp_path, file):
    instance, late = tp.read("example:small10"), tp.Instance([[0, 5], [5, 0]], [(0, 9), (0, 1)])
    result, day = tp.solve(instance, confirm=True), tmp_path / "days" / "day.txt"
    day.parent.mkdir()
    tp.write(instance, day)
    compared = tp.crosscheck(instance, "duration", time_limit=0.5)
    campaign = tp.bench(day, tmp_path / "runs.db", workers=1)
    audit = tp.audit(file("instance,value\nday,1\n", "claims.csv"), day.parent, time_limit=0)
    summaries = [
        (result, f"optimal: travel {result.value}"),
        (result.confirmation, "confirmed by"),
        (tp.solve(late).explanation, "stops [1] conflict"),
        (compared, "consistent: duration"),
        (compared.methods[-1], compared.methods[-1].method),
        (tp.build_model(instance), "travel, 10 stops"),
        (campaign, "1 optimal"),
        (campaign.runs[0], "days/day.txt"),
        (campaign.summary()[0], f"best {result.value}"),
        (audit, "1 undecided"),
        (audit.claims[0], "undecided"),
    ]
    for returned, words in summaries:
        assert words in str(returned) and words in repr(returned) and len(repr(returned)) < 120


def test_the_citation_is_of_this_version():
    citation = (Path(__file__).parent.parent / "CITATION.cff").read_text()
    assert f"\nversion: {tp.__version__}\n" in citation
