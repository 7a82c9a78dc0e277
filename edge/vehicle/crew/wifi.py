"""Straps and handsets on the vehicle's own Wi-Fi: one JSON object in each UDP datagram."""

import hashlib
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from edge.devices.heart_rate import Pulse
from edge.vehicle import datagrams
from edge.vehicle.crew.roster import Device, Roster
from edge.vehicle.datagrams import Address
from edge.vehicle.equipment import Equipment
from events.crews import Bpm, PeripheralKind
from events.message import Id

DEVICE = "peripheral network"
_LARGEST_BYTES = 1000


class PeripheralMessage(Struct, frozen=True):
    version: Literal[1]
    device: Id
    kind: PeripheralKind
    secret: Annotated[str, Meta(min_length=16, max_length=128)]
    bpm: Bpm | None = None
    contact: bool | None = None
    alarm: Id | None = None  # New for each press, and repeated until it is answered.


def answer(roster: Roster, datagram: bytes) -> dict[str, object]:
    try:
        if len(datagram) > _LARGEST_BYTES:
            return {"error": f"the message is over {_LARGEST_BYTES} bytes"}
        message = msgspec.json.decode(datagram, type=PeripheralMessage)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        return {"error": str(error)[:100]}
    proof = hashlib.sha256(message.secret.encode()).hexdigest()
    paired = roster.admit(Device(message.device, message.kind, "wifi", proof))
    if paired is None:
        return {"paired": False}
    if paired.kind == "strap" and message.bpm is not None:
        roster.take_pulse(paired, Pulse(message.bpm, message.contact))
    if message.alarm:
        roster.take_press(paired, message.alarm)
    return {"paired": True, "alarm": message.alarm}


async def serve(address: Address, roster: Roster, equipment: Equipment) -> None:
    with datagrams.listening(address) as udp:
        equipment.works(DEVICE)
        while True:
            datagram, sender = await datagrams.receive(udp)
            udp.sendto(msgspec.json.encode(answer(roster, datagram)), sender)
