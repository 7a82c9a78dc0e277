"""The stretch of time that a report covers."""

from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from greentunnel.errors import BadInput


class Period(NamedTuple):
    start: datetime | None
    end: datetime | None  # Not included.

    def holds(self, column: str) -> str:
        """As a condition in SQL."""
        bounds = ((">=", self.start), ("<", self.end))
        tests = [f"{column} {sign} TIMESTAMPTZ '{at.isoformat()}'" for sign, at in bounds if at]
        return " AND ".join(tests) or "true"


def period(start: str | None, end: str | None, time_zone: str) -> Period:
    zone = ZoneInfo(time_zone)
    given = Period(_moment("from", start, zone), _moment("to", end, zone))
    if given.start and given.end and given.start > given.end:
        raise BadInput(f"the period ends before it starts: from {start} to {end}")
    return given


def _moment(name: str, text: str | None, zone: ZoneInfo) -> datetime | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text.strip().upper())
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
            # A day begins at its first moment, also where the clocks change at midnight.
            if moment.utcoffset() != moment.replace(fold=1).utcoffset() and ":" in text:
                raise BadInput(
                    f"{name} {text!r} falls in a change of the clocks in {zone.key}; "
                    f"add its offset, as in {moment.isoformat()}"
                )
        return moment.astimezone(zone).astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise BadInput(
            f"{name} {text!r} is not a date or time such as 2026-03-01 or 2026-03-01T14:30"
        ) from error
