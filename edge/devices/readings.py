"""What the position decoders give, whichever protocol it came by."""

import datetime as dt
from typing import Self

from msgspec import Struct

_SHOWN_BYTES = 90


class Fix(Struct, frozen=True):
    lat: float
    lon: float
    time: dt.datetime | None = None  # None while no date is known.
    time_of_day: dt.time | None = None
    speed_mps: float | None = None
    heading_deg: float | None = None  # The course over the ground, from true north.
    accuracy_m: float | None = None  # The radius that holds the truth 19 times in 20.
    variation_deg: float | None = None  # How far east of true north a compass points.
    estimated: bool = False  # The receiver's own guess, made without satellites.
    received_s: float = 0.0  # When its first part arrived, by the caller's clock.
    raw_time: dt.datetime | None = None  # What the receiver said, if `time` had to be repaired.


class NoFix(Struct, frozen=True):
    """The receiver works, and does not know where it is."""


class Rejected(Struct, frozen=True):
    cause: str
    text: str

    @classmethod
    def of(cls, data: bytes, cause: str) -> Self:
        shown = repr(data[:_SHOWN_BYTES])[2:-1]
        return cls(cause, shown + "..." * (len(data) > _SHOWN_BYTES))


def fault_in_position(lat: float, lon: float) -> str | None:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        return "the position is not on the globe"
    return "the position is 0,0" if lat == lon == 0 else None
