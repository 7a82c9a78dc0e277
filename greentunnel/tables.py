"""Tables as spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from greentunnel.errors import BadInput
from greentunnel.textfiles import read_text

_DELIMITERS = ",;\t|"
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    surplus: int  # Filled cells beyond the header's, which may mean that the row has slipped.

    def number(self, column: str) -> float:
        if self.surplus:
            raise BadInput(
                f"line {self.line} has more cells than the header; is a decimal comma unquoted?"
            )
        text = self.cells[column]
        if (value := as_number(text)) is None:
            found = f"is {text!r}, not a number" if text else "is empty"
            raise BadInput(f"line {self.line}: {column} {found}")
        return value


def as_number(cell: str) -> float | None:
    """With a decimal point or a decimal comma."""
    text = unicodedata.normalize("NFKC", cell)
    text = text.replace("−", "-").removeprefix("'").removesuffix("°")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def read_table(path: Path, columns: Sequence[str]) -> list[Row]:
    """The filled rows below the header, which is the first row to name all the columns.

    A file of numbers alone needs no header if it has just these columns, in order.
    """
    text = read_text(path, fallback="cp1252")
    try:
        readings = [_filled_rows(text, delimiter) for delimiter in _DELIMITERS]
    except csv.Error as error:
        raise BadInput(f"{path} is not a CSV file: {error}") from error
    for rows in readings:
        for index, (_, cells) in enumerate(rows):
            header = [re.sub(r"[\s_-]+", "_", cell.lower()) for cell in cells]
            if set(columns) <= set(header):
                if twice := [column for column in columns if header.count(column) > 1]:
                    raise BadInput(f"{path} has the column {twice[0]} twice")
                return [_row(header, *row) for row in rows[index + 1 :] if row[1] != cells]
    for rows in readings:
        first = rows[0][1] if rows else []
        if len(first) == len(columns) and all(map(_NUMBER.fullmatch, first)):
            return [_row(columns, *row) for row in rows]
    raise BadInput(f"{path} needs a header row with the columns {', '.join(columns)}")


def _filled_rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [(line, cells) for line, cells in rows if any(cells)]


def _row(header: Sequence[str], line: int, cells: list[str]) -> Row:
    padded = cells + [""] * len(header)
    return Row(line, dict(zip(header, padded, strict=False)), sum(map(bool, cells[len(header) :])))
