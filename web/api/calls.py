"""Signalling for voice and video: /calls for users, and /car/calls for a car with its ticket."""

import hmac
from typing import Annotated, Any, Literal

from litestar import Request, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody, QueryParameter, SkipValidation
from msgspec import Meta, Struct

from bus import signalling
from bus.sealing import NewerSeal
from events.calls import CENTRE, AnswerCall, EndCall, Party, PlaceCall
from events.message import own_actor
from events.records import User
from events.referrals import Recipient
from handlers import access, calls
from handlers.refusals import Refused
from projections.centre import Centre
from projections.wording import recipient_name
from web import alarms
from web.api.caller import Caller, SignedIn, named
from web.api.incidents import Done
from web.desk import Desk
from web.door import Door
from web.settings import IceServer, PageSettings
from web.tokens import BadToken

_Door = NamedDependency[SkipValidation[Door]]
_Desk = NamedDependency[SkipValidation[Desk]]
_Pages = NamedDependency[SkipValidation[PageSettings]]
_Request = Request[Any, Any, Any]
_Sdp = Annotated[str, Meta(pattern=r"^v=0", max_length=32_000)]
_Kind = Annotated[Literal["centre", "vehicle", "facility"] | None, QueryParameter()]
_Name = Annotated[str, QueryParameter(name="id", max_length=64)]
_KEY = "calls"  # Descriptions hold network addresses, and what the media's keys are checked by.


class NewCall(Struct, forbid_unknown_fields=True):
    to: Party
    offer: _Sdp
    video: bool = False
    caller: Party | None = None  # By default, whom the user answers for.


class Pickup(Struct, forbid_unknown_fields=True):
    answer: _Sdp


class Call(Struct):
    id: str
    caller_name: str
    callee_name: str
    video: bool
    answered: bool
    incoming: bool
    offer: str | None = None  # For the callee, while it rings.
    answer: str | None = None  # For the caller, for a while.
    unreadable: str | None = None  # Why one of those is missing, if it could not be opened.


class Exchange(Struct):
    calls: list[Call]
    ice_servers: tuple[IceServer, ...]


class Contact(Struct):
    to: Party
    name: str


@get("/calls", right=access.RESCUE)
async def list_calls(
    caller: Caller, pages: _Pages, kind: _Kind = None, name: _Name = ""
) -> Exchange:
    """Those that ring for the caller's vehicle or centre, and those that they are in."""
    return await _exchange(
        caller.desk, caller.user, await _party(caller, kind and Party(kind, name)), pages
    )


@get("/calls/contacts", right=access.RESCUE)
async def list_contacts(caller: Caller, kind: _Kind = None, name: _Name = "") -> list[Contact]:
    """The centre, the vehicles and the rescue centres that the caller may call now."""
    own = await _party(caller, kind and Party(kind, name))
    async with caller.desk.reading() as centre:
        vehicles = (Party("vehicle", each) for each in centre.vehicles)
        everyone = [CENTRE, *vehicles, *(Party("facility", each) for each in centre.facilities)]
        return [
            Contact(to, _name(centre, to)) for to in everyone if calls.may_talk(centre, own, to)
        ]


@post("/calls", right=access.RESCUE)
async def place_call(caller: Caller, data: JSONBody[NewCall]) -> Done:
    """`offer` is a whole session description, with its candidates."""
    call = caller.fresh_name()[:16]
    await caller.order(PlaceCall(call, await _party(caller, data.caller), data.to, data.video))
    await _leave(caller.desk, call, "offer", data.offer)
    return Done(call)


@post("/calls/{call:str}/answer", status_code=200, right=access.RESCUE)
async def answer_call(caller: Caller, call: FromPath[str], data: JSONBody[Pickup]) -> Done:
    return await _answer(caller, named(call), data)


@post("/calls/{call:str}/end", status_code=200, right=access.RESCUE)
async def end_call(caller: Caller, call: FromPath[str]) -> Done:
    """Hangs up, or declines."""
    return await _end(caller, named(call))


@get("/car/calls", security=[{}])
async def list_car_calls(request: _Request, desk: _Desk, door: _Door, pages: _Pages) -> Exchange:
    """The bearer token is the ticket that the car was given for its emergency."""
    car, own = await _car(request, desk, door)
    return await _exchange(desk, own.user, car, pages)


