"""The stops' names, and which of them is the depot."""

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.formats.numerals import in_ascii
from tourproof.instances.formats.tables.headers import key_of
from tourproof.instances.formats.tables.table import Table

_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_YES = ("1", "true", "yes", "y", "x")


def read_labels(table: Table) -> list[Label]:
    names = table.columns["name"].cells if "name" in table.columns else []
    if not any(names):
        return list(range(len(table.lines)))
    lines: dict[str, int] = {}
    for line, name in zip(table.lines, names, strict=True):
        if not name:
            raise InputError("the stop has no name", line=line)
        if line == table.lines[-1] and name.casefold().strip(":") in _TOTALS:
            raise InputError(
                f"{quoted(name)} looks like a row of totals; remove or rename it", line=line
            )
        if lines.setdefault(name, line) != line:
            raise InputError(
                f"{quoted(name)} is already on line {lines[name]}. For several windows, put them "
                "in one row, as open2 and close2; for a second visit, use another name, or add ids",
                line=line,
            )
    plain = list(dict.fromkeys(in_ascii(name).removesuffix(".0") for name in names))
    if len(plain) == len(names) and all(
        it.isascii() and it.isdigit() and it == str(int(it[:18])) for it in plain
    ):
        return list(map(int, plain))
    return list(names)


def find_depot(table: Table, labels: list[Label]) -> int:
    """The first row, unless the caller names another or the table seems to."""
    written, stated = [str(label) for label in labels], table.options.depot
    if stated is not None:
        if str(stated) not in written:
            raise InputError(f"the table has no stop {quoted(stated)} to be the depot")
        return written.index(str(stated))
    marked = {row for row, name in enumerate(written) if name.casefold() == "depot"}
    for column in table.spare:
        words = _YES if key_of(column.title) in ("depot", "isdepot") else ("depot",)
        rows = [row for row, cell in enumerate(column.cells) if cell.casefold() in words]
        marked.update(rows if len(rows) == 1 else [])
    if 0 in marked or "depot" in written[0].casefold():
        return 0
    if marked:
        meant, first = quoted(written[min(marked)], 200), quoted(written[0], 200)
        raise InputError(
            f"{meant} seems to be the depot, but is not the first row; "
            f"say which is with --depot {meant} or --depot {first}",
            line=table.lines[min(marked)],
        )
    if labels[0] != 0:
        table.notes.append(
            f"the first row, {quoted(labels[0])}, is the depot; --depot names another"
        )
    return 0
