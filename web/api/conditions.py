"""/obstacles and /traffic"""

import heapq
from datetime import datetime
from typing import Annotated

from litestar import delete, get, post, put
from litestar.params import FromPath, JSONBody, QueryParameter
from msgspec import Struct, structs

from events.message import Heading, Id, Speed, Time
from events.obstacles import AddObstacle, EditObstacle, Obstruction, RemoveObstacle
from events.traffic import Direction, Flow, RoadKind, TrafficReading, Vehicles, Way
from handlers import access
from handlers.refusals import Refused
from projections import readings, state
from projections.centre import Centre
from roads.geo import Line
from roads.route import Route
from web import views
from web.api.caller import Caller, named
from web.desk import FeedDesk, FeedState


class Placed(Struct):
    id: str


class NewReading(Struct, forbid_unknown_fields=True):
    lat: float | None = None
    lon: float | None = None
    heading_deg: Heading | None = None
    way: Way | None = None
    direction: Direction | None = None
    junction: Id | None = None
    approach: Id | None = None
    speed_mps: Speed | None = None
    vehicles_per_hour: Flow | None = None
    queue_vehicles: Vehicles | None = None
    estimated: bool = False
    time: Time | None = None
    source: Id = "api"


class Reading(Struct):
    value: float
    time: datetime
    estimated: bool


class Road(Struct):
    """One direction of a piece of road. The coordinates and heading are those of its middle."""

    arc: int
    way: int
    street: str
    lat: float
    lon: float
    heading_deg: int
    junction: str | None
    approach: str | None
    usual_mps: float
    routing_mps: float  # After fading, and before obstacles.
    speed_mps: Reading | None
    vehicles_per_hour: Reading | None
    queue_vehicles: Reading | None
    geometry: Line


class Traffic(Struct):
    estimated_shares: dict[RoadKind, float]  # Of the usual speed, where a road has no reading.
    total: int
    roads: list[Road]


@post("/obstacles", right=access.OBSTACLES)
async def add_obstacle(caller: Caller, data: JSONBody[Obstruction]) -> Placed:
    """`lat` and `lon` alone close the nearest road, both ways."""
    return Placed((await caller.order(AddObstacle(_operators(data)))).id or "")


@get("/obstacles", right=access.PICTURE)
async def list_obstacles(caller: Caller) -> list[views.Obstacle]:
    async with caller.desk.reading() as centre:
        return [views.obstacle(centre, obstacle) for obstacle in centre.obstacles.values()]


@put("/obstacles/{obstacle:str}", right=access.OBSTACLES)
async def edit_obstacle(
    caller: Caller, obstacle: FromPath[str], data: JSONBody[Obstruction]
) -> Placed:
    """Replaces the whole obstacle. One that came from a feed becomes the operator's."""
    await caller.order(EditObstacle(named(obstacle), _operators(data)))
    return Placed(named(obstacle))


@delete("/obstacles/{obstacle:str}", right=access.OBSTACLES)
async def remove_obstacle(caller: Caller, obstacle: FromPath[str]) -> None:
    await caller.order(RemoveObstacle(named(obstacle)))


@post("/traffic", status_code=202, right=access.OBSTACLES)
async def report_traffic(caller: Caller, data: JSONBody[NewReading]) -> NewReading:
    """A speed, a flow or a queue: at a point, on a way, or on a junction's approach."""
    fields = structs.asdict(data)
    time, reading = fields.pop("time"), TrafficReading(**fields)
    if data.speed_mps is None and data.vehicles_per_hour is None and data.queue_vehicles is None:
        raise Refused("invalid", "a reading needs speed_mps, vehicles_per_hour or queue_vehicles")
    async with caller.desk.reading() as centre:
        readings.placed_on(centre.city, reading)
        if reading.queue_vehicles is not None:
            readings.queued_on(centre.city, reading)
    await caller.desk.report([caller.relay(reading, time)])
    return data


@get("/traffic", right=access.PICTURE)
async def list_traffic(
    caller: Caller,
    limit: Annotated[int, QueryParameter(ge=0, le=2000)] = 500,
    after: Annotated[int, QueryParameter(description="The last arc of the page before.")] = -1,
    slower_than: Annotated[
        float | None, QueryParameter(gt=0, le=1, description="A share of the usual speed.")
    ] = None,
) -> Traffic:
    """The roads that have a current reading, in the order of their arcs."""
    async with caller.desk.reading() as centre:
        oldest = readings.oldest_valid(centre)
        tables = centre.speeds, centre.estimated_speeds, centre.flows, centre.queues
        arcs = {arc for table in tables for arc, found in table.items() if found.time > oldest}
        if slower_than is not None:
            usual, now = centre.city.edges.speed_mps, centre.traffic_mps
            arcs = {arc for arc in arcs & now.keys() if now[arc] < slower_than * usual.item(arc)}
        page = heapq.nsmallest(limit, (arc for arc in arcs if arc > after))
        shares = {kind: share for kind, share in centre.adopted_shares.items() if share < 1}
        return Traffic(shares, len(arcs), [_road(centre, arc, oldest) for arc in page])


@get("/traffic/feeds", right=access.PICTURE)
async def list_feeds(caller: Caller) -> list[FeedState]:
    """How each configured feed is doing, with its last bad rows."""
    return caller.desk.feeds() if isinstance(caller.desk, FeedDesk) else []


def _operators(obstruction: Obstruction) -> Obstruction:
    return structs.replace(obstruction, origin=None)


def _road(centre: Centre, arc: int, oldest: datetime) -> Road:
    def current(table: dict[int, state.Reading]) -> Reading | None:
        found = table.get(arc)
        if found is None or found.time <= oldest:
            return None
        return Reading(round(found.value, 2), found.time, found.estimated)

    edges = centre.city.edges
    middle_m = edges.length_m.item(arc >> 1) / 2
    lat, lon = edges.point(arc, middle_m)
    junction, approach = centre.city.approach_on.get(arc, (None, None))
    return Road(
        arc=arc,
        way=edges.way.item(arc >> 1),
        street=edges.street(arc >> 1),
        lat=lat,
        lon=lon,
        heading_deg=round(edges.bearing_deg(arc, middle_m)) % 360,
        junction=junction.id if junction else None,
        approach=approach.id if approach else None,
        usual_mps=round(edges.speed_mps.item(arc), 2),
        routing_mps=round(centre.router.costs.speed_mps.item(arc), 2),
        speed_mps=current(centre.speeds) or current(centre.estimated_speeds),
        vehicles_per_hour=current(centre.flows),
        queue_vehicles=current(centre.queues),
        geometry=Route(centre.city, [arc], 0.0, 2 * middle_m).geometry(),
    )


ROUTES = [
    add_obstacle,
    list_obstacles,
    edit_obstacle,
    remove_obstacle,
    report_traffic,
    list_traffic,
    list_feeds,
]
