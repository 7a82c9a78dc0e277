"""The one shape that every kind of file is read into."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeVar

from greentunnel.errors import BadInput
from greentunnel.tables import cells
from greentunnel.textfiles import UNREADABLE

Value = TypeVar("Value")
IsHeader = Callable[[Collection[str]], bool]

MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000
HEADER_WITHIN_ROWS = 50
_MOST_COLUMNS = 2**14  # As in Excel.

_UNSEEN = "\0\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"  # Pasted or padded text has them.
_KEPT_AS_TEXT = re.compile(r"'\s*([\d=+\-@].*)|=\"(.*)\"", re.DOTALL)
_FAILED_FORMULA = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#{3,})")
_UNNAMED = "unnamed_column_"


class Row(NamedTuple):
    where: str  # Such as "line 7", "sheet 'Fleet', row 7" or "feature 6".
    line: int
    cells: dict[str, str]
    fault: str | None = None  # Why its cells cannot be trusted.

    def text(self, column: str) -> str:
        text = self.cells.get(column, "")
        if UNREADABLE in text:
            raise BadInput(f"{column} has an unreadable letter: retype it, or give --encoding")
        if _FAILED_FORMULA.fullmatch(text):
            raise BadInput(f"{column} is {text[:10]}, where the spreadsheet had no value to show")
        return unmarked(text)

    def read(self, column: str, parse: Callable[[str], Value]) -> Value:
        if self.fault:
            raise BadInput(self.fault)
        if not (cell := self.cells.get(column)):
            raise BadInput(f"{column} is empty")
        try:
            return parse(cell)
        except BadInput as error:
            raise BadInput(f"{column} is {repr(cell)[:50]}, {error}") from error

    def number(self, column: str) -> float:
        return self.read(column, cells.number)

    def has(self, column: str) -> bool:
        return not cells.is_empty(self.cells.get(column, ""))


@dataclass
class Table:
    names: list[str]
    rows: list[Row]
    decimal_comma: bool = False  # Semicolons between cells suggest it.
    notes: list[str] = field(default_factory=list)  # What was guessed or left unread.

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def unused(self, used: Collection[str]) -> list[str]:
        """The columns that hold something and are not read, nor part of one that is."""
        return [
            name
            for name in dict.fromkeys(self.names)
            if not {name, name.partition(".")[0]} & {*used, "feature_id"}
            and (not name.startswith(_UNNAMED) or any(row.cells.get(name) for row in self.rows))
        ]


class Line(NamedTuple):
    """A filled row of a CSV file or a sheet, before the header gives its cells names."""

    number: int
    cells: list[str]
    fault: str | None = None


@lru_cache(4096)
def plain_name(name: str) -> str:
    """`Speed (km/h)` and `speed_km_h` are the same column."""
    return re.sub(r"(?:[^\w.]|_)+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


def trimmed(cell: str) -> str:
    return cell.strip().strip(_UNSEEN).strip()


def unmarked(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking it for a number or a formula."""
    kept = _KEPT_AS_TEXT.fullmatch(cell)
    return unicodedata.normalize("NFC", (kept[1] or kept[2]).strip() if kept else cell)


def names_in(header: Sequence[str]) -> list[str]:
    if len(header) > _MOST_COLUMNS:
        raise BadInput(f"it has more than {_MOST_COLUMNS:,} columns")
    return [plain_name(cell) or f"{_UNNAMED}{index}" for index, cell in enumerate(header, 1)]


def below(names: list[str], lines: Iterable[Line], place: str, most_rows: int) -> list[Row]:
    """Leaves out a header that comes again, as where files were joined."""
    rows, blank = list[Row](), dict.fromkeys(names, "")
    for number, found, fault in lines:
        if any(found[len(names) :]):
            fault = "it has more cells than the header; is a decimal comma unquoted?"
        if fault or names_in(found[:1]) != names[:1] or names_in(found) != names:
            own = blank | dict(zip(names, found, strict=False))
            rows.append(Row(f"{place} {number}", number, own, fault))
            check_size(len(rows), len(rows) * len(names), most_rows)
    return rows


def check_size(rows: int, cell_count: int, most_rows: int) -> None:
    if rows > most_rows:
        raise BadInput(f"it has more than {most_rows:,} rows: split it")
    if cell_count > MOST_CELLS:
        raise BadInput(f"it has more than {MOST_CELLS:,} cells: split it")


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return ", ".join(name[:40] for name in names[:20]) + more
