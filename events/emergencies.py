"""An alarm is what is sent. An emergency is the case that the centre opens for it."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.crews import Bpm
from events.fleet import Accuracy
from events.incidents import Sealed
from events.message import Command, Event, Id, Name, Text, Time

PublicType = Literal["accident", "medical", "criminal", "civil", "mechanical"]
AlarmType = Literal[PublicType, "crew", "unknown"]
Trigger = Literal["collision", "heart", "button", "handset", "call", "message"]
Form = Literal["agent", "osmand", "http", "ecall", "aml", "cap"]
HeartTrouble = Literal["high", "low", "stopped"]
PlaceSource = Literal["gps", "dead_reckoning", "last_fix", "network", "reported", "operator"]
Ending = Literal["resolved", "false_alarm", "withdrawn", "test"]


class Place(Struct, frozen=True, forbid_unknown_fields=True):
    """Coordinates are unbounded here, so that wild ones cannot stop an alarm."""

    lat: float
    lon: float
    time: Time  # When it was there.
    source: PlaceSource
    accuracy_m: Accuracy | None = None


class Contact(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    name: Name = ""
    phone: Name = ""
    email: Name = ""


class Particulars(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """All that could name a person or tell of their health. It enters the log only sealed."""

    member: Name = ""
    heart: HeartTrouble | None = None
    bpm: Bpm | None = None
    registration: Name = ""
    vin: Name = ""
    owner: Name = ""
    phone: Name = ""
    occupants: Annotated[int, Meta(ge=0, le=1000)] | None = None
    description: Text = ""
    contacts: Annotated[tuple[Contact, ...], Meta(max_length=5)] = ()


class Alarm(Struct, frozen=True, omit_defaults=True):
    id: Id  # The sender's own. Every copy has the same.
    type: AlarmType
    trigger: Trigger
    raised: Time | None = None  # By the sender's clock.
    place: Place | None = None
    sensor: Name = ""
    blocks_road: bool = False
    test: bool = False
    flaws: Annotated[tuple[Name, ...], Meta(max_length=20)] = ()  # What could not be read.


class RaiseAlarm(Command, frozen=True):
    """For an alarm whose emergency is still open, this only brings its place up to date."""

    source: Name  # As an actor: `vehicle:A1`, `car:C7`, or a user.
    alarm: Alarm
    form: Form
    key: Id
    particulars: Sealed | None = None
    via: Id | None = None  # The peer that forwarded it.


class EmergencyCommand(Command, frozen=True):
    emergency: Id


class TakeEmergency(EmergencyCommand, frozen=True):
    """An operator has seen it, and all that has gone wrong with it so far."""


class CloseEmergency(EmergencyCommand, frozen=True):
    outcome: Literal["resolved", "false_alarm"]


class ForgetEmergency(EmergencyCommand, frozen=True):
    key: Id


class EmergencyRaised(Event, frozen=True):
    emergency: str
    source: str
    vehicle: str | None
    alarm: Alarm
    form: Form
    key: str
    particulars: str | None
    via: str | None


class EmergencyEdited(Event, frozen=True):
    emergency: str
    type: AlarmType
    place: Place | None


class EmergencyTaken(Event, frozen=True):
    emergency: str


class EmergencyClosed(Event, frozen=True):
    emergency: str
    outcome: Ending


class EmergencyForgotten(Event, frozen=True):
    emergency: str
    key: str
