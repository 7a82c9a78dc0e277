"""/map, /places and /board"""

from typing import Annotated, Protocol, cast, runtime_checkable

from litestar import MediaType, Response, get
from litestar.di import NamedDependency
from litestar.params import QueryParameter, SkipValidation
from msgspec import Struct

from events.records import Facility
from handlers import access
from roads.errors import BadPlace
from roads.places.place import Place
from web.api.caller import Caller
from web.board import Board
from web.settings import PageSettings, TileLayer
from web.shared_board import SharedBoard


@runtime_checkable
class _RecordingDesk(Protocol):
    """A desk that plays a recorded file to one viewer."""

    viewer: object


class Approach(Struct):
    id: str
    street: str
    heading_deg: int
    lat: float  # Of the stop line.
    lon: float


class Junction(Struct):
    id: str
    name: str
    lat: float
    lon: float
    approaches: list[Approach]


class Map(Struct):
    id: str
    name: str
    bounds: tuple[float, float, float, float]  # West, south, east, north.
    junctions: list[Junction]
    facilities: list[Facility]
    layers: tuple[TileLayer, ...]  # Other tiles, from the settings.
    incident_flags: tuple[str, ...]
    duplicate_within_m: float
    recording: bool  # Then nothing is live, and nothing can be changed.


class Candidate(Struct):
    label: str
    kind: str
    lat: float
    lon: float
    sure: bool = False  # The text can mean no other place.


def candidates(places: list[Place], meant: Place | None = None) -> list[Candidate]:
    return [Candidate(each.label, each.kind, each.lat, each.lon, each == meant) for each in places]


@get("/map", right=access.SIGNED_IN)
async def get_map(caller: Caller, pages: NamedDependency[SkipValidation[PageSettings]]) -> Map:
    async with caller.desk.reading() as centre:
        city, digest, name = centre.city, centre.map or "", centre.map_name
        facilities, rules = list(centre.facilities.values()), centre.rules
    edges, (low, high) = city.edges, city.bounds
    junctions = [
        Junction(
            junction.id,
            junction.name,
            junction.lat,
            junction.lon,
            [
                Approach(a.id, a.street, a.heading_deg, *edges.point(a.arc ^ 1, 0.0))
                for a in junction.approaches
            ],
        )
        for junction in city.junctions
    ]
    return Map(
        digest,
        name,
        (low.lon, low.lat, high.lon, high.lat),
        junctions,
        facilities,
        pages.layers,
        rules.incident_flags,
        rules.duplicate_within_m,
        isinstance(caller.desk, _RecordingDesk),
    )


@get("/places", right=access.SIGNED_IN)
async def search_places(
    caller: Caller, q: Annotated[str, QueryParameter(max_length=300)]
) -> list[Candidate]:
    """Addresses, corners and named places, best first."""
    async with caller.desk.reading() as centre:
        city = centre.city
    try:
        meant = city.gazetteer.resolve(q)
    except BadPlace:  # Then a person has to choose.
        meant = None
    return candidates(city.gazetteer.search(q), meant)


@get("/board", right=access.PICTURE)
async def get_board(
    caller: Caller, boards: NamedDependency[SkipValidation[SharedBoard]]
) -> Response[Board]:
    """Everything that moves.

    With more than 300 vehicles it can be two seconds old, and only those in a tunnel have
    `stretches`.
    """
    async with caller.desk.reading() as centre:
        sees_people = access.holds(centre, caller.account, access.REQUESTS)
        sees_log = access.holds(centre, caller.account, access.LOGS)
    body = await boards.json(sees_people=sees_people, sees_log=sees_log)
    return Response(cast(Board, body), media_type=MediaType.JSON)


ROUTES = [get_map, search_places, get_board]
