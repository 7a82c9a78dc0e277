"""Changes to the map of a running site.

A correction names no arc, so that it means the same on a newer extract.
"""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.message import Command, Event, Heading, Id, Name
from events.obstacles import Stretches
from events.site import MapAdopted
from events.traffic import Way

Digest = Annotated[str, Meta(pattern=r"^[0-9a-f]{64}$(?!\n)")]
_Lat = Annotated[float, Meta(ge=-90, le=90)]
_Lon = Annotated[float, Meta(ge=-180, le=180)]
Highway = Literal["primary", "secondary", "tertiary", "residential", "service"]


class _Correction(
    Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, tag_field="kind"
):
    pass


class AddStreet(_Correction, frozen=True, tag="add_street"):
    """Each point that lies on a road is joined to it."""

    line: Annotated[list[tuple[_Lon, _Lat]], Meta(min_length=2, max_length=200)]
    name: Name = ""
    highway: Highway = "residential"
    one_way: bool = False  # In the direction of the line.
    speed_kph: Annotated[int, Meta(ge=1, le=200)] | None = None


class StreetCorrection(_Correction, frozen=True, kw_only=True):
    """A point means one block; with a street's name, it chooses between streets of that name."""

    lat: _Lat | None = None
    lon: _Lon | None = None
    street: Name | None = None
    way: Way | None = None


class CloseStreet(StreetCorrection, frozen=True, tag="close_street"):
    pass


class RenameStreet(StreetCorrection, frozen=True, tag="rename_street"):
    name: Annotated[str, Meta(min_length=1, max_length=300)]


class SetDirection(StreetCorrection, frozen=True, tag="set_direction"):
    heading_deg: Heading | None  # The way that traffic may go. None is both ways.


class AddSignal(_Correction, frozen=True, tag="add_signal"):
    lat: _Lat
    lon: _Lon


Correction = AddStreet | CloseStreet | RenameStreet | SetDirection | AddSignal


class LeftBehind(Struct, frozen=True):
    """Something that has no place on the new map."""

    kind: Literal["correction", "obstacle", "tunnel", "controller"]
    id: str
    cause: str


class Edition(Struct, frozen=True):
    """What a compiled map is made from."""

    revision: int = 0  # How many changes led to it.
    source: Digest | None = None  # Of the extract. None is the one that the site began with.
    corrections: dict[int, Correction] = {}  # By the revision that brought each in.


class MapChange(Struct, frozen=True):
    """A change as it is reported."""

    revision: int
    map: str
    what: str
    left_behind: tuple[LeftBehind, ...]
    correction: int | None = None  # The one that it added.
    adopted: datetime | None = None  # None for a dry run.
    actor: str = ""


class ChangeMap(Command, frozen=True):
    """Adopts a map that is already compiled and stored."""

    map: Digest
    name: Name
    edition: Edition
    what: str
    request: Id  # Tells a repeat, which must not be compiled again, from a new change.
    left_behind: tuple[LeftBehind, ...] = ()  # What only the site's files could show.


class MapChanged(MapAdopted, frozen=True):
    """Every open tunnel awaits a new route, and the obstacles' new places follow."""

    edition: Edition
    what: str
    request: str
    left_behind: tuple[LeftBehind, ...]
    footholds: dict[str, tuple[int, float]]  # By tunnel, an arc and metres along it.


class ObstaclesCarriedOver(Event, frozen=True):
    stretches: dict[str, Stretches]  # By obstacle.
