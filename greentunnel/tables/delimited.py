"""CSV, with any of the usual separators."""

import csv
import re
from collections.abc import Iterator, Sequence

from greentunnel.errors import BadInput
from greentunnel.tables import cells
from greentunnel.tables.rows import (
    HEADER_WITHIN_ROWS,
    MOST_ROWS,
    IsHeader,
    Line,
    Table,
    below,
    check_size,
    names_in,
    trimmed,
)

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[ ,;\t]*', re.IGNORECASE)
_LONGEST_HEADER = 20_000


def read_csv(text: str, is_header: IsHeader, most_rows: int, bare: Sequence[str] = ()) -> Table:
    """Title lines may come before the header. If no row is one, the first is taken for it.

    A file of numbers alone needs no header if it has just the columns `bare`, in order.
    """
    check_size(text.count("\n") // 2, max(map(text.count, _DELIMITERS)), MOST_ROWS)
    lines, delimiters = text.split("\n"), _DELIMITERS
    if declared := _DECLARED.fullmatch(lines[0]):
        lines[0], delimiters = "", declared[1]
    top = [line[:_LONGEST_HEADER] for line in lines[:HEADER_WITHIN_ROWS]]
    starts = [(line, each) for each in delimiters for line in _lines(top, 0, each) if line.cells]
    starts.sort(key=lambda start: (start[0].number, -len(start[0].cells)))
    if not starts:
        raise BadInput("the file is empty")
    found = next((start for start in starts if is_header(names_in(start[0].cells))), None)
    if found is None and "\0" in text:
        raise BadInput("this is not a table of text: save it as CSV or xlsx")
    numbers = (s for s in starts if s[0].number == starts[0][0].number and _is_bare(s[0], bare))
    headless = None if found else next(numbers, None)
    header, delimiter = found or headless or starts[0]
    rest = _lines(lines, header.number - 1, delimiter)
    names = list(bare) if headless else names_in(next(rest, header).cells)
    return Table(names, below(names, rest, "line", most_rows), decimal_comma=delimiter == ";")


def _is_bare(line: Line, columns: Sequence[str]) -> bool:
    return len(line.cells) == len(columns) and None not in map(cells.as_number, line.cells)


def _lines(lines: list[str], first: int, delimiter: str) -> Iterator[Line]:
    """After a stray quote, reading goes on from the next line."""
    gap = re.escape(delimiter)
    # The csv module takes a space after a closing quote for an error.
    padded = re.compile(rf'((?<!")(?:"")*"|(?<![^{gap} ])"")[ \xa0]+(?={gap}|$)')
    while first < len(lines):
        rest = (lines[index] for index in range(first, len(lines)))
        closed = ((padded.sub(r"\1", line) if '"' in line else line) + "\n" for line in rest)
        reader = csv.reader(closed, delimiter=delimiter, skipinitialspace=True, strict=True)
        done = 0
        try:
            for raw in reader:
                found = [trimmed(cell) for cell in raw]
                if any(found) and not _is_comment(found):
                    yield Line(first + done + 1, found)
                done = reader.line_num
        except csv.Error as error:
            first += done + 1
            yield Line(first, [], f"its quotes do not pair up: {error}")
        else:
            return


def _is_comment(found: list[str]) -> bool:
    return len(found) == 1 and found[0].startswith(("#", "```"))
