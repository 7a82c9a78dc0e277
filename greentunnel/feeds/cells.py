"""Numbers, headings and times, as feeds write them. What could mean two things is refused."""

import math
import re
from datetime import UTC, datetime, timedelta, tzinfo

from greentunnel.errors import BadInput
from greentunnel.feeds.records import Cell
from greentunnel.tables import as_number

_NOTHING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_WORDS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_LETTERS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")
_COMPASS = {
    name: 45.0 * index
    for index, (word, letters) in enumerate(zip(_WORDS, _LETTERS, strict=True))
    for name in (word, f"{word}bound", letters, f"{letters}b")
}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def is_empty(cell: Cell) -> bool:
    return cell is None or str(cell).lower() in _NOTHING


def number(cell: Cell, low: float, high: float) -> float:
    found = as_number(str(cell))
    if found is None or not math.isfinite(found):
        raise BadInput("not a number")
    if not low <= found <= high:
        raise BadInput(f"outside {low:g} to {high:g}")
    return found


def count(cell: Cell, high: float, *, decimal_comma: bool) -> float:
    if isinstance(cell, str):
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) and ("," in cell or decimal_comma):
            raise BadInput("which may be thousands or a fraction: leave the separator out")
        cell = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", cell)
    return number(cell, 0, high)


def way(cell: Cell) -> int:
    """An id is whole, so any separator before three digits only groups them."""
    text = re.sub(r"(?<=\d)[\s.,'’](?=\d{3}\b)", "", str(cell).lower())
    if found := re.fullmatch(r"(?:way/|w|')?(-?\d{1,18})(?:[.,]0+)?", text):
        return int(found[1])
    raise BadInput("not the id of a way")


def compass_deg(cell: Cell) -> float | None:
    return _COMPASS.get(re.sub(r"[\s_-]", "", str(cell).lower()))


def heading_deg(cell: Cell) -> float:
    named = compass_deg(cell)
    return number(cell, -360, 360) % 360 if named is None else named


def moment(cell: Cell, pattern: str | None, zone: tzinfo | None, now: datetime) -> datetime:
    """By a `strptime` pattern, or else as ISO 8601 or Unix seconds or milliseconds."""
    text = " ".join(str(cell).split()).removeprefix("'")
    try:
        if pattern:
            found = datetime.strptime(text, pattern)  # noqa: DTZ007 - The zone is added below.
        elif re.fullmatch(r"\d{10}(\.\d+)?|\d{13}(\.0)?", text):
            seconds = float(text)
            found = _EPOCH + timedelta(seconds=seconds / 1000 if seconds > 1e11 else seconds)
        else:
            found = datetime.fromisoformat(re.sub(r" ?(UTC|GMT)$", "Z", text.upper()))
        if found.tzinfo:
            return found.astimezone(UTC)
        if zone is None:
            raise BadInput("which names no time zone: set time_zone")
        # When the clocks go back an hour comes twice, and a live feed means the nearer.
        both = (found.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        return min(both, key=lambda candidate: abs(candidate - now))
    except (ValueError, OverflowError) as error:
        wanted = f"a time like {pattern}" if pattern else "an ISO 8601 time: set time_format"
        raise BadInput(f"not {wanted}") from error
