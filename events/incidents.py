"""Incidents. Whatever could name a person is `Sealed` with the incident's key, kept off the log."""

from typing import Annotated, Literal

from msgspec import Meta

from events.message import Command, Event, Id, Name, Needs, Urgency
from events.records import Ids

Sealed = Annotated[str, Meta(max_length=100_000)]


class OpenIncident(Command, frozen=True):
    lat: float
    lon: float
    urgency: Urgency
    needs: Needs
    address: Name = ""
    indication: Name = ""
    flags: Ids = ()
    patient_needs: Ids = ()  # The services that a hospital must have.
    other_zones: bool = True  # Whether units from other zones may go.
    key: Id | None = None  # Names the key, where `details` had to be sealed before there was an id.
    details: Sealed | None = None


class EditIncident(Command, frozen=True):
    """None leaves a field as it is. `details` holds only those that change."""

    incident: Id
    lat: float | None = None
    lon: float | None = None
    urgency: Urgency | None = None
    needs: Needs | None = None
    address: Name | None = None
    indication: Name | None = None
    flags: Ids | None = None
    patient_needs: Ids | None = None
    other_zones: bool | None = None
    details: Sealed | None = None


class AddNeeds(Command, frozen=True):
    incident: Id
    needs: Needs


class AddNote(Command, frozen=True):
    incident: Id
    text: Sealed


class CancelIncident(Command, frozen=True):
    """Calls off every vehicle, and closes it."""

    incident: Id


class CloseIncident(Command, frozen=True):
    """Gives up the needs that still wait. Refused while a vehicle is active on it."""

    incident: Id


class ForgetIncident(Command, frozen=True):
    incident: Id
    key: Id


class Call(Event, frozen=True):
    """All that is known of an incident, apart from its sealed details."""

    incident: str
    lat: float
    lon: float
    urgency: int
    needs: dict[str, int]
    address: str
    indication: str
    flags: tuple[str, ...]
    patient_needs: tuple[str, ...]
    other_zones: bool
    key: str
    details: str | None  # Those that this event adds or changes.


class IncidentOpened(Call, frozen=True):
    likely_duplicates: tuple[str, ...] = ()


class IncidentEdited(Call, frozen=True):
    moved: bool = False  # Too far to walk.


class NoteAdded(Event, frozen=True):
    incident: str
    text: str


class ShortfallReported(Event, frozen=True):
    """These wait, and are filled as units come free. None missing ends the wait."""

    incident: str
    type: str
    missing: int
    left_out: dict[str, int]


class IncidentClosed(Event, frozen=True):
    incident: str
    outcome: Literal["completed", "cancelled"]


class IncidentForgotten(Event, frozen=True):
    incident: str
    key: str
