"""Messages as JSON, which any NATS client can read."""

import re
from datetime import UTC, datetime
from typing import Annotated, TypeVar

import msgspec

from events.catalogue import KINDS
from events.message import Envelope, Message, Name, Time

Expected = TypeVar("Expected", bound=Message)


class MalformedMessage(ValueError):
    """The message says why."""


class NewerMessage(MalformedMessage):
    """Written by a later release."""


class _Wire(msgspec.Struct, omit_defaults=True, kw_only=True):
    type: Name
    version: Annotated[int, msgspec.Meta(ge=1)]
    id: Name = ""
    time: Time
    actor: Name = ""
    cause: Name | None = None
    received: Time | None = None
    data: msgspec.Raw


_WIRE = msgspec.json.Decoder(_Wire)
_DECODERS = {kind: msgspec.json.Decoder(message) for kind, message in KINDS.items()}


def encode(envelope: Envelope[Message]) -> bytes:
    body = envelope.body
    wire = _Wire(
        type=body.kind(),
        version=body.version,
        id=envelope.id,
        time=envelope.time,
        actor=envelope.actor,
        cause=envelope.cause,
        received=envelope.received,
        data=msgspec.Raw(msgspec.json.encode(body)),
    )
    return msgspec.json.encode(wire)


def decode(data: bytes | msgspec.Raw, expected: type[Expected]) -> Envelope[Expected]:
    """Reads a message of any past version as today's."""
    try:
        wire = _WIRE.decode(data)
        body = _body(wire)
        time, received = _utc(wire.time), wire.received and _utc(wire.received)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError, OverflowError) as error:
        raise MalformedMessage(str(error)) from error
    if not isinstance(body, expected):
        raise MalformedMessage(f"{wire.type} is not a kind of {expected.kind()}")
    return Envelope(body, wire.id, time, wire.actor, wire.cause, received)


def checked(body: Expected) -> Expected:
    """The message as a reader will get it. Building one does not check its bounds; this does."""
    try:
        return msgspec.json.decode(msgspec.json.encode(body), type=type(body))
    except (msgspec.ValidationError, UnicodeEncodeError) as error:
        raise MalformedMessage(f"{body.kind()}: {in_plain_words(str(error))}") from error


def in_plain_words(complaint: str) -> str:
    """msgspec would quote the pattern that an id has to match."""
    plain = "with no control character, and no space at either end"
    return re.sub(r"matching regex '\^\(\?!.*'", plain, complaint)


def _body(wire: _Wire) -> Message:
    message = KINDS.get(wire.type)
    if message is None:
        raise NewerMessage(f"unknown type {wire.type!r}")
    if wire.version > message.version:
        raise NewerMessage(
            f"{wire.type} has version {wire.version}; this release reads up to {message.version}"
        )
    if wire.version == message.version:
        return _DECODERS[wire.type].decode(wire.data)
    fields = msgspec.json.decode(wire.data, type=dict)
    for version in range(wire.version, message.version):
        fields = message.upgrade(fields, version)
    return msgspec.convert(fields, message)


def _utc(time: datetime) -> datetime:
    return time if time.tzinfo is UTC else time.astimezone(UTC)
