"""A table's order among stops, and its required stops."""

from collections import Counter
from collections.abc import Sequence

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.formats.numerals import in_ascii
from tourproof.instances.formats.tables.headers import recognised
from tourproof.instances.formats.tables.moments import is_blank, is_time_or_range
from tourproof.instances.formats.tables.table import Table
from tourproof.instances.rule_arguments import is_yes, require_order


def read_after(table: Table, labels: list[Label]) -> dict[Label, list[Label]] | None:
    """By label, the stops that must come earlier. The cells may use any one column of ids."""
    if "after" not in table.columns:
        return None
    table.unit_of("after", ())
    column, own = table.columns["after"], _rows_by_name(labels)
    others = {
        it.title: _rows_by_name(it.cells)
        for it in table.spare
        if it.names_each_stop and (found := recognised(it.title)) and found.role == "name"
    }
    table.require_whole_cells(
        "after", lambda text: any(_row_of(text, it) is not None for it in (own, *others.values()))
    )
    readings, failure = {}, None
    for title, rows in {"": own, **others}.items():
        try:
            readings[title] = _earlier_rows(table, labels, rows)
        except InputError as error:
            failure = failure or error
    if failure and not readings:
        raise failure
    title, earlier = next(iter(readings.items()))
    for rival in (it for it in readings if readings[it] != earlier):
        named_by = table.columns["name"].title
        raise InputError(
            f"{quoted(column.title)} could name stops by {quoted(title or named_by)} or by "
            f"{quoted(rival)}; leave one of those columns out with --ignore",
            line=table.header_line,
        )
    if any(earlier) and (title or "name" not in table.columns):
        naming = quoted(title) if title else "their rows, counted from 0"
        table.notes.append(f"{quoted(column.title)} names stops by {naming}")
    return {label: [labels[it] for it in rows] for label, rows in zip(labels, earlier, strict=True)}


def _earlier_rows(table: Table, labels: list[Label], rows: dict[str, int]) -> list[list[int]]:
    column = table.columns["after"]

    def rows_in(text: str, separators: str = ";,") -> list[int]:
        """A name may hold a separator, so the whole is tried first."""
        if (row := _row_of(text, rows)) is not None:
            return [row]
        if is_blank(text):
            return []
        if separators:
            parts = text.replace("\uff1b", ";").split(separators[0])
            return [row for part in parts for row in rows_in(part.strip(), separators[1:])]
        meant = quoted(f"open={column.title}", 90)
        hint = f"; if the column holds opening times, pass --column {meant}"
        raise InputError(f"the table has no stop {quoted(text)}{hint * is_time_or_range(text)}")

    def parse(row: int, cell: str) -> list[int]:
        for earlier in (found := rows_in(cell)):
            require_order(labels[earlier], labels[row], labels[table.depot])
        return found

    return [found for _, found in table.each("after", parse, range(len(labels)), column.cells)]


def _row_of(name: str, rows: dict[str, int]) -> int | None:
    return rows.get(name, rows.get(_loosely(name)))


def _loosely(name: str) -> str:
    return in_ascii(name).casefold().removesuffix(".0")


def _rows_by_name(labels: Sequence[Label]) -> dict[str, int]:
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
