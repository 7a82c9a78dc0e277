"""The agent's one settings file."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal

from msgspec import Meta, Struct

from edge.vehicle.datagrams import Address
from edge.vehicle.navigation.settings import CompassSettings, GpsSettings, ObdSettings
from events.crews import Bpm
from events.emergencies import Contact
from events.message import Id, Name

FORMAT = 1

_Seconds = Annotated[float, Meta(ge=0.2, le=600)]
Measure = Literal["collision", "inside_c", "outside_c", "humidity_percent"]


class _Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class ReportingSettings(_Table, frozen=True):
    mission_s: _Seconds = 1.0
    moving_s: _Seconds = 5.0
    parked_s: _Seconds = 20.0
    info_s: _Seconds = 5.0


class UnitSettings(_Table, frozen=True):
    id: Id | None = None  # By default, the site's region.
    listen: str = ""  # Without it, the agent talks to no other vehicle.
    announce: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.announce and not self.listen:
            raise ValueError('announce needs listen too, such as "0.0.0.0:4710"')
        for address in filter(None, (self.listen, *self.announce)):
            Address.parse(address)


class MemberSettings(_Table, frozen=True):
    name: Id
    low_bpm: Bpm = 40
    high_bpm: Bpm = 180

    def __post_init__(self) -> None:
        if self.low_bpm >= self.high_bpm:
            raise ValueError("low_bpm must be below high_bpm")


class PeripheralSettings(_Table, frozen=True):
    listen: str = ""
    bluetooth: bool = False

    def __post_init__(self) -> None:
        if self.listen:
            Address.parse(self.listen)


class SensorSettings(_Table, frozen=True):
    name: Annotated[str, Meta(pattern=r"^[\w-]{1,40}$(?!\n)")]
    measures: Measure
    file: str = ""
    port: str = ""
    baud: Annotated[int, Meta(ge=300, le=4_000_000)] = 9600
    scale: float = 1.0
    threshold: Annotated[float, Meta(gt=0)] = 1.0  # A collision is a reading of this size or more.
    inverted: bool = False  # Or one of less, as from a contact that opens.

    def __post_init__(self) -> None:
        if bool(self.file) == bool(self.port):
            raise ValueError("a sensor needs either a file or a port")


class CameraSettings(_Table, frozen=True):
    name: Id
    command: tuple[str, ...] = ()  # It writes the photo to its standard output.
    file: str = ""

    def __post_init__(self) -> None:
        if bool(self.command) == bool(self.file):
            raise ValueError("a camera needs either a command or a file")


class LocationSettings(_Table, frozen=True):
    url: Annotated[str, Meta(pattern="^https?://")]
    scan_file: str = ""  # The request's JSON, with the cells and access points in sight.


class CarSettings(_Table, frozen=True):
    registration: Name = ""
    owner: Name = ""
    phone: Name = ""
    contacts: Annotated[tuple[Contact, ...], Meta(max_length=5)] = ()
    cameras: Annotated[tuple[CameraSettings, ...], Meta(max_length=4)] = ()
    location: LocationSettings | None = None
    call_command: tuple[str, ...] = ()  # Opens a browser. `{ticket}` in it is filled in.


class VehicleSettings(_Table, frozen=True):
    format: int = FORMAT
    gps: GpsSettings | None = None
    compass: CompassSettings | None = None
    obd: ObdSettings | None = None
    reporting: ReportingSettings = ReportingSettings()
    unit: UnitSettings = UnitSettings()
    crew: Annotated[tuple[MemberSettings, ...], Meta(max_length=9)] = ()
    peripherals: PeripheralSettings = PeripheralSettings()
    sensors: Annotated[tuple[SensorSettings, ...], Meta(max_length=30)] = ()
    car: CarSettings | None = None

    def __post_init__(self) -> None:
        _check_distinct("the crew member", (member.name for member in self.crew))
        _check_distinct("the sensor", (sensor.name.casefold() for sensor in self.sensors))
        measures = (sensor.measures for sensor in self.sensors)
        _check_distinct("the measure", (m for m in measures if m != "collision"))
        lines = {(sensor.port, sensor.baud) for sensor in self.sensors if sensor.port}
        devices = [device.port for device in (self.gps, self.compass, self.obd) if device]
        _check_distinct("the port", [*filter(None, devices), *(port for port, _ in lines)])


def _check_distinct(what: str, names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f"{what} {name!r} is given {times} times")
