"""/incidents and /tunnels"""

from litestar import get, patch, post
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from events.decisions import Answer, Assignment
from events.incidents import (
    AddNeeds,
    AddNote,
    CancelIncident,
    CloseIncident,
    EditIncident,
    ForgetIncident,
    OpenIncident,
)
from events.message import Id, Name, Needs, Text, Urgency
from events.missions import AssignVehicle
from events.records import Ids
from handlers import access
from handlers.access import RIGHTS
from handlers.refusals import Refused, find
from web import cases, personal, views
from web.api.caller import Caller, SignedIn, named


class NewIncident(personal.Details, kw_only=True):
    """With both coordinates and an address, the coordinates count and the address is a label."""

    urgency: Urgency
    needs: Needs
    lat: float | None = None
    lon: float | None = None
    address: Name = ""
    indication: Name = ""
    flags: Ids = ()
    patient_needs: Ids = ()
    other_zones: bool = True


class Changes(personal.Details, kw_only=True):
    """Only what is given changes. An address without coordinates moves the incident there."""

    urgency: Urgency | None = None
    needs: Needs | None = None
    lat: float | None = None
    lon: float | None = None
    address: Name | None = None
    indication: Name | None = None
    flags: Ids | None = None
    patient_needs: Ids | None = None
    other_zones: bool | None = None


class MoreNeeds(Struct, forbid_unknown_fields=True):
    needs: Needs


class NamedVehicle(Struct, forbid_unknown_fields=True):
    vehicle: Id
    override: bool = False


class NewNote(Struct, forbid_unknown_fields=True):
    text: Text


class Dispatched(Struct):
    """What this request set in motion."""

    id: str
    assignments: tuple[Assignment, ...]
    shortfall: dict[str, int]
    likely_duplicates: tuple[str, ...]


class Done(Struct):
    id: str


@post("/incidents", right=RIGHTS[OpenIncident], urgent=True)
async def open_incident(caller: Caller, data: JSONBody[NewIncident]) -> Dispatched:
    """Offers it to the fastest units. An ambiguous address is refused with its `candidates`."""
    lat, lon, address = await located(caller, data.lat, data.lon, data.address)
    if lat is None or lon is None:
        raise Refused("invalid", "say where the incident is: both lat and lon, or an address")
    key = caller.fresh_name()
    details = personal.seal_details(caller.desk.vault, key, data)
    facts = data.urgency, data.needs, address or "", data.indication, data.flags, data.patient_needs
    try:
        answer = await caller.order(OpenIncident(lat, lon, *facts, data.other_zones, key, details))
    except Refused as refused:
        if refused.refusal.kind != "failed" and not caller.idempotency_key:
            caller.desk.vault.destroy(key)  # No incident will ever be forgotten by this key.
        raise
    return _dispatched(answer.id or "", answer)


@get("/incidents", right=access.REQUESTS)
async def list_incidents(caller: Caller) -> list[cases.Incident]:
    """The open incidents and the last 1,000 closed. `greentunnel replay` has the rest."""
    async with caller.desk.reading() as centre:
        return [
            cases.incident(centre, known, caller.desk.vault) for known in centre.incidents.values()
        ]


@get("/incidents/{incident:str}", right=access.REQUESTS)
async def get_incident(caller: Caller, incident: FromPath[str]) -> cases.Incident:
    async with caller.desk.reading() as centre:
        known = find(centre.incidents, named(incident), "open or recent incident")
        return cases.incident(centre, known, caller.desk.vault)


@patch("/incidents/{incident:str}", right=RIGHTS[EditIncident])
async def edit_incident(
    caller: Caller, incident: FromPath[str], data: JSONBody[Changes]
) -> Dispatched:
    """Edits or escalates it."""
    lat, lon, address = await located(caller, data.lat, data.lon, data.address)
    async with caller.desk.reading() as centre:
        known = find(centre.incidents, named(incident), "incident")
    details = personal.seal_details(caller.desk.vault, personal.key_of(known), data)
    facts = data.urgency, data.needs, address, data.indication, data.flags, data.patient_needs
    command = EditIncident(known.id, lat, lon, *facts, data.other_zones, details)
    return _dispatched(known.id, await caller.order(command))


