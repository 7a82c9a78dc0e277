"""/incidents and /tunnels"""

from litestar import get, post
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from events.decisions import Assignment
from events.incidents import CancelIncident, OpenIncident
from events.message import Name, Needs, Text, Urgency
from handlers.refusals import Refused, find
from web import views
from web.api.caller import Caller, named


class NewIncident(Struct, forbid_unknown_fields=True):
    """With both coordinates and an address, the coordinates count and the address is a label."""

    urgency: Urgency
    needs: Needs
    lat: float | None = None
    lon: float | None = None
    address: Name = ""
    description: Text = ""


class Dispatched(Struct):
    id: str
    assignments: tuple[Assignment, ...]
    shortfall: dict[str, int]


class Cancelled(Struct):
    id: str


@post("/incidents")
async def open_incident(caller: Caller, data: JSONBody[NewIncident]) -> Dispatched:
    """Sends the fastest units. An ambiguous address is refused with its `candidates`."""
    lat, lon, address = data.lat, data.lon, data.address
    if lat is None and lon is None and address:
        async with caller.desk.reading() as centre:
            city = centre.city
        place = city.gazetteer.resolve(address)
        lat, lon, address = place.lat, place.lon, place.label
    if lat is None or lon is None:
        raise Refused("invalid", "say where the incident is: both lat and lon, or an address")
    command = OpenIncident(lat, lon, data.urgency, data.needs, address, data.description)
    answer = await caller.order(command)
    return Dispatched(answer.id or "", answer.assignments, answer.shortfall)


@get("/incidents")
async def list_incidents(caller: Caller) -> list[views.Incident]:
    """The open incidents and the last 1,000 closed. `greentunnel replay` has the rest."""
    async with caller.desk.reading() as centre:
        return [views.incident(centre, incident) for incident in centre.incidents.values()]


@get("/incidents/{incident:str}")
async def get_incident(caller: Caller, incident: FromPath[str]) -> views.Incident:
    async with caller.desk.reading() as centre:
        known = find(centre.incidents, named(incident), "open or recent incident")
        return views.incident(centre, known)


@post("/incidents/{incident:str}/cancel", status_code=200)
async def cancel_incident(caller: Caller, incident: FromPath[str]) -> Cancelled:
    """Frees its units and releases their signals."""
    await caller.order(CancelIncident(named(incident)))
    return Cancelled(named(incident))


@get("/tunnels")
async def list_tunnels(caller: Caller) -> list[views.Tunnel]:
    """From the moment of assignment until arrival, timed from each vehicle's last fix."""
    async with caller.desk.reading() as centre:
        return [views.tunnel(centre, tunnel) for tunnel in centre.tunnels.values()]


ROUTES = [open_incident, list_incidents, get_incident, cancel_incident, list_tunnels]
