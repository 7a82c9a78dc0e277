"""What a vehicle's agent tells of its devices, its crew and its peers."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.fleet import CrewCommand, Logged, Serial
from events.incidents import Sealed
from events.message import Command, Event, Heading, Id, Name, Speed, Telemetry

HELLO_EVERY_S = 2.0
UNREACHABLE_AFTER_S = 6.0

Celsius = Annotated[float, Meta(ge=-100, le=200)]
Percent = Annotated[float, Meta(ge=0, le=100)]
Bpm = Annotated[int, Meta(ge=0, le=400)]
Seat = Annotated[int, Meta(ge=1, le=9)]  # A crew member, by their place in the agent's settings.
PeripheralKind = Literal["strap", "handset"]


class DeviceCheck(Struct, frozen=True):
    device: Name
    fault: Name | None = None  # None if it works.


Checks = Annotated[tuple[DeviceCheck, ...], Meta(max_length=100)]


class Member(Struct, frozen=True):
    name: Id
    bpm: Bpm | None = None  # None without a strap on their skin.


class Peripheral(Struct, frozen=True):
    device: Id
    kind: PeripheralKind
    member: Seat | None = None  # None for one that waits to be paired.


class Crew(Struct, frozen=True):
    """It enters the log only sealed."""

    members: Annotated[tuple[Member, ...], Meta(max_length=9)] = ()
    peripherals: Annotated[tuple[Peripheral, ...], Meta(max_length=50)] = ()


class Readings(Struct, frozen=True, omit_defaults=True):
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None
    inside_c: Celsius | None = None
    outside_c: Celsius | None = None
    humidity_percent: Percent | None = None


class Wish(Struct, frozen=True, forbid_unknown_fields=True):
    """What the centre asks of an agent. To pair with no `member` is to unpair."""

    do: Literal["locate", "self_test", "pair"]
    device: Id | None = None
    member: Seat | None = None


class Heartbeat(Telemetry, frozen=True):
    """A HELLO that reached the centre."""

    vehicle: Id
    unit: Id


class SensorReading(Logged, frozen=True):
    readings: Readings
    crew: Sealed | None = None
    serial: Serial | None = None


class SelfTest(Logged, frozen=True):
    checks: Checks
    serial: Serial | None = None


class PeerNews(Logged, frozen=True):
    peer: Id | None  # None is the centre.
    reachable: bool
    serial: Serial | None = None


class AskAgent(CrewCommand, frozen=True):
    wish: Wish


class SwitchOff(CrewCommand, frozen=True):
    pass


class AddPhone(Command, frozen=True):
    vehicle: Id
    phone: Id  # The id of its secret, which opens nothing.
    name: Name = ""


class RemovePhone(Command, frozen=True):
    vehicle: Id
    phone: Id


class AgentAsked(Event, frozen=True):
    vehicle: str
    wish: Wish


class DevicesChecked(Event, frozen=True):
    vehicle: str
    checks: tuple[DeviceCheck, ...]
    at: datetime


class SwitchedOff(Event, frozen=True):
    vehicle: str


class PeerChanged(Event, frozen=True):
    """In either role, None is the centre."""

    peer: str | None
    watcher: str | None
    at: datetime


class PeerReached(PeerChanged, frozen=True):
    pass


class PeerLost(PeerChanged, frozen=True):
    pass


class PhoneAdded(Event, frozen=True):
    vehicle: str
    phone: str
    name: str


class PhoneRemoved(Event, frozen=True):
    vehicle: str
    phone: str