@post("/incidents/{incident:str}/needs", status_code=200, right=RIGHTS[AddNeeds])
async def add_needs(
    caller: Caller, incident: FromPath[str], data: JSONBody[MoreNeeds]
) -> Dispatched:
    """Asks for more vehicles, on top of those asked for so far."""
    return _dispatched(named(incident), await caller.order(AddNeeds(named(incident), data.needs)))


@post("/incidents/{incident:str}/assignments", right=RIGHTS[AssignVehicle])
async def assign_vehicle(
    caller: Caller, incident: FromPath[str], data: JSONBody[NamedVehicle]
) -> Dispatched:
    """Names a vehicle outright. One that is busy or off duty needs `override`."""
    command = AssignVehicle(named(incident), data.vehicle, data.override)
    return _dispatched(command.incident, await caller.order(command))


@post("/incidents/{incident:str}/notes", right=RIGHTS[AddNote])
async def add_note(caller: Caller, incident: FromPath[str], data: JSONBody[NewNote]) -> Done:
    """Every service on the incident sees it."""
    async with caller.desk.reading() as centre:
        access.admit_to_incident(centre, caller.account, named(incident))
        known = find(centre.incidents, named(incident), "incident")
    await caller.order(AddNote(known.id, personal.seal_text(caller.desk.vault, known, data.text)))
    return Done(known.id)


@post("/incidents/{incident:str}/cancel", status_code=200, right=RIGHTS[CancelIncident])
async def cancel_incident(caller: Caller, incident: FromPath[str]) -> Done:
    """Calls off its units and releases their signals."""
    await caller.order(CancelIncident(named(incident)))
    return Done(named(incident))


@post("/incidents/{incident:str}/close", status_code=200, right=RIGHTS[CloseIncident])
async def close_incident(caller: Caller, incident: FromPath[str]) -> Done:
    """Gives up the needs that still wait. It is refused while a vehicle is active on it."""
    await caller.order(CloseIncident(named(incident)))
    return Done(named(incident))


@post("/incidents/{incident:str}/forget", status_code=200, right=RIGHTS[ForgetIncident])
async def forget_incident(caller: Caller, incident: FromPath[str]) -> Done:
    """Destroys the key to a closed incident's personal details, for good."""
    if not named(incident).startswith("I"):
        raise Refused("unknown", f"there is no incident {named(incident)!r}")
    await caller.order(ForgetIncident(named(incident), await caller.desk.key_of(named(incident))))
    return Done(named(incident))


@get("/tunnels", right=access.PICTURE)
async def list_tunnels(caller: Caller) -> list[views.Tunnel]:
    """From the moment of assignment until arrival, timed from each vehicle's last fix."""
    async with caller.desk.reading() as centre:
        return [views.tunnel(centre, tunnel) for tunnel in centre.tunnels.values()]


async def located(
    caller: SignedIn, lat: float | None, lon: float | None, address: str | None
) -> tuple[float | None, float | None, str | None]:
    if lat is not None or lon is not None or not address:
        return lat, lon, address
    async with caller.desk.reading() as centre:
        city = centre.city
    place = city.gazetteer.resolve(address)
    return place.lat, place.lon, place.label


def _dispatched(incident: str, answer: Answer) -> Dispatched:
    return Dispatched(incident, answer.assignments, answer.shortfall, answer.likely_duplicates)


ROUTES = [
    open_incident,
    list_incidents,
    get_incident,
    edit_incident,
    add_needs,
    assign_vehicle,
    add_note,
    cancel_incident,
    close_incident,
    forget_incident,
    list_tunnels,
]
