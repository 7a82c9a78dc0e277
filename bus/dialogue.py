"""What a vehicle and the centre say inside the sealed channel, as JSON tagged with its kind."""

from typing import Annotated, Any, Literal, cast

import msgspec
from msgspec import Meta, Struct

from bus.attestation import Signed
from bus.channel import decoded
from events.crews import Checks, Crew, Readings, Wish
from events.decisions import Refusal
from events.fleet import Accuracy, Serial, Status
from events.message import Heading, Id, Name, Speed, Text, Time
from events.missions import Minutes, OfferAnswer
from events.obstacles import Obstruction
from events.records import Ids

LARGEST_FRAME_BYTES = 2**17  # From a vehicle.
LARGEST_PHOTO_BYTES = 4_000_000
MOST_ENTRIES = 100
START_AGAIN = "the photo's earlier parts are missing"

Document = dict[str, Any]  # As the HTTP API shows it.


class _Said(Struct, frozen=True, tag_field="kind"):
    pass


class _Report(_Said, frozen=True):
    id: Id  # The same each time that it is sent, so that it counts once.
    mission: Id | None  # The one that the crew had when they made it.
    made: Time


class Reply(_Report, frozen=True, tag="answer"):
    answer: OfferAnswer
    minutes: Minutes | None = None
    reason: Name = ""


class NewStatus(_Report, frozen=True, tag="status"):
    status: Status


class NotArrived(_Report, frozen=True, tag="not_arrived"):
    pass


class Condition(_Report, frozen=True, tag="condition"):
    condition: Text = ""
    patient_needs: Ids | None = None
    transport: bool = True


class Note(_Report, frozen=True, tag="note"):
    text: Text


class ReturnRequest(_Report, frozen=True, tag="return_request"):
    pass


class Obstacle(_Report, frozen=True, tag="obstacle"):
    obstruction: Obstruction


class SwitchingOff(_Report, frozen=True, tag="switching_off"):
    pass


class Withdrawal(_Report, frozen=True, tag="withdrawal"):
    alarm: Id


class ReferralReply(_Report, frozen=True, tag="referral_answer"):
    referral: Id
    accept: bool


class PhotoPart(_Said, frozen=True, tag="photo"):
    id: Id
    alarm: Id
    camera: Id
    offset: Annotated[int, Meta(ge=0)]
    data: bytes
    last: bool


class _Entry(_Said, frozen=True, omit_defaults=True):
    time: Time


class Fix(_Entry, frozen=True, tag="fix"):
    lat: float
    lon: float
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None
    accuracy_m: Accuracy | None = None
    source: Literal["gps", "dead_reckoning", "network"] = "gps"


class Info(_Entry, frozen=True, tag="info"):
    readings: Readings
    crew: Crew = Crew()


class Checked(_Entry, frozen=True, tag="self_test"):
    checks: Checks


class PeerChange(_Entry, frozen=True, tag="peer"):
    peer: Id | None  # None is the centre.
    reachable: bool


Entry = Fix | Info | Checked | PeerChange


class Log(_Said, frozen=True, tag="log"):
    """Entries with their serials, which count up by one. Only a `present` fix moves the vehicle."""

    id: Id
    entries: Annotated[tuple[tuple[Serial, Entry], ...], Meta(max_length=MOST_ENTRIES)]
    present: bool = False


class Emergency(_Said, frozen=True, tag="emergency"):
    distress: Signed  # Its own, or a peer's.


class Hello(_Said, frozen=True, tag="hello"):
    """The centre answers each with its own."""

    unit: Id


class Acknowledgement(_Said, frozen=True, tag="acknowledgement"):
    received: Signed


class Standing(_Said, frozen=True, tag="standing"):
    """What it needs among its peers."""

    badge: Signed
    revoked: tuple[str, ...]  # The fingerprints of keys whose badges are void.


class Cases(_Said, frozen=True, tag="cases"):
    """To a car, its open emergencies and who is coming. To a crew, the referrals that it has."""

    cases: list[Document]


class Request(_Said, frozen=True, tag="request"):
    wish: Wish


class Orders(_Said, frozen=True, tag="orders"):
    briefing: Document | None
    guidance: Document | None  # A planned transport has it without a briefing.


class Guidance(_Said, frozen=True, tag="guidance"):
    guidance: Document


class Receipt(_Said, frozen=True, tag="receipt"):
    report: str
    refusal: Refusal | None = None


class Renew(_Said, frozen=True, tag="renew"):
    """These keys have served their part of the mission: shake hands again."""


Report = (
    Reply
    | NewStatus
    | NotArrived
    | Condition
    | Note
    | ReturnRequest
    | Obstacle
    | SwitchingOff
    | Withdrawal
    | ReferralReply
)
FromVehicle = Report | Log | PhotoPart | Emergency | Hello
FromCentre = (
    Orders | Guidance | Receipt | Renew | Hello | Acknowledgement | Standing | Cases | Request
)


def encode(message: FromVehicle | FromCentre) -> bytes:
    return msgspec.json.encode(message)


def from_vehicle(data: bytes) -> FromVehicle:
    return decoded(data, cast("type[FromVehicle]", FromVehicle))


def from_centre(data: bytes) -> FromCentre:
    return decoded(data, cast("type[FromCentre]", FromCentre))
