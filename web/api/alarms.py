"""Raising alarms from outside: as JSON, eCall, AML or CAP."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, TypeVar

from litestar import Request, post
from litestar.params import JSONBody, QueryParameter
from msgspec import Struct

from bus.attestation import Raised
from edge.forms import aml, cap_reader, ecall, ecall_hex
from edge.forms.flaws import BadForm
from events.emergencies import AlarmType, Form, PublicType, WithdrawEmergency
from handlers import access
from handlers.emergencies import raised_as
from handlers.refusals import Refused
from web import alarms
from web.api.caller import Caller, SignedIn
from web.intake import calls, cap, plain

Read = TypeVar("Read")
_Request = Request[Any, Any, Any]
_Phone = Annotated[str, QueryParameter(max_length=40, description="The caller's number.")]
_Type = Annotated[PublicType | None, QueryParameter(name="type", description="If it is known.")]


class Taken(Struct):
    id: str | None  # The emergency. None for a message that raises none.
    type: AlarmType | None = None
    incident: str | None = None
    test: bool = False
    flaws: tuple[str, ...] = ()
    ticket: str | None = None  # For `/car#ticket=`, where the car takes calls.


@post("/emergencies", right=access.ALARMS, urgent=True)
async def raise_alarm(caller: Caller, data: JSONBody[dict[str, Any]]) -> Taken:
    """`type`, `lat`, `lon` and particulars. A field that cannot be read is listed in `flaws`."""
    return await _raise(caller, plain.read_alarm(caller.fresh_name(), data), "http")


@post(
    "/emergencies/ecall",
    right=access.ALARMS,
    urgent=True,
    request_max_body_size=ecall_hex.MAX_HEX_BYTES,
)
async def take_ecall(caller: Caller, request: _Request, phone: _Phone = "") -> Taken:
    """The body is one MSD, as bytes or in hex."""
    body = await request.body()
    msd = await _read(ecall.read_msd if body[:1] in b"\1\2\3" else ecall_hex.read_msd_hex, body)
    return await _raise_once(caller, calls.from_ecall(caller.desk.vault, msd, phone), "ecall")


@post("/emergencies/aml", right=access.ALARMS, urgent=True, request_max_body_size=aml.MAX_AML_BYTES)
async def take_aml(
    caller: Caller, request: _Request, phone: _Phone = "", kind: _Type = None
) -> Taken:
    """The body is the text of an SMS, or the form that the phone posts."""
    message = await _read(aml.read_aml, await request.body())
    raised = calls.from_aml(caller.desk.vault, message, phone, kind)
    async with caller.desk.reading() as centre:
        raised = calls.as_part_of_its_call(centre, caller.user, raised)
    return await _raise_once(caller, raised, "aml")


@post(
    "/emergencies/cap",
    right=access.ALARMS,
    urgent=True,
    request_max_body_size=cap_reader.MAX_CAP_BYTES,
)
async def take_cap(caller: Caller, request: _Request, kind: _Type = None) -> Taken:
    """An Update moves the emergency that it refers to, and a Cancel withdraws it."""
    message = await _read(cap_reader.read_cap, await request.body())
    async with caller.desk.reading() as centre:
        found = (raised_as(centre, caller.user, name) for name in cap.earlier_alarms(message))
        earlier = next(filter(None, found), None)
    if message.msg_type == "Cancel" and earlier:
        await caller.order(WithdrawEmergency(earlier.id))
    if message.msg_type in ("Cancel", "Ack", "Error"):
        return Taken(earlier.id if earlier else None, flaws=message.flaws)
    updated = earlier.first.alarm.id if earlier and message.msg_type == "Update" else None
    return await _raise_once(caller, cap.from_cap(message, updated, kind), "cap")


async def _read(decoder: Callable[[bytes], Read], body: bytes) -> Read:
    try:
        return await asyncio.to_thread(decoder, body)
    except BadForm as error:
        raise Refused("invalid", str(error)) from error


async def _raise_once(caller: SignedIn, raised: Raised, form: Form) -> Taken:
    """These senders repeat themselves, and know nothing of idempotency keys."""
    key = calls.unlinkable(caller.desk.vault, raised)
    return await _raise(replace(caller, idempotency_key=key), raised, form)


async def _raise(caller: SignedIn, raised: Raised, form: Form) -> Taken:
    answer = await caller.order(alarms.command(caller.desk.vault, caller.user, raised, form))
    async with caller.desk.reading() as centre:
        if known := centre.emergencies.get(answer.id or ""):
            alarm = known.first.alarm
            ticket = None if known.closed else alarms.ticket(caller.desk.vault, known)
            return Taken(known.id, known.type, known.incident, alarm.test, alarm.flaws, ticket)
    return Taken(answer.id)


ROUTES = [raise_alarm, take_ecall, take_aml, take_cap]
