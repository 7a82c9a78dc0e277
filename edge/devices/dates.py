"""Dates that receivers leave out or get wrong."""

from datetime import UTC, datetime, time, timedelta

from msgspec.structs import replace

from edge.devices.readings import Fix

_ROLLOVER = timedelta(weeks=1024)  # GPS sends the week in ten bits.
_WORST_BOARD_CLOCK = timedelta(days=2 * 366)  # It may have lain on a shelf, with no battery.
_DAY = timedelta(days=1)


def nearest(time_of_day: time, to: datetime) -> datetime:
    that_day = datetime.combine(to.date(), time_of_day, UTC)
    return that_day + round((to - that_day) / _DAY) * _DAY


def dated(fix: Fix, received: datetime) -> Fix:
    """For live fixes only: a capture may really be twenty years old."""
    if fix.time is None:
        if fix.time_of_day is None:
            return fix
        return replace(fix, time=nearest(fix.time_of_day, received))
    behind = received - fix.time
    missed = round(behind / _ROLLOVER)
    if missed < 1 or abs(behind - missed * _ROLLOVER) > _WORST_BOARD_CLOCK:
        return fix
    return replace(fix, time=fix.time + missed * _ROLLOVER, raw_time=fix.time)
