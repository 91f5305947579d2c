"""A table's order among stops, and its required stops."""

from collections import Counter

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.formats.numerals import in_ascii
from tourproof.instances.formats.tables.moments import is_blank, is_time_or_range
from tourproof.instances.formats.tables.table import Table
from tourproof.instances.rule_arguments import is_yes, require_order


def read_after(table: Table, labels: list[Label]) -> dict[Label, list[Label]] | None:
    """By label, the stops that must come earlier."""
    if "after" not in table.columns:
        return None
    table.unit_of("after", ())
    column, rows = table.columns["after"], _rows_by_name(labels)

    def row_of(name: str) -> int | None:
        return rows.get(name, rows.get(_loosely(name)))

    def rows_in(text: str, separators: str = ";,") -> list[int]:
        """A name may hold a separator, so the whole is tried first."""
        if (row := row_of(text)) is not None:
            return [row]
        if is_blank(text):
            return []
        if separators:
            parts = text.replace("\uff1b", ";").split(separators[0])
            return [row for part in parts for row in rows_in(part.strip(), separators[1:])]
        meant = quoted(f"open={column.title}", 90)
        hint = f"; if the column holds opening times, pass --column {meant}"
        raise InputError(f"the table has no stop {quoted(text)}{hint * is_time_or_range(text)}")

    def parse(row: int, cell: str) -> list[Label]:
        for earlier in (found := rows_in(cell)):
            require_order(labels[earlier], labels[row], labels[table.depot])
        return [labels[earlier] for earlier in found]

    parsed = table.each("after", parse, range(len(labels)), column.cells)
    if "name" not in table.columns and any(earlier for _, earlier in parsed):
        table.notes.append(f"{quoted(column.title)} names stops by their rows, counted from 0")
    return {label: earlier for label, (_, earlier) in zip(labels, parsed, strict=True)}


def _loosely(name: str) -> str:
    return in_ascii(name).casefold().removesuffix(".0")


def _rows_by_name(labels: list[Label]) -> dict[str, int]:
    """Each name as written, and in any letter case where that leaves no doubt."""
    loose = [_loosely(str(label)) for label in labels]
    counts = Counter(loose)
    rows = {name: row for row, name in enumerate(loose) if counts[name] == 1}
    return rows | {str(label): row for row, label in enumerate(labels)}


def read_required(table: Table) -> list[bool] | None:
    """A flag for each row."""
    if not any(texts := table.texts("required")):
        return None
    table.unit_of("required", ())
    flags = table.each("required", is_yes, texts)
    for row, (line, flag) in enumerate(flags):
        if not flag and row != table.depot and "prize" not in table.columns:
            raise InputError(
                "required: this stop is optional, but has no prize to weigh it by; add a prize "
                f"column, or pass --ignore {quoted(table.columns['required'].title)} to serve all",
                line=line,
            )
    return [flag for _, flag in flags]
