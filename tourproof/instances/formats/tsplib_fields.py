"""The syntax that TSPLIB instances and tours share: `KEY : value` lines and sections."""

import re
from collections.abc import Iterator

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.source import Source

_KEYWORD = re.compile(r"([A-Z][A-Z0-9_]*)\s*(?::\s*(.*))?", re.IGNORECASE)


def keyword_of(line: str) -> tuple[str, str] | None:
    """The key and value of a specification line, a section's heading, or EOF."""
    if match := _KEYWORD.fullmatch(line):
        key = match[1].upper()
        if match[2] is not None or key == "EOF" or key.endswith("_SECTION"):
            return key, match[2] or ""
    return None


def keywords(source: Source) -> Iterator[tuple[str, str]]:
    """Each key with its value, up to EOF. The caller takes a section's lines before the next."""
    for line in source:
        keyword = keyword_of(line)
        if keyword is None:
            raise InputError(f"expected a TSPLIB keyword, found {quoted(line)}")
        if keyword[0] == "EOF":
            return
        yield keyword


def section_lines(source: Source) -> Iterator[str]:
    while (line := source.peek()) is not None and keyword_of(line) is None:
        yield source.take()
