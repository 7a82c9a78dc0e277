"""The vehicles of one unit, on their local network: HELLOs, and alarms that need a way out."""

import asyncio
import socket
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import structlog

from bus import attestation, dialogue
from bus.attestation import Distress, Raised, Received, Signed
from bus.channel import BadFrame
from bus.peering import Heard, Peering
from bus.tasks import race
from edge.vehicle import datagrams
from edge.vehicle.client import Vehicle
from edge.vehicle.courier import ALARM_EVERY_S
from edge.vehicle.datagrams import Address
from edge.vehicle.equipment import DeviceFault, Equipment
from edge.vehicle.settings import UnitSettings
from edge.vehicle.watch import Watch
from events.crews import HELLO_EVERY_S

DEVICE = "unit network"
_LOOK_EVERY_S = 0.1
_COMPLAIN_EVERY_S = 60.0
_MOST_SHOWN = 500

log = structlog.get_logger()


class _Peer(NamedTuple):
    address: Address
    key: str  # Its fingerprint.
    share: bytes


@dataclass
class PeerAlarm:
    vehicle: str
    raised: Raised
    acknowledged: bool = False
    dismissed: bool = False


class Unit:
    def __init__(
        self, vehicle: Vehicle, settings: UnitSettings, watch: Watch, equipment: Equipment
    ) -> None:
        self._vehicle, self._settings = vehicle, settings
        self._watch, self._equipment = watch, equipment
        own, store = vehicle.enrolment, vehicle.store
        # The time covers a lost store, and the count a lost clock.
        start = max((store.recall("start", int) or 0) + 1, time.time_ns() // 10**6)
        store.keep("start", start)
        self._peering = Peering(vehicle.unit, own.secrets.signing_key, own.centre, start)
        self._standing = store.recall("standing", dialogue.Standing)
        self._peers: dict[str, _Peer] = {}
        self._udp: socket.socket | None = None
        self._complained_s = -_COMPLAIN_EVERY_S
        self.alarms: dict[tuple[str, str], PeerAlarm] = {}
        vehicle.listeners.append(self._hear_centre)

    async def run(self) -> None:
        if self._settings.listen:
            await self._equipment.keep_using(DEVICE, self._take_part)
        await asyncio.Event().wait()

    @property
    def _badge(self) -> Signed:
        """The enrolment file's comes first, since after a rotation the one on record is void."""
        if badge := self._vehicle.enrolment.badge or (self._standing and self._standing.badge):
            return badge
        raise DeviceFault("it has no badge for its peers until it has reached the centre once")

    async def _take_part(self) -> None:
        with datagrams.listening(Address.parse(self._settings.listen)) as udp:
            self._udp = udp
            try:
                await race(self._greet(), self._call_for_help(), self._listen(udp))
            finally:
                self._udp = None

    async def _greet(self) -> None:
        announced = [Address.parse(text) for text in self._settings.announce]
        while True:
            near = (p.address for name, p in self._peers.items() if self._watch.reachable[name])
            hello = self._peering.hello(self._badge)
            self._send(hello, set(near) - set(announced))
            if fault := self._send(hello, announced):
                self._equipment.fails(DEVICE, fault)
            else:
                self._equipment.works(DEVICE)
            await asyncio.sleep(HELLO_EVERY_S)

    async def _call_for_help(self) -> None:
        """Also to peers that seem out of reach: they may hear, and not be heard."""
        alarms, sent, due_s = self._vehicle.alarms, -1, 0.0
        while True:
            if (sent != alarms.revision or time.monotonic() >= due_s) and (
                own := alarms.distress()
            ):
                sent, due_s = alarms.revision, time.monotonic() + ALARM_EVERY_S
                for peer in self._peers.values():
                    try:
                        frame = self._peering.emergency(self._badge, own, peer.share)
                    except BadFrame as error:
                        self._complain(peer.address, error)
                    else:
                        self._send(frame, [peer.address])
            await asyncio.sleep(_LOOK_EVERY_S)

    async def _listen(self, udp: socket.socket) -> None:
        while True:
            frame, address = await datagrams.receive(udp)
            try:
                revoked = self._standing.revoked if self._standing else ()
                if heard := self._peering.open(frame, revoked):
                    self._hear_peer(heard, address)
            except BadFrame as error:
                self._complain(address, error)

    def _hear_peer(self, heard: Heard, address: Address) -> None:
        known, peer = self._peers.get(heard.sender), _Peer(address, heard.key, heard.share)
        self._peers[heard.sender] = peer
        self._watch.hear(heard.sender, time.monotonic())
        if known is None or known.share != peer.share:  # It has just started, and needs our key.
            self._send(self._peering.hello(self._badge), [address])
        if heard.emergency:
            self._show(attestation.claimed(heard.emergency, Distress))
            self._vehicle.alarms.carry(heard.sender, heard.emergency)
            self._vehicle.link.wake()
        if heard.acknowledgement:
            self._vehicle.acknowledge(heard.acknowledgement)

    def _hear_centre(self, message: dialogue.FromCentre) -> None:
        if isinstance(message, dialogue.Standing) and message != self._standing:
            self._standing = message
            self._vehicle.store.keep("standing", message)
            self._peers = {k: p for k, p in self._peers.items() if p.key not in message.revoked}
        elif isinstance(message, dialogue.Acknowledgement):
            received = attestation.claimed(message.received, Received)
            for alarm in received.alarms:
                if shown := self.alarms.get((received.vehicle, alarm)):
                    shown.acknowledged = True
            if origin := self._peers.get(received.vehicle):
                self._send(self._peering.hello(self._badge, message.received), [origin.address])

    def _show(self, distress: Distress) -> None:
        for raised in distress.alarms:
            if (key := (distress.vehicle, raised.alarm.id)) not in self.alarms:
                log.warning("A peer has an alarm", peer=distress.vehicle)
                self.alarms[key] = PeerAlarm(distress.vehicle, raised)
        while len(self.alarms) > _MOST_SHOWN:
            del self.alarms[next(iter(self.alarms))]

    def _send(self, frame: bytes, addresses: Iterable[Address]) -> str | None:
        """Returns why one of them could not be sent to. It is sent again soon in any case."""
        if (udp := self._udp) is None:
            return "it is not listening"
        fault = None
        for address in addresses:
            try:
                udp.sendto(frame, address)
            except OSError as error:
                fault = f"cannot send to {address}: {error.strerror}"
        return fault

    def _complain(self, address: Address, error: BadFrame) -> None:
        if time.monotonic() - self._complained_s >= _COMPLAIN_EVERY_S:
            self._complained_s = time.monotonic()
            log.warning("Refused a datagram", sender=str(address), cause=str(error))
