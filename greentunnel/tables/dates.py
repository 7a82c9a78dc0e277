"""Dates and times, as people write them. What could be two days is refused."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

from greentunnel.errors import BadInput
from greentunnel.tables.cells import plain_digits

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 - Its days name no zone.
_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE", "JULY"),
    *("AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
_SPELLED = re.compile(
    r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? )?"
    r"(?P<day>\w+[-/., ]+\w+[-/., ]+\d+)\.?(?:,? |T| AT )"
    r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[AP])\.?M\.?)? ?(?P<zone>Z|[-+]\d\d(?::?\d\d)?)?"
)


def moment(cell: str, pattern: str | None, zone: tzinfo | None, now: datetime) -> datetime:
    """By a `strptime` pattern, or else in a usual spelling or as Unix seconds or milliseconds."""
    text = " ".join(plain_digits(cell).split())
    try:
        found = _by_pattern(text, pattern) if pattern else _by_its_looks(text)
        if found.tzinfo:
            return found.astimezone(UTC)
        if zone is None:
            raise BadInput("which names no time zone: set time_zone")
        # When the clocks go back an hour comes twice, and a live feed means the nearer.
        both = (found.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        return min(both, key=lambda candidate: abs(candidate - now))
    except (ValueError, OverflowError, re.error) as error:
        wanted = f"a time like {pattern}" if pattern else "a usual date and time: set time_format"
        raise BadInput(f"not {wanted}") from error


def _by_pattern(text: str, pattern: str) -> datetime:
    try:
        return datetime.strptime(text, pattern)  # noqa: DTZ007 - The caller adds the zone.
    except ValueError:
        if not re.match(r"\d{4}-\d\d-\d\dT", text):
            raise
        return datetime.fromisoformat(text)  # A workbook's date cell, however it is shown.


def _by_its_looks(text: str) -> datetime:
    if re.fullmatch(r"\d{10}([.,]\d+)?|\d{13}([.,]0)?", text):
        seconds = float(text.replace(",", "."))
        return _EPOCH + timedelta(seconds=seconds / 1000 if seconds > 1e11 else seconds)
    if re.fullmatch(r"[45]\d{4}[.,]\d+", text):  # A date cell that has lost its format.
        days = float(text.replace(",", "."))
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400))
    text = re.sub(r" ?(UTC|GMT)(?=[-+])", "", re.sub(r" ?(UTC|GMT)$", "Z", text.upper()))
    if not (found := _SPELLED.fullmatch(text[:100])):
        return datetime.fromisoformat(text)
    year, month, day = _day(found["day"])
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "P")
    clock = f"{hour:02}:{found['minute']}:{found['second'] or '00'}{found['zone'] or ''}"
    return datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{clock}")


def _day(text: str) -> tuple[int, int, int]:
    first, second, last = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(ST|ND|RD|TH)\b", "", text))
    if len(first) == 4 and first.isdecimal():
        return int(first), _month(second), int(last)
    year = int(last) + 2000 * (len(last) == 2)
    if first.isalpha():
        return year, _month(first), int(second)
    # Those who write dots put the day first.
    if second.isalpha() or "." in text or int(first) > 12 or int(first) == int(second):
        return year, _month(second), int(first)
    if int(second) > 12:
        return year, int(first), int(second)
    raise BadInput("which may have the day or the month first: set time_format")


def _month(text: str) -> int:
    named = (n for n, name in enumerate(_MONTHS, 1) if len(text) > 2 and name.startswith(text))
    return next(named, None) or int(text)
