"""Master data: who and what a site has. Each record is saved and removed whole."""

from typing import Annotated, Literal, get_args

from msgspec import Meta, Struct

from events.message import Command, Event, Id, Name
from events.obstacles import Polygon

Privilege = Literal[
    "requests",
    "planned_tunnels",
    "obstacles",
    "vehicles",
    "users",
    "map",
    "logs",
    "statistics",
    "alarms",
]
PRIVILEGES: tuple[Privilege, ...] = get_args(Privilege)
Kind = Literal["department", "facility", "vehicle_type", "vehicle", "zone", "role", "user"]
FacilityType = Literal[
    "hospital", "ambulance_station", "fire_station", "police", "civil_office", "workshop"
]
Ids = Annotated[tuple[Id, ...], Meta(max_length=50)]

# The two capabilities that the rules know. A site may add any others for its own use.
TRANSPORT, DOCTOR = "transport", "doctor"


class _Record(Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    id: Id


class Department(_Record, frozen=True, tag="department"):
    name: Name = ""


class Facility(_Record, frozen=True, tag="facility"):
    type: FacilityType
    lat: float
    lon: float
    name: Name = ""
    address: Name = ""
    phone: Name = ""
    services: Ids = ()
    takes_patients: bool = True  # For a hospital.
    department: Id | None = None


class VehicleType(_Record, frozen=True, tag="vehicle_type"):
    symbol: Annotated[str, Meta(max_length=8)] = ""
    capabilities: Ids = ()


class VehicleRecord(_Record, frozen=True, tag="vehicle"):
    type: Id
    name: Name = ""
    station: Id | None = None
    department: Id | None = None
    capabilities: Ids = ()  # Beside those of its type.


class Zone(_Record, frozen=True, tag="zone"):
    station: Id
    geometry: Polygon
    name: Name = ""


class Role(_Record, frozen=True, tag="role"):
    privileges: Annotated[tuple[Privilege, ...], Meta(max_length=len(PRIVILEGES))] = ()


class User(_Record, frozen=True, tag="user"):
    name: Name = ""
    roles: Ids = ()
    department: Id | None = None  # Confines what they manage. None is the whole site.
    facility: Id | None = None  # They answer for this hospital or other rescue centre.
    vehicle: Id | None = None  # They crew this vehicle.


Record = Department | Facility | VehicleType | VehicleRecord | Zone | Role | User
Imported = Facility | VehicleRecord | Zone
RECORDS: dict[Kind, type[Record]] = dict(zip(get_args(Kind), get_args(Record), strict=True))
_KINDS = {record: kind for kind, record in RECORDS.items()}


def kind_of(record: Record) -> Kind:
    return _KINDS[type(record)]


class SaveRecord(Command, frozen=True):
    record: Record
    new: bool = False  # Refuse it if its id is taken.


class ImportRecords(Command, frozen=True):
    """Saves all of them, or none."""

    records: Annotated[tuple[Imported, ...], Meta(max_length=20_000)]


class RemoveRecord(Command, frozen=True):
    id: Id
    of_kind: Kind


class RecordSaved(Event, frozen=True):
    id: str
    record: Record


class RecordsImported(Event, frozen=True):
    """Those that are new or changed. One event, since a batch holds only 1,000."""

    records: tuple[Imported, ...]


class RecordRemoved(Event, frozen=True):
    id: str
    of_kind: Kind


class FacilitiesImported(Event, frozen=True):
    """Those on a newly adopted map that no earlier map had."""

    facilities: tuple[Facility, ...]
