"""Tells what kind of file a table is, and finds the wanted columns in it."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from greentunnel import textfiles
from greentunnel.errors import BadInput
from greentunnel.tables import delimited, nested, workbooks
from greentunnel.tables.places import USUAL_NAMES
from greentunnel.tables.rows import MOST_ROWS, IsHeader, Table, listed


class Hints(NamedTuple):
    """What the user says where the file cannot."""

    encoding: str | None = None
    sheet: str | None = None


NO_HINTS = Hints()


def content_of(data: bytes, encoding: str | None) -> tuple[str | bytes, list[str]]:
    """A workbook's bytes, or else the text with any doubt about it."""
    if workbooks.is_workbook(data):
        return data, []
    text, doubt = textfiles.decode(data, encoding)
    return text, [doubt] if doubt else []


def parse_table(
    content: str | bytes,
    is_header: IsHeader,
    *,
    as_json: bool | None = None,
    records: str | None = None,
    sheet: str | None = None,
    bare: Sequence[str] = (),
    most_rows: int = MOST_ROWS,
) -> Table:
    """Goes by the content, never by a file's name."""
    if isinstance(content, bytes):
        return workbooks.read_xlsx(content, is_header, most_rows, sheet)
    if nested.is_json(content) if as_json is None else as_json:
        return nested.read_json(content, records, most_rows)
    return delimited.read_csv(content, is_header, most_rows, bare)


def read_table(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    *,
    or_else: Sequence[Sequence[str]] = (),
    aliases: Mapping[str, Sequence[str]] = USUAL_NAMES,
    hints: Hints = NO_HINTS,
    most_rows: int = MOST_ROWS,
) -> Table:
    """The rows below the first that names all that is `needed`, or one of the sets `or_else`.

    Those columns come under the names asked for. Any others keep theirs, and are named in a note.
    """
    choices = [needed, *or_else]
    columns = [*(column for choice in choices for column in choice), *optional]
    spellings = {column: (column, *aliases.get(column, ())) for column in columns}

    def is_header(names: Collection[str]) -> bool:
        found = _find(spellings, names).keys()
        return any(found >= set(choice) for choice in choices)

    data, doubts = textfiles.read_bytes(path), list[str]()
    try:
        content, doubts = content_of(data, hints.encoding)
        table = parse_table(content, is_header, sheet=hints.sheet, bare=needed, most_rows=most_rows)
    except BadInput as error:
        raise BadInput("; ".join([f"{path}: {error}", *doubts])) from error
    if (table.names or table.rows) and not is_header(table.names):
        wanted = f"the column{'s' * (len(needed) > 1)} {', '.join(needed)}"
        cause = f"{path} needs a header row with {wanted}; it has {listed(table.names)}"
        raise BadInput("; ".join([cause, *doubts]))
    found = _find(spellings, table.names)
    squeezed = list(map(_squeezed, table.names))
    if twice := [column for column, name in found.items() if squeezed.count(_squeezed(name)) > 1]:
        raise BadInput(f"{path} has the column {twice[0]} twice")
    missing = [column for column in columns if column not in found]
    table.notes += doubts + unused_columns(table, found.values(), missing)
    _rename(table, {name: column for column, name in found.items()}, columns)
    return table


def unused_columns(table: Table, used: Collection[str], missing: Sequence[str]) -> list[str]:
    """A note, if there are any."""
    if not (unused := table.unused(used)):
        return []
    guesses = [
        f"; is {name} meant to be {close[0]}?"
        for name in unused[:20]
        if (close := difflib.get_close_matches(name, missing, n=1, cutoff=0.75))
    ]
    return [f"columns that are not read: {listed(unused)}{''.join(guesses)}"]


def _find(spellings: Mapping[str, Sequence[str]], names: Collection[str]) -> dict[str, str]:
    """The file's name for each column that it has."""
    there, found = {_squeezed(name): name for name in names}, dict[str, str]()
    for column, usual in spellings.items():
        if name := next(filter(None, (there.get(_squeezed(each)) for each in usual)), None):
            found[column] = name
    # Beside a latitude, a column such as `location` or `from` is more likely a description.
    spare = {column.removesuffix("lat") + "position" for column in found if column.endswith("lat")}
    return {column: name for column, name in found.items() if column not in spare}


def _rename(table: Table, column_of: dict[str, str], columns: Collection[str]) -> None:
    changes = {name: f"unused_{name}" for name in table.names if name in columns} | column_of
    if changes := {old: new for old, new in changes.items() if old != new}:
        table.names = [changes.get(name, name) for name in table.names]
        table.rows = [
            row._replace(cells={changes.get(name, name): cell for name, cell in row.cells.items()})
            for row in table.rows
        ]


def _squeezed(name: str) -> str:
    return re.sub(r"[_.]", "", name)
