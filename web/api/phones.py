"""Phones that report for vehicles without an agent: /vehicles/{id}/phones and /osmand."""

import asyncio
from typing import Any

from litestar import HttpMethod, Request, delete, get, post, route
from litestar.datastructures import CacheControlHeader
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody, SkipValidation
from msgspec import Struct

from bus.attestation import Raised
from edge.devices import osmand
from events.crews import AddPhone, RemovePhone
from events.emergencies import Alarm, Place
from events.fleet import PositionFix
from events.message import Envelope, Name, vehicle_actor
from handlers import access
from handlers.access import RIGHTS
from handlers.refusals import Refused, find
from projections.onboard import Phone
from web import alarms, phones
from web.api.caller import Caller, named
from web.desk import Desk
from web.door import Door
from web.tokens import BadToken

_Door = NamedDependency[SkipValidation[Door]]
_Desk = NamedDependency[SkipValidation[Desk]]


class NewPhone(Struct, forbid_unknown_fields=True):
    name: Name = ""


class PhoneSecret(Struct):
    id: str
    secret: str


class Heard(Struct):
    vehicle: str
    emergency: str | None


@get("/vehicles/{vehicle:str}/phones", right=access.VEHICLES)
async def list_phones(caller: Caller, vehicle: FromPath[str]) -> list[Phone]:
    async with caller.desk.reading() as centre:
        known = find(centre.vehicles, named(vehicle), "vehicle")
        access.admit_for_vehicle(centre, caller.account, access.VEHICLES, known.id)
        return [phone for phone in centre.phones.values() if phone.vehicle == known.id]


@post(
    "/vehicles/{vehicle:str}/phones",
    right=RIGHTS[AddPhone],
    cache_control=CacheControlHeader(no_store=True),
)
async def add_phone(
    caller: Caller, door: _Door, vehicle: FromPath[str], data: JSONBody[NewPhone]
) -> PhoneSecret:
    """The secret is shown only this once."""
    made = await phones.add_phone(door.credentials, caller.order, named(vehicle), data.name)
    return PhoneSecret(*made)


@delete("/vehicles/{vehicle:str}/phones/{phone:str}", right=RIGHTS[RemovePhone])
async def remove_phone(caller: Caller, vehicle: FromPath[str], phone: FromPath[str]) -> None:
    await caller.order(RemovePhone(named(vehicle), named(phone)))


@route(
    ["/osmand", "/osmand/{secret:str}"],
    http_method=[HttpMethod.GET, HttpMethod.POST],
    status_code=200,
    security=[{}],
)
async def hear_phone(request: Request[Any, Any, Any], desk: _Desk, door: _Door) -> Heard:
    """The OsmAnd protocol. The secret ends the path, or is the device's id.

    A fix that the centre sets aside still gets 200, or the phone would send it for ever.
    """
    report = await _read(request)
    secret = named(request.path_params.get("secret", "")) or report.device
    if not secret:
        raise BadToken("put the phone's secret at the end of the path, or send it as the id")
    holder, token = await asyncio.to_thread(door.credentials.identify, secret)
    door.devices.charge(holder.user, f"the phone {token.id}", urgent=report.is_sos)
    async with desk.reading() as centre:
        phone = centre.phones.get(token.id)
    if phone is None:
        raise BadToken("the secret is not a phone's, or that phone has been removed")
    emergency = await _raise_alarm(desk, phone, report) if report.is_sos else None
    if report.flaws and not emergency:
        raise Refused("invalid", "; ".join(report.flaws))
    if report.point and not report.flaws:
        motion = report.speed_mps, report.heading_deg, report.accuracy_m
        fix, now = PositionFix(phone.vehicle, *report.point, *motion), desk.now()
        repeat = phone.id + report.time.isoformat() if report.time else ""
        actor = vehicle_actor(phone.vehicle)
        await desk.report([Envelope(fix, repeat, report.time or now, actor, None, now)])
    return Heard(phone.vehicle, emergency)


async def _read(request: Request[Any, Any, Any]) -> osmand.PhoneReport:
    body = await request.body()
    try:
        if body.lstrip().startswith(b"{"):
            return osmand.from_json(body)
        fields = request.scope["query_string"] + b"&" + body
        return osmand.from_form(fields.decode(errors="replace"))
    except osmand.BadReport as error:
        raise Refused("invalid", f"this is not an OsmAnd report: {error}") from error


async def _raise_alarm(desk: Desk, phone: Phone, report: osmand.PhoneReport) -> str | None:
    time, source = report.time or desk.now(), vehicle_actor(phone.vehicle)
    # With no time to tell presses apart, they are one alarm for as long as it is open.
    name = alarms.digest(phone.id, report.time, report.alarm)
    place = Place(*report.point, time, "gps", report.accuracy_m) if report.point else None
    alarm = Alarm(name, "crew", "handset", time, place, report.alarm[:64], flaws=report.flaws)
    command = alarms.command(desk.vault, source, Raised(alarm), "osmand")
    answer = await desk.send(command, source, name if report.time else None)
    if answer.refusal and not answer.id:
        raise Refused(answer.refusal.kind, answer.refusal.detail)
    return answer.id


ROUTES = [list_phones, add_phone, remove_phone]
OPEN_ROUTES = [hear_phone]
