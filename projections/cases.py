"""The state of incidents and missions."""

from datetime import datetime
from typing import Literal, get_args

from msgspec import Struct

from events.incidents import IncidentEdited, IncidentOpened
from events.missions import Active, Destination, MissionAssigned, MissionState
from roads.geo import Point

_ACTIVE = frozenset(get_args(Active))


class Enquiry(Struct):
    id: str
    hospital: str
    asked: datetime
    travel_s: float | None
    patient_needs: tuple[str, ...]
    status: Literal["asked", "accepted", "refused", "unanswered", "withdrawn"] = "asked"
    reason: str = ""
    answered: datetime | None = None


class Mission(Struct):
    offer: MissionAssigned
    times: dict[MissionState, datetime]  # When it came into each state.
    state: MissionState = "assigned"
    phone: str | None = None
    leaves: datetime | None = None  # As the crew said when it accepted.
    tunnels: list[str] = []
    arrival_corrected: bool = False  # On this leg, so only the crew can say that it has arrived.
    condition: str | None = None  # Sealed.
    patient_needs: tuple[str, ...] | None = None  # None while those of the call stand.
    patient_reported: datetime | None = None
    enquiries: list[Enquiry] = []
    destination: Destination | None = None
    operator_chooses: bool = False  # The destination. Hospitals are then not asked in turn.
    return_asked: bool = False
    silent: bool | None = None  # None while the incident's flag decides.
    reason: str = ""  # For its end.

    @property
    def id(self) -> str:
        return self.offer.mission

    @property
    def incident(self) -> str:
        return self.offer.incident

    @property
    def vehicle(self) -> str:
        return self.offer.vehicle

    @property
    def active(self) -> bool:
        return self.state in _ACTIVE

    @property
    def enquiry(self) -> Enquiry | None:
        """The one that awaits an answer, or was accepted."""
        last = self.enquiries[-1] if self.enquiries else None
        return last if last and last.status in ("asked", "accepted") else None


class Note(Struct, frozen=True):
    time: datetime
    author: str
    text: str  # Sealed.


class Incident(Struct):
    first: IncidentOpened
    opened: datetime
    opened_by: str
    edited: IncidentEdited | None = None
    details: list[str] = []  # Sealed. Each holds what it changed.
    notes: list[Note] = []
    forgotten: bool = False
    missions: list[str] = []
    shortfall: dict[str, int] = {}
    status: Literal["open", "completed", "cancelled"] = "open"
    closed: datetime | None = None

    @property
    def id(self) -> str:
        return self.first.incident

    @property
    def call(self) -> IncidentOpened | IncidentEdited:
        return self.edited or self.first

    @property
    def point(self) -> Point:
        return Point(self.call.lat, self.call.lon)
