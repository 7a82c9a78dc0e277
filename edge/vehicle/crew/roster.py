"""Which strap and handset is whose, and what they report."""

import hashlib
import hmac
import math
import time
from collections.abc import Callable, Sequence
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from edge.devices.heart_rate import Pulse
from edge.vehicle.crew.hearts import SILENT_AFTER_S, Heart
from edge.vehicle.equipment import Equipment
from edge.vehicle.settings import MemberSettings
from edge.vehicle.store import Store
from events.crews import Crew, Member, Peripheral, PeripheralKind
from events.emergencies import Particulars, Trigger

Radio = Literal["wifi", "bluetooth"]
RaiseAlarm = Callable[
    [Trigger, Particulars, str | None], None
]  # Last, the alarm's id if it has one.

_MOST_PAIRED, _MOST_WAITING = 30, 9
_WAITS_FOR_S = 30.0
_HANDSET_SILENT_AFTER_S = 60.0


class CannotPair(Exception):
    """The message says why."""


class Device(Struct, frozen=True):
    id: str
    kind: PeripheralKind
    radio: Radio
    proof: str = ""  # The digest of its secret.
    member: str | None = None


class Roster:
    def __init__(
        self,
        members: Sequence[MemberSettings],
        store: Store,
        equipment: Equipment,
        raise_alarm: RaiseAlarm,
    ) -> None:
        self._store, self._equipment, self._raise_alarm = store, equipment, raise_alarm
        self._hearts = {member.name: Heart(member) for member in members}
        self.members = list(self._hearts)
        # A pairing is kept while its owner is off the crew list, for the day that they are back.
        self._pairings = store.recall("paired", dict[str, Device]) or {}
        self._waiting: dict[str, tuple[Device, float]] = {}
        self._heard_s: dict[str, float] = {}

    @property
    def paired(self) -> list[Device]:
        return [device for device in self._pairings.values() if device.member in self._hearts]

    @property
    def waiting(self) -> list[Device]:
        since_s = time.monotonic() - _WAITS_FOR_S
        self._waiting = {key: seen for key, seen in self._waiting.items() if seen[1] >= since_s}
        return [device for device, _ in self._waiting.values()]

    def crew(self) -> Crew:
        now_s, seats = time.monotonic(), {name: n for n, name in enumerate(self.members, 1)}
        return Crew(
            tuple(Member(name, heart.bpm(now_s)) for name, heart in self._hearts.items()),
            tuple(
                Peripheral(device.id, device.kind, seats.get(device.member or ""))
                for device in (*self.paired, *self.waiting)
            ),
        )

    def admit(self, device: Device) -> Device | None:
        """Its pairing. One without any is offered to the crew, and is not believed meanwhile."""
        known = self._pairings.get(device.id)
        if known and known.member in self._hearts:
            if not (hmac.compare_digest(known.proof, device.proof) and known.kind == device.kind):
                return None
            self._heard_s[device.id] = time.monotonic()
            return known
        # The first to use an id keeps it, so that none can slip in while the crew confirms.
        waiting = {other.id: other for other in self.waiting}
        if (
            waiting.get(device.id, device) == device
            and len(waiting | {device.id: device}) <= _MOST_WAITING
        ):
            self._waiting[device.id] = device, time.monotonic()
        return None

    def pair(self, device_id: str, seat: int) -> None:
        device = next((each for each in self.waiting if each.id == device_id), None)
        if device is None:
            raise CannotPair(f"{device_id} is not waiting to be paired")
        if not 1 <= seat <= len(self.members):
            raise CannotPair(f"the settings have no crew member {seat}")
        member = self.members[seat - 1]
        if device.kind == "strap" and any(
            (d.kind, d.member) == ("strap", member) for d in self.paired
        ):
            raise CannotPair(f"{member} has a strap already; unpair it first")
        if len(self.paired) >= _MOST_PAIRED:
            raise CannotPair(f"{_MOST_PAIRED} devices are paired; unpair one first")
        self._heard_s[device_id] = self._waiting.pop(device_id)[1]
        self._pairings[device_id] = replace(device, member=member)
        self._store.keep("paired", self._pairings)

    def unpair(self, device_id: str) -> None:
        if (device := self._pairings.pop(device_id, None)) is None:
            raise CannotPair(f"{device_id} is not paired")
        self._store.keep("paired", self._pairings)
        self._equipment.forget(_label(device))

    def take_pulse(self, strap: Device, pulse: Pulse) -> None:
        member = strap.member or ""
        if trouble := self._hearts[member].take(pulse, time.monotonic()):
            self._raise_alarm("heart", Particulars(member, trouble, pulse.bpm), None)

    def take_press(self, handset: Device, press: str) -> None:
        """The same press gives the same alarm, however often the handset repeats it."""
        alarm = hashlib.sha256(f"{handset.proof} {handset.id} {press}".encode()).hexdigest()[:24]
        self._raise_alarm("handset", Particulars(handset.member or ""), alarm)

    def check(self) -> None:
        now_s = time.monotonic()
        for device in self.paired:
            is_strap, label = device.kind == "strap", _label(device)
            silent_s = now_s - self._heard_s.get(device.id, -math.inf)
            if silent_s > (SILENT_AFTER_S if is_strap else _HANDSET_SILENT_AFTER_S):
                self._equipment.fails(label, "it is off or out of range")
            elif is_strap and self._hearts[device.member or ""].bpm(now_s) is None:
                self._equipment.fails(label, "it has no contact with the skin")
            else:
                self._equipment.works(label)


def _label(device: Device) -> str:
    return f"{device.kind} {device.id}"
