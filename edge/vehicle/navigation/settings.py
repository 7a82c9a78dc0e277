"""The `[gps]`, `[compass]` and `[obd]` tables of a vehicle's settings."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

_Port = Annotated[str, Meta(min_length=1)]
_Baud = Annotated[int, Meta(ge=300, le=4_000_000)]


class GpsSettings(Struct, frozen=True, forbid_unknown_fields=True):
    port: _Port | None = None
    baud: _Baud = 4800
    gpsd: str | None = None

    def __post_init__(self) -> None:
        if (self.port is None) == (self.gpsd is None):
            raise ValueError('give either port = "/dev/ttyUSB0" or gpsd = "localhost:2947"')
        if self.gpsd is not None:
            gpsd_address(self.gpsd)


class CompassSettings(Struct, frozen=True, forbid_unknown_fields=True):
    port: _Port
    baud: _Baud = 9600
    protocol: Literal["tcm2", "nmea"] = "tcm2"
    declination_deg: Annotated[float, Meta(ge=-180, le=180)] | None = None  # East is positive.
    # How far clockwise of the vehicle's nose the compass's own front points.
    mounting_offset_deg: Annotated[float, Meta(ge=-360, le=360)] = 0.0


class ObdSettings(Struct, frozen=True, forbid_unknown_fields=True):
    port: _Port
    baud: _Baud = 9600


def gpsd_address(text: str) -> tuple[str, int]:
    host, _, port = text.strip().rpartition(":")
    if not (host.strip("[]") and port.isdecimal() and 0 < int(port) < 65_536):
        raise ValueError(f'gpsd must be a host and a port, such as "localhost:2947", not {text!r}')
    return host.strip("[]"), int(port)
