"""How fast responders really drive, as a share of the map's speeds."""

from typing import Annotated

from msgspec import Meta, Struct

from events.message import Command, Event, Name
from events.traffic import RoadKind

SLOWEST, FASTEST = 0.3, 1.6

_ByHour = Annotated[
    tuple[Annotated[float, Meta(ge=SLOWEST, le=FASTEST)], ...], Meta(min_length=24, max_length=24)
]


class Calibration(Struct, frozen=True, forbid_unknown_fields=True):
    time_zone: Name = "UTC"
    paces: dict[RoadKind, _ByHour] = {}  # By local hour. A class that is missing has 1.
    trips: int = 0  # That it was learnt from.


class AdoptCalibration(Command, frozen=True):
    calibration: Calibration


class CalibrationAdopted(Event, frozen=True):
    calibration: Calibration


class PacesChanged(Event, frozen=True):
    """Those of the hour that has begun. So the fold needs no table of time zones."""

    paces: dict[RoadKind, float]
