"""What a vehicle and the centre say inside the sealed channel, as JSON tagged with its kind."""

from typing import Any

import msgspec
from msgspec import Struct

from bus.channel import BadFrame
from events.decisions import Refusal
from events.fleet import Status
from events.message import Id, Name, Text
from events.missions import Minutes, OfferAnswer
from events.obstacles import Obstruction
from events.records import Ids

LARGEST_FRAME_BYTES = 2**17  # From a vehicle.

Document = dict[str, Any]  # As the HTTP API shows it.


class _Said(Struct, frozen=True, tag_field="kind"):
    pass


class _Report(_Said, frozen=True):
    id: Id  # The same each time that it is sent, so that it counts once.
    mission: Id | None  # The one that the crew had when they made it.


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


class Ping(_Said, frozen=True, tag="ping"):
    """The centre sends it back."""


class Orders(_Said, frozen=True, tag="orders"):
    briefing: Document | None


class Guidance(_Said, frozen=True, tag="guidance"):
    guidance: Document


class Receipt(_Said, frozen=True, tag="receipt"):
    report: str
    refusal: Refusal | None = None


class Renew(_Said, frozen=True, tag="renew"):
    """These keys have served their part of the mission: shake hands again."""


Report = Reply | NewStatus | NotArrived | Condition | Note | ReturnRequest | Obstacle
FromVehicle = Report | Ping
FromCentre = Orders | Guidance | Receipt | Renew | Ping

_FROM_VEHICLE: msgspec.json.Decoder[FromVehicle] = msgspec.json.Decoder(FromVehicle)
_FROM_CENTRE: msgspec.json.Decoder[FromCentre] = msgspec.json.Decoder(FromCentre)


def encode(message: FromVehicle | FromCentre) -> bytes:
    return msgspec.json.encode(message)


def from_vehicle(data: bytes) -> FromVehicle:
    try:
        return _FROM_VEHICLE.decode(data)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadFrame("malformed") from error


def from_centre(data: bytes) -> FromCentre:
    try:
        return _FROM_CENTRE.decode(data)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadFrame("malformed") from error
