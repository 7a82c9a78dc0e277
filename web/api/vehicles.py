"""/vehicles"""

import math

from litestar import get, post
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from events.fleet import Accuracy, PositionFix
from events.message import Heading, Name, Speed, Time
from handlers import access
from handlers.refusals import Refused, find
from projections.tracks import Fault
from web import cases, views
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


class NewPosition(Struct, forbid_unknown_fields=True):
    lat: float
    lon: float
    time: Time | None = None
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None
    accuracy_m: Accuracy | None = None
    route: Name | None = None  # The one that the sender has, from an earlier answer.


class Verdict(Struct):
    accepted: bool
    detail: str | None = None
    guidance: cases.Guidance | None = None


@get("/vehicles", right=access.PICTURE)
async def list_vehicles(caller: Caller) -> list[views.Vehicle]:
    async with caller.desk.reading() as centre:
        return [views.vehicle(centre, vehicle) for vehicle in centre.vehicles.values()]


@get("/vehicles/{vehicle:str}", right=access.PICTURE._replace(crew=True))
async def get_vehicle(caller: Caller, vehicle: FromPath[str]) -> views.Vehicle:
    async with caller.desk.reading() as centre:
        return views.vehicle(centre, find(centre.vehicles, named(vehicle), "vehicle"))


@post("/vehicles/{vehicle:str}/positions", status_code=202, right=access.CREW_REPORT)
async def report_position(
    caller: Caller, vehicle: FromPath[str], data: JSONBody[NewPosition]
) -> Verdict:
    """A fix that cannot be right is counted and refused. A late or doubtful one is only counted."""
    if not (math.isfinite(data.lat) and math.isfinite(data.lon)):  # JSON could not carry it on.
        raise Refused("invalid", "lat and lon must be numbers of degrees")
    motion = data.speed_mps, data.heading_deg, data.accuracy_m
    async with caller.desk.reading() as centre:
        known = find(centre.vehicles, named(vehicle), "vehicle")
        report = caller.relay(PositionFix(known.id, data.lat, data.lon, *motion), data.time)
        fault = known.track.fault(report, centre.city)
    await caller.desk.report([report])
    if fault is None:
        async with caller.desk.reading() as centre:
            known = find(centre.vehicles, known.id, "vehicle")
            return Verdict(accepted=True, guidance=cases.guidance(centre, known, data.route))
    detail = f"the fix was set aside: {_FAULTS[fault]}"
    if fault not in ("late", "vague", "jump"):
        raise Refused("invalid", detail)
    return Verdict(accepted=False, detail=detail)


ROUTES = [list_vehicles, get_vehicle, report_position]
