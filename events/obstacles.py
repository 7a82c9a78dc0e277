"""Roads closed or slowed."""

from typing import Annotated

from msgspec import Meta, Struct

from events.message import Command, Event, Id, Name, Text, Time

_Coordinates = Annotated[list[float], Meta(min_length=2, max_length=3)]


class LineString(Struct, frozen=True, tag=True):
    coordinates: Annotated[list[_Coordinates], Meta(min_length=2, max_length=2000)]


class Polygon(Struct, frozen=True, tag=True):
    coordinates: Annotated[
        list[Annotated[list[_Coordinates], Meta(min_length=4, max_length=2000)]],
        Meta(min_length=1, max_length=5),
    ]


class Origin(Struct, frozen=True, forbid_unknown_fields=True):
    """The feed that keeps an obstacle up to date, and its own id for it."""

    feed: Name
    id: Name


class Obstruction(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Give a point, a point and a radius, a street's name, or a GeoJSON line or polygon."""

    lat: float | None = None
    lon: float | None = None
    radius_m: Annotated[float, Meta(gt=0, le=10_000)] | None = None
    street: Name | None = None
    geometry: LineString | Polygon | None = None
    speed_kph: Annotated[float, Meta(ge=1, le=200)] | None = None  # None closes the road.
    starts: Time | None = None
    ends: Time | None = None
    description: Text = ""
    one_way: bool = False  # Only in the direction of the line, which may be just its two ends.
    origin: Origin | None = None  # None is an operator's.


Stretches = tuple[tuple[int, float, float], ...]  # Arc, from and to in metres.


class AddObstacle(Command, frozen=True):
    obstruction: Obstruction


class EditObstacle(Command, frozen=True):
    obstacle: Id
    obstruction: Obstruction


class RemoveObstacle(Command, frozen=True, omit_defaults=True):
    obstacle: Id
    origin: Origin | None = None  # A feed may remove only its own.


class ObstaclePlaced(Event, frozen=True):
    obstacle: str
    obstruction: Obstruction
    stretches: Stretches
    active: bool


class ObstacleAdded(ObstaclePlaced, frozen=True):
    pass


class ObstacleEdited(ObstaclePlaced, frozen=True):
    pass


class ObstacleStarted(Event, frozen=True):
    obstacle: str


class ObstacleRemoved(Event, frozen=True):
    obstacle: str


class ObstacleExpired(Event, frozen=True):
    obstacle: str
