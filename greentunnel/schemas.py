"""JSON Schemas, made from the classes that read the messages, so that the two cannot differ."""

from typing import Any, Literal

import msgspec

from bus import attestation, dialogue, peering
from edge.vehicle.crew.wifi import PeripheralMessage
from events.catalogue import KINDS
from events.message import Command, Event, Message, Name, Telemetry, Time

_FOLDERS = {Command: "commands", Telemetry: "telemetry", Event: "events"}
_OTHERS: dict[str, Any] = {
    "channel/from_vehicle": dialogue.FromVehicle,
    "channel/from_centre": dialogue.FromCentre,
    "statements/badge": attestation.Badge,
    "statements/emergency": attestation.Distress,
    "statements/acknowledgement": attestation.Received,
    "peers/datagram": peering.Datagram,
    "peripherals/message": PeripheralMessage,
}


def every_schema() -> dict[str, dict[str, Any]]:
    shapes = _OTHERS | {
        f"{folder}/{kind}": _enveloped(message)
        for kind, message in KINDS.items()
        for base, folder in _FOLDERS.items()
        if issubclass(message, base)
    }
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {name: dialect | msgspec.json.schema(shape) for name, shape in shapes.items()}


def _enveloped(message: type[Message]) -> type:
    literal: Any = Literal
    named: list[Any] = [
        (field, Name) if issubclass(message, Command) else (field, Name, "")
        for field in ("id", "actor")
    ]
    head = [("type", literal[message.kind()]), ("version", literal[message.version])]
    return msgspec.defstruct("Envelope", [*head, ("time", Time), ("data", message), *named])
