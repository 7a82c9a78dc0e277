"""The RSMP messages that a supervisor sends and understands."""

import uuid
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, Literal

import msgspec
from msgspec import Struct, field

from edge.roadside.rsmp.framing import BadMessage, Fields
from events.signals import Light

# S0033 is a list, which needs core 3.2. M0022 came with version 1.1 of the signal exchange list.
CORE_VERSIONS = ("3.2", "3.2.0", "3.2.1", "3.2.2")
SXL_VERSIONS = ("1.1", "1.1.0", "1.2", "1.2.0", "1.2.1")

SIGNAL_GROUPS, PRIORITIES = ("S0001", "signalgroupstatus"), ("S0033", "status")
_HIGHEST_NUMBER = {"inputId": 255, "connectionId": 255, "laneInId": 255, "approachId": 16}
_SHOWN: dict[Light, str] = {"green": "123456789", "yellow": "NO", "red": "0ABCDEFGPgh"}
_LIGHTS = {letter: light for light, letters in _SHOWN.items() for letter in letters}


class _Received(Struct, tag_field="type", frozen=True):
    pass


class MessageAck(_Received, tag=True, frozen=True):
    original: str = field(name="oMId")


class MessageNotAck(_Received, tag=True, frozen=True):
    original: str = field(name="oMId")
    reason: str | None = field(name="rea", default=None)


class _Core(Struct, frozen=True):
    vers: str


class _Site(Struct, frozen=True):
    id: str = field(name="sId")


class Version(_Received, tag=True, frozen=True):
    cores: list[_Core] = field(name="RSMP")
    sites: list[_Site] = field(name="siteId")
    sxl: str = field(name="SXL")


class Watchdog(_Received, tag=True, frozen=True):
    pass


class Alarm(_Received, tag=True, frozen=True):
    """Only acknowledged: a serious one also shows in the aggregated status."""


class CommandResponse(_Received, tag=True, frozen=True):
    """Only acknowledged: S0033 tells what became of the command."""


class AggregatedStatus(_Received, tag=True, frozen=True):
    bits: list[bool] = field(name="se")


class Status(Struct, frozen=True):
    code: str = field(name="sCI")
    name: str = field(name="n")
    value: Any = field(name="s")
    quality: str = field(name="q")


class StatusUpdate(_Received, tag=True, frozen=True):
    statuses: list[Status] = field(name="sS")


class StatusResponse(StatusUpdate, tag=True, frozen=True):
    pass


class _Priority(Struct, frozen=True):
    request: str = field(name="r")
    state: str = field(name="s")


Received = (
    MessageAck
    | MessageNotAck
    | Version
    | Watchdog
    | Alarm
    | CommandResponse
    | AggregatedStatus
    | StatusUpdate
    | StatusResponse
)


def understand(message: Fields) -> Received:
    try:
        understood: Received = msgspec.convert(message, Received)
    except msgspec.ValidationError as error:
        raise BadMessage(str(error)) from error
    return understood


def lights(value: object) -> dict[int, Light]:
    """Reads S0001, numbering the signal groups from 1. Red with yellow counts as red."""
    if not isinstance(value, str):
        raise BadMessage("S0001 is not a string")
    return {n: _LIGHTS[letter] for n, letter in enumerate(value, 1) if letter in _LIGHTS}


def priorities(value: object) -> dict[str, str]:
    """Reads S0033 as the state of each request."""
    try:
        return {item.request: item.state for item in msgspec.convert(value, list[_Priority])}
    except msgspec.ValidationError as error:
        raise BadMessage(f"S0033: {error}") from error


def movement(text: str) -> tuple[str, str]:
    """Reads "inputId=3" and the like as an argument of M0022. Other text is a signal group."""
    name, _, value = (part.strip() for part in text.partition("="))
    known = {known.lower(): known for known in ("signalGroupId", *_HIGHEST_NUMBER)}
    if name.lower() not in known:
        return "signalGroupId", text  # Component ids often hold an equals sign.
    name = known[name.lower()]
    if name == "signalGroupId":
        if not value:
            raise ValueError("signalGroupId needs the id of a component")
        return name, value
    if not (value.isdecimal() and int(value) <= _HIGHEST_NUMBER[name]):
        raise ValueError(f"{name} must be a whole number up to {_HIGHEST_NUMBER[name]}")
    return name, str(int(value))


def timestamp(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def new(kind: str, **fields: object) -> Fields:
    return {"mType": "rSMsg", "type": kind, "mId": str(uuid.uuid4()), **fields}


def about(component: str, kind: str, **fields: object) -> Fields:
    return new(kind, ntsOId="", xNId="", cId=component, **fields)


def ack(original: str, refusal: str | None = None) -> Fields:
    if refusal is None:
        return {"mType": "rSMsg", "type": "MessageAck", "oMId": original}
    return {"mType": "rSMsg", "type": "MessageNotAck", "oMId": original, "rea": refusal}


def version(site_id: str, cores: Sequence[str], sxl: str) -> Fields:
    return new("Version", RSMP=[{"vers": v} for v in cores], siteId=[{"sId": site_id}], SXL=sxl)


def watchdog(now: datetime) -> Fields:
    return new("Watchdog", wTs=timestamp(now))


def status_request(component: str) -> Fields:
    wanted = [{"sCI": code, "n": name} for code, name in (SIGNAL_GROUPS, PRIORITIES)]
    return about(component, "StatusRequest", sS=wanted)


def status_subscribe(component: str) -> Fields:
    """On change, since S0033 shows the end of a request only once."""
    wanted = [{"sCI": c, "n": n, "uRt": "0", "sOc": True} for c, n in (SIGNAL_GROUPS, PRIORITIES)]
    return about(component, "StatusSubscribe", sS=wanted)


def request_priority(
    component: str,
    request: str,
    kind: Literal["new", "update", "cancel"],
    arguments: Mapping[str, object],
) -> Fields:
    named = {"requestId": request, "type": kind, **arguments}
    arg = [{"cCI": "M0022", "n": n, "cO": "requestPriority", "v": str(v)} for n, v in named.items()]
    return about(component, "CommandRequest", arg=arg)
