"""/obstacles and /traffic"""

from litestar import delete, get, post, put
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from events.message import Heading, Id, Speed, Time
from events.obstacles import AddObstacle, EditObstacle, Obstruction, RemoveObstacle
from events.traffic import TrafficReading
from roads import footprint
from roads.geo import Point
from web import views
from web.api.caller import Caller, named


class Placed(Struct):
    id: str


class NewReading(Struct, forbid_unknown_fields=True):
    lat: float
    lon: float
    speed_mps: Speed
    heading_deg: Heading | None = None
    time: Time | None = None
    source: Id = "api"


@post("/obstacles")
async def add_obstacle(caller: Caller, data: JSONBody[Obstruction]) -> Placed:
    """`lat` and `lon` alone close the nearest road, both ways."""
    return Placed((await caller.order(AddObstacle(data))).id or "")


@get("/obstacles")
async def list_obstacles(caller: Caller) -> list[views.Obstacle]:
    async with caller.desk.reading() as centre:
        return [views.obstacle(centre, obstacle) for obstacle in centre.obstacles.values()]


@put("/obstacles/{obstacle:str}")
async def edit_obstacle(
    caller: Caller, obstacle: FromPath[str], data: JSONBody[Obstruction]
) -> Placed:
    """Replaces the whole obstacle."""
    await caller.order(EditObstacle(named(obstacle), data))
    return Placed(named(obstacle))


@delete("/obstacles/{obstacle:str}")
async def remove_obstacle(caller: Caller, obstacle: FromPath[str]) -> None:
    await caller.order(RemoveObstacle(named(obstacle)))


@post("/traffic", status_code=202)
async def report_traffic(caller: Caller, data: JSONBody[NewReading]) -> NewReading:
    """The speed of the traffic at a point. It counts in routing within a few seconds."""
    async with caller.desk.reading() as centre:
        footprint.measured_arcs(centre.city, Point(data.lat, data.lon), data.heading_deg)
    reading = TrafficReading(data.source, data.lat, data.lon, data.speed_mps, data.heading_deg)
    await caller.desk.report([caller.relay(reading, data.time)])
    return data


ROUTES = [add_obstacle, list_obstacles, edit_obstacle, remove_obstacle, report_traffic]
