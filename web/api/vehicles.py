"""/vehicles"""

from litestar import get, post
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from events.fleet import Accuracy, PositionFix, RegisterVehicle, ReportStatus, Status
from events.message import Heading, Id, Name, Speed, Time
from handlers.refusals import Refused, find
from projections.tracks import Fault
from web import views
from web.api.caller import Caller, named

_FAULTS: dict[Fault, str] = {
    "out_of_range": "the coordinates are out of range: latitude runs to ±90, longitude to ±180",
    "null_island": "0,0 is what a receiver sends when it has no fix",
    "swapped": "latitude and longitude look swapped",
    "future": "its time is in the future",
    "late": "a later fix is already known",
    "vague": "it is accurate to worse than 100 m, and a better one is recent",
    "jump": "it is impossibly far from the last fix; a few more that agree will be believed",
}


class NewVehicle(Struct, forbid_unknown_fields=True):
    id: Id
    type: Id
    name: Name = ""


class Registered(Struct):
    id: str
    type: str
    name: str


class NewPosition(Struct, forbid_unknown_fields=True):
    lat: float
    lon: float
    time: Time | None = None
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None
    accuracy_m: Accuracy | None = None


class Verdict(Struct):
    accepted: bool
    detail: str | None = None


class NewStatus(Struct, forbid_unknown_fields=True):
    status: Status


@post("/vehicles")
async def register_vehicle(caller: Caller, data: JSONBody[NewVehicle]) -> Registered:
    """A vehicle is available once it has a fresh position."""
    await caller.order(RegisterVehicle(data.id, data.type, data.name))
    return Registered(data.id, data.type, data.name or data.id)


@get("/vehicles")
async def list_vehicles(caller: Caller) -> list[views.Vehicle]:
    async with caller.desk.reading() as centre:
        return [views.vehicle(centre, vehicle) for vehicle in centre.vehicles.values()]


@get("/vehicles/{vehicle:str}")
async def get_vehicle(caller: Caller, vehicle: FromPath[str]) -> views.Vehicle:
    async with caller.desk.reading() as centre:
        return views.vehicle(centre, find(centre.vehicles, named(vehicle), "vehicle"))


@post("/vehicles/{vehicle:str}/positions", status_code=202)
async def report_position(
    caller: Caller, vehicle: FromPath[str], data: JSONBody[NewPosition]
) -> Verdict:
    """A fix that cannot be right is counted and refused. A late or doubtful one is only counted."""
    motion = data.speed_mps, data.heading_deg, data.accuracy_m
    async with caller.desk.reading() as centre:
        known = find(centre.vehicles, named(vehicle), "vehicle")
        report = caller.relay(PositionFix(known.id, data.lat, data.lon, *motion), data.time)
        fault = known.track.fault(report, centre.city)
    await caller.desk.report([report])
    if fault is None:
        return Verdict(accepted=True)
    detail = f"the fix was set aside: {_FAULTS[fault]}"
    if fault not in ("late", "vague", "jump"):
        raise Refused("invalid", detail)
    return Verdict(accepted=False, detail=detail)


@post("/vehicles/{vehicle:str}/status", status_code=200)
async def report_status(
    caller: Caller, vehicle: FromPath[str], data: JSONBody[NewStatus]
) -> NewStatus:
    """What the crew said by radio. `available`, `unavailable` and `out_of_order` end a mission."""
    await caller.order(ReportStatus(named(vehicle), data.status))
    return data


ROUTES = [register_vehicle, list_vehicles, get_vehicle, report_position, report_status]