@post("/car/calls/{call:str}/answer", status_code=200, security=[{}])
async def answer_car_call(
    request: _Request, desk: _Desk, door: _Door, call: FromPath[str], data: JSONBody[Pickup]
) -> Done:
    _, own = await _car(request, desk, door, named(call))
    return await _answer(own, named(call), data)


@post("/car/calls/{call:str}/end", status_code=200, security=[{}])
async def end_car_call(request: _Request, desk: _Desk, door: _Door, call: FromPath[str]) -> Done:
    _, own = await _car(request, desk, door, named(call))
    return await _end(own, named(call))


async def _answer(caller: SignedIn, call: str, pickup: Pickup) -> Done:
    await caller.order(AnswerCall(call))
    await _leave(caller.desk, call, "answer", pickup.answer)
    return Done(call)


async def _end(caller: SignedIn, call: str) -> Done:
    async with caller.desk.reading() as centre:
        was_open = call in centre.calls
    await caller.order(EndCall(call))
    if was_open:
        await signalling.discard(caller.desk.bus, call)
    return Done(call)


async def _party(caller: SignedIn, named_party: Party | None) -> Party:
    account = caller.account
    usual = CENTRE
    if account.vehicle or account.facility:
        usual = (
            Party("vehicle", account.vehicle)
            if account.vehicle
            else Party("facility", account.facility or "")
        )
    async with caller.desk.reading() as centre:
        if not access.answers_for(centre, account, party := named_party or usual):
            raise Refused(
                "forbidden", f"{account.id} does not answer for {party.id or 'the centre'}"
            )
    return party


async def _car(
    request: _Request, desk: Desk, door: Door, call: str | None = None
) -> tuple[Party, SignedIn]:
    ticket = request.headers.get("Authorization", "").removeprefix("Bearer ")
    async with desk.reading() as centre:
        known = centre.emergencies.get(ticket.partition(".")[0])
        proper = alarms.ticket(desk.vault, known) if known and not known.closed else None
        if not (known and proper and hmac.compare_digest(proper.encode(), ticket.encode())):
            raise BadToken("the ticket is not that of an open emergency")
        door.devices.charge(known.id, "the car")
        car = Party("car", known.id)
        if (placed := centre.calls.get(call or "")) and placed.placed.callee != car:
            raise Refused("forbidden", "that call is for someone else")
    return car, SignedIn(desk, User(own_actor(f"car of {known.id}")), None)


async def _exchange(desk: Desk, user: str, party: Party, pages: PageSettings) -> Exchange:
    async with desk.reading() as centre:
        found = [
            Call(
                id=name,
                caller_name=_name(centre, call.placed.caller),
                callee_name=_name(centre, call.placed.callee),
                video=call.placed.video,
                answered=call.answered_by is not None,
                incoming=call.placed.callee == party,
            )
            for name, call in centre.calls.items()
            if party in (call.placed.caller, call.placed.callee)
            if calls.is_in(call, user) or (call.placed.callee == party and not call.answered_by)
        ]
    for each in found:
        try:
            if each.incoming and not each.answered:
                each.offer = await _fetch(desk, each.id, "offer")
            elif each.answered and not each.incoming:
                each.answer = await _fetch(desk, each.id, "answer")
        except NewerSeal as error:
            each.unreadable = str(error)
    return Exchange(found, pages.ice_servers)


async def _leave(desk: Desk, call: str, part: signalling.Part, description: str) -> None:
    await signalling.leave(desk.bus, call, part, desk.vault.seal(_KEY, description.encode()))


async def _fetch(desk: Desk, call: str, part: signalling.Part) -> str | None:
    sealed = await signalling.fetch(desk.bus, call, part)
    description = desk.vault.unseal(_KEY, sealed) if sealed else None
    return description.decode() if description else None


def _name(centre: Centre, party: Party) -> str:
    if party.kind == "vehicle" or party.kind == "facility":
        return recipient_name(centre, Recipient(party.kind, party.id))
    return f"Car of {party.id}" if party.kind == "car" else "Control room"


ROUTES = [list_calls, list_contacts, place_call, answer_call, end_call]
OPEN_ROUTES = [list_car_calls, answer_car_call, end_car_call]
