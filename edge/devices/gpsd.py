"""gpsd's JSON: one fix for each epoch, though gpsd may report an epoch several times."""

import math
from datetime import datetime
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from edge.devices.lines import Lines
from edge.devices.readings import Fix, NoFix, Rejected, fault_in_position

WATCH = b'?WATCH={"enable":true,"json":true}\n'
_LONGEST_BYTES = 32_768  # A SKY report lists every satellite.
_UNMEASURED = (5, 8)  # The statuses of dead reckoning alone, and of simulation.

_Size = Annotated[float, Meta(ge=0, le=1e9)]
Reading = Fix | NoFix | Rejected


class _Report(Struct):
    kind: str = msgspec.field(name="class")


class _Tpv(Struct):
    mode: int = 0
    status: int = 0
    time: Annotated[datetime, Meta(tz=True)] | None = None
    lat: float | None = None
    lon: float | None = None
    speed: _Size | None = None
    track: Annotated[float, Meta(ge=-360, le=360)] | None = None
    magvar: Annotated[float, Meta(ge=-180, le=180)] | None = None
    eph: _Size | None = None
    epx: _Size = 0.0
    epy: _Size = 0.0


class GpsdDecoder:
    def __init__(self) -> None:
        self.heard = 0  # Reports that come from a receiver, rather than from gpsd itself.
        self._lines = Lines(_LONGEST_BYTES)
        self._held: Fix | None = None
        self._told: datetime | None = None

    def feed(self, data: bytes, received_s: float = 0.0) -> list[Reading]:
        return [found for line in self._lines.feed(data) for found in self._read(line, received_s)]

    def flush(self) -> list[Reading]:
        """Ends the epoch, for when gpsd has gone quiet."""
        fix, self._held = self._held, None
        if fix is None:
            return []
        self._told = fix.time
        return [fix]

    def finish(self) -> list[Reading]:
        return self.feed(b"\n") + self.flush()

    def _read(self, line: bytes, received_s: float) -> list[Reading]:
        try:
            kind = msgspec.json.decode(line, type=_Report).kind
            tpv = msgspec.json.decode(line, type=_Tpv) if kind == "TPV" else None
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            return [Rejected.of(line, f"this is not a report of gpsd: {error}")]
        self.heard += kind in ("TPV", "SKY")
        if tpv is None:
            return [Rejected.of(line, "gpsd reports an error")] if kind == "ERROR" else []
        if tpv.mode < 2 or tpv.lat is None or tpv.lon is None:
            return [*self.flush(), NoFix()]
        if fault := fault_in_position(tpv.lat, tpv.lon):
            return [Rejected.of(line, fault)]
        if tpv.time and tpv.time == self._told:
            return []
        readings = self.flush() if self._held and self._held.time != tpv.time else []
        self._held = Fix(
            tpv.lat,
            tpv.lon,
            tpv.time,
            speed_mps=tpv.speed,
            heading_deg=None if tpv.track is None else tpv.track % 360,
            accuracy_m=math.hypot(tpv.epx, tpv.epy) or tpv.eph or None,
            variation_deg=tpv.magvar,
            estimated=tpv.status in _UNMEASURED,
            received_s=self._held.received_s if self._held else received_s,
        )
        # Each report of an epoch repeats the earlier ones, so the first with a speed will do.
        return readings + (self.flush() if tpv.speed is not None or not tpv.time else [])
