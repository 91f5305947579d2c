import json
import os
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from tourproof.cli.app import app

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Three stops, not symmetric. Its one optimal tour is 2 1 3, with travel 15.5.
TINY = """4
0 5 3 9
5 0 2.5 4
3 2.5 0 8
6 4 7 0
0 100
0 20
4 10
12 30
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TOURPROOF_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("TOURPROOF_DATA")
    if not folder:
        pytest.skip("TOURPROOF_DATA does not name the benchmark folder")
    return Path(folder)


@pytest.fixture
def file(tmp_path):
    def write(content, name="input.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def tiny(file):
    return file(TINY, "tiny.txt")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_float=Decimal)


@pytest.fixture
def cli():
    def run(*arguments):
        result = CliRunner().invoke(app, [str(it) for it in arguments], catch_exceptions=False)
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return run
