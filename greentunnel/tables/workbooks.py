"""Excel's xlsx."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time
from itertools import islice, repeat
from typing import Any

from greentunnel.errors import BadInput
from greentunnel.tables.rows import (
    HEADER_WITHIN_ROWS,
    IsHeader,
    Line,
    Table,
    below,
    check_size,
    listed,
    names_in,
    trimmed,
)

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNPACKED_MB = 50
_EXCEL_ROWS = 2**20
_NO_RESULT = "has no saved result: open the file in a spreadsheet and save it"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
# Such as 000, 00-00 or "A"000. What follows the last digit is a unit, and no part of the value.
_PADDING = re.compile(r'(?:(?:"[^"0]*"|\\[^0]|[- ])*0)+')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_xlsx(data: bytes, is_header: IsHeader, most_rows: int, sheet: str | None) -> Table:
    """Reads the sheet that is named, or else the only visible one that has the header."""
    if data.startswith(_OLD_OFFICE):
        raise BadInput("this is an old .xls file, or has a password: save it as plain xlsx or CSV")
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions that would be lost on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _table(_Workbook(data), is_header, most_rows, sheet)
    except BadInput:
        raise
    except Exception as error:  # openpyxl lets through whatever its parts raise.
        raise BadInput(f"this is not a readable xlsx file: {error!s:.200}") from error


def _table(book: "_Workbook", is_header: IsHeader, most_rows: int, wanted: str | None) -> Table:
    titles = book.visible
    if wanted is not None:
        titles = [title for title in book.titles if title.casefold() == wanted.casefold()]
        if not titles:
            raise BadInput(f"it has no sheet {wanted!r}, only {listed(book.titles)}")
    tops = {title: list(islice(book.lines(title), HEADER_WITHIN_ROWS)) for title in titles}
    filled = [(title, line) for title, top in tops.items() for line in top]
    if not filled:
        raise BadInput("the file is empty")
    headers = [(title, line) for title, line in filled if is_header(names_in(line.cells))]
    if len(fitting := list(dict(headers))) > 1:
        raise BadInput(f"several sheets could be meant ({listed(fitting)}): give --sheet")
    title, header = (headers or filled)[0]
    rest = (line for line in book.lines(title) if line.number > header.number)
    lines = list(islice(rest, most_rows + 1))
    check_size(len(lines), 0, most_rows)
    width = max(len(line.cells) for line in (header, *lines))
    names = names_in(header.cells + [""] * (width - len(header.cells)))
    table = Table(names, below(names, lines, f"sheet {title!r}, row", most_rows))
    if others := [other for other, top in tops.items() if top and other != title]:
        table.notes.append(f"only the sheet {title!r} was read, and not {listed(others)}")
    return table


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self._data, self._archive = data, zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than a part declares.
        if sum(part.file_size for part in self._archive.infolist()) > _UNPACKED_MB * 1e6:
            raise BadInput(f"it unpacks to more than {_UNPACKED_MB} MB: save the table as CSV")
        if "[Content_Types].xml" not in self._archive.namelist():
            raise BadInput("this is an archive or an .ods file: save the table as xlsx or CSV")
        self._values, self._formulas = self._open(values=True), None
        self.titles = [sheet.title for sheet in self._values.worksheets]
        self.visible = [s.title for s in self._values.worksheets if s.sheet_state == "visible"]

    def lines(self, title: str) -> Iterator[Line]:
        # Read as a stream, openpyxl tells neither what is merged nor which values were formulas.
        source = self._archive.read(self._values[title]._worksheet_path)
        if has_formulas := _FORMULA.search(source):
            self._formulas = self._formulas or self._open(values=False)
        typed = _rows(self._formulas, title) if has_formulas else repeat(())
        merges, seen = _Merges(source), 0
        rows = zip(_rows(self._values, title), typed, strict=False)
        for number, (row, as_typed) in enumerate(rows, 1):
            check_size(number, seen := seen + len(row), _EXCEL_ROWS)
            found, fault = [_text(cell) for cell in row], None
            for cell, formula in zip(row, as_typed, strict=False):
                if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                    fault = f"the formula in {formula.coordinate} {_NO_RESULT}"
            if fault or any(found):
                merges.fill(number, found)
                while found and not found[-1]:
                    found.pop()
                yield Line(number, found, fault)

    def _open(self, *, values: bool) -> Any:
        import openpyxl  # It is slow to load, and most tables are CSV.

        file = io.BytesIO(self._data)
        return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)


class _Merges:
    """A cell that is merged down over several rows speaks for each of them."""

    def __init__(self, source: bytes) -> None:
        from openpyxl.utils import column_index_from_string

        self._starts: dict[int, dict[int, int]] = {}
        self._running: dict[int, tuple[int, str]] = {}
        for letters, first, last in _MERGED.findall(source):
            column = column_index_from_string(letters.decode()) - 1
            self._starts.setdefault(int(first), {})[column] = int(last)

    def fill(self, number: int, found: list[str]) -> None:
        self._running = {column: run for column, run in self._running.items() if run[0] >= number}
        for column, (_, text) in self._running.items():
            found += [""] * (column + 1 - len(found))
            found[column] = text
        for column, last in self._starts.get(number, {}).items():
            if column < len(found):
                self._running[column] = last, found[column]


def _rows(book: Any, title: str) -> Iterator[Any]:
    book[title].reset_dimensions()  # Some programs declare too few rows.
    yield from book[title].iter_rows()


def _text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | float() if value % 1 == 0:
            return _as_shown(int(value), cell.number_format or "")
        case date() | time():
            return value.isoformat()
    return trimmed(str(value).replace("_x000D_", ""))


def _as_shown(value: int, number_format: str) -> str:
    if value < 0 or not _PADDING.fullmatch(number_format):
        return str(value)
    first, *later = re.sub(r'["\\]', "", number_format).split("0")[:-1]
    digits = str(value).zfill(len(later) + 1)
    head = len(digits) - len(later)
    return first + digits[:head] + "".join(map(str.__add__, later, digits[head:]))
