"""An alarm is what is sent. An emergency is the case that the centre opens for it."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.crews import Bpm
from events.fleet import Accuracy
from events.incidents import Sealed
from events.message import Command, Event, Id, Name, Telemetry, Text, Time

PublicType = Literal["accident", "medical", "criminal", "civil", "mechanical"]
AlarmType = Literal[PublicType, "crew", "unknown"]
Trigger = Literal["collision", "heart", "button", "handset", "call", "message"]
Form = Literal["agent", "osmand", "http", "ecall", "aml", "cap"]
HeartTrouble = Literal["high", "low", "stopped"]
PlaceSource = Literal["gps", "dead_reckoning", "last_fix", "network", "reported", "operator"]
Ending = Literal["resolved", "false_alarm", "withdrawn", "test"]
News = Literal["raised", "help_coming", "closed"]
Delivery = Literal["sent", "retrying", "failed"]
ImageType = Literal["image/jpeg", "image/png", "image/webp"]

UNDATED = datetime(1970, 1, 1, tzinfo=UTC)  # Like any time that cannot be right, it means now.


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
    """For an alarm whose emergency is still open, this brings what is known up to date."""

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


class EditEmergency(EmergencyCommand, frozen=True):
    """None leaves a field as it is."""

    type: PublicType | None = None
    place: Place | None = None


class WithdrawEmergency(EmergencyCommand, frozen=True):
    """By whoever raised it."""


class AddPhoto(EmergencyCommand, frozen=True):
    photo: Id  # Its name in the object store.
    media_type: ImageType
    camera: Name = ""


class RecordNotice(EmergencyCommand, frozen=True):
    news: News
    to: Name
    outcome: Delivery
    cause: Name = ""


class CloseEmergency(EmergencyCommand, frozen=True):
    outcome: Literal["resolved", "false_alarm"]


class ForgetEmergency(EmergencyCommand, frozen=True):
    key: Id


class CarFollowed(Telemetry, frozen=True):
    emergency: Id
    place: Sealed


class EmergencyEvent(Event, frozen=True):
    emergency: str


class EmergencyRaised(EmergencyEvent, frozen=True):
    source: str
    vehicle: str | None
    alarm: Alarm
    form: Form
    key: str
    particulars: str | None
    via: str | None


class EmergencyEdited(EmergencyEvent, frozen=True):
    type: AlarmType
    place: Place | None
    particulars: str | None = None  # None leaves them as they are.


class EmergencyJoined(EmergencyEvent, frozen=True):
    first: str  # Of those that report the same happening.


class EmergencyParted(EmergencyEvent, frozen=True):
    """From the happening and the incident that it had joined."""


class EmergencyLinked(EmergencyEvent, frozen=True):
    incident: str
    opened: bool  # For this emergency, rather than found open.


class ObstacleProposed(EmergencyEvent, frozen=True):
    report: str


class PhotoAdded(EmergencyEvent, frozen=True):
    photo: str
    media_type: ImageType
    camera: str


class NoticeRecorded(EmergencyEvent, frozen=True):
    news: News
    to: str
    outcome: Delivery
    cause: str


class EmergencyTaken(EmergencyEvent, frozen=True):
    pass


class EmergencyClosed(EmergencyEvent, frozen=True):
    outcome: Ending


class EmergencyForgotten(EmergencyEvent, frozen=True):
    key: str
