"""Runs the manual's `console` and `python` examples.

Lines shown as output must be printed. A command succeeds, unless it ends in `# exit status N`.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [it for it in PAGES if BLOCK.search(it.read_text("utf-8"))], ids=lambda it: it.name
)
def test_examples(page, cli, tmp_path, monkeypatch):
    for folder in ("examples", "tourproof/instances/examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(code, {})
            continue
        for example in code.split("$ tourproof ")[1:]:
            command, *shown = example.splitlines()
            command, _, status = command.partition("# exit status ")
            outcome = cli(*shlex.split(command))
            assert outcome.status == int(status or 0), (command, outcome.err)
            printed = [line.split() for line in outcome.out.splitlines()]
            assert all(line.split() in printed for line in shown), outcome.out
