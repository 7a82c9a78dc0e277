"""The state of emergencies."""

from datetime import datetime

from msgspec import Struct

from events.emergencies import AlarmType, EmergencyRaised, Ending, Place
from roads.geo import Point


class Emergency(Struct):
    first: EmergencyRaised
    received: datetime
    type: AlarmType
    place: Place | None
    taken: datetime | None = None  # Last.
    taken_by: str | None = None
    closed: datetime | None = None
    outcome: Ending | None = None
    forgotten: bool = False

    @property
    def id(self) -> str:
        return self.first.emergency

    @property
    def point(self) -> Point | None:
        return Point(self.place.lat, self.place.lon) if self.place else None
