"""A GPS receiver's NMEA 0183: one fix for each epoch, merged from its sentences."""

import re
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from typing import Any

import pynmea2

from edge.devices.dates import nearest
from edge.devices.readings import Fix, NoFix, Rejected, fault_in_position
from edge.devices.sentences import Sentences

MPS_PER_KNOT = 1852 / 3600
_METRES_PER_HDOP = 6.0

_TIME = r"(\d{6}(\.\d{1,9})?)?"
_NUMBER = r"(\d{1,6}(\.\d*)?|\.\d+)?"
_SIGNED = r"([-+]?(\d{1,6}(\.\d*)?|\.\d+))?"
_PLACE = r"(\d{4}\.\d+|0)?,[NS]?,(\d{5}\.\d+|0)?,[EW]?"
# One damaged sentence in 256 passes its checksum, and pynmea2 takes any fields at all.
_SHAPES = {
    kind: re.compile(shape)
    for kind, shape in {
        "RMC": rf"{_TIME},[AV],{_PLACE},{_NUMBER},{_SIGNED},(\d{{6}})?,{_SIGNED}(,[A-Z]?){{1,3}}",
        "GGA": rf"{_TIME},{_PLACE},\d?,\d{{0,3}},{_NUMBER}(,{_SIGNED},M?){{2}}(,{_NUMBER}){{2,3}}",
        "GNS": rf"{_TIME},{_PLACE},[A-Z]*,\d{{0,3}},{_NUMBER}(,{_SIGNED}){{4}}(,[A-Z]?)?",
        "GLL": rf"{_PLACE},{_TIME},[AV](,[A-Z]?)?",
        "VTG": rf"{_SIGNED},T?,{_SIGNED},M?,{_NUMBER},N?,{_NUMBER},K?(,[A-Z]?)?",
        "ZDA": rf"{_TIME},(\d\d)?,(\d\d)?,([12]\d{{3}})?,{_SIGNED},{_SIGNED}",
    }.items()
}
_ABOUT_SATELLITES = ("GSA", "GSV")
_QUALITY_MODES = {None: "N", 0: "N", 6: "E", 7: "M", 8: "S"}
_UNMEASURED = set("EMSN")  # Estimated, manual, simulated, none.

Reading = Fix | NoFix | Rejected


@dataclass
class _Epoch:
    time_of_day: time
    received_s: float
    kinds: set[str] = field(default_factory=set)
    values: dict[str, Any] = field(default_factory=dict)
    lost: bool = False
    told: bool = False

    def add(self, **values: object) -> None:
        self.values = {k: v for k, v in values.items() if v is not None} | self.values


class NmeaDecoder:
    def __init__(self) -> None:
        self.heard = 0  # Sound sentences of a receiver, with or without a fix.
        self._sentences = Sentences()
        self._epoch: _Epoch | None = None
        self._last_dated: datetime | None = None

    def feed(self, data: bytes, received_s: float = 0.0) -> list[Reading]:
        return self._read_all(self._sentences.feed(data), received_s)

    def flush(self) -> list[Reading]:
        """Ends the epoch, for when the receiver has gone quiet."""
        epoch = self._epoch
        if epoch is None or epoch.told:
            return []
        epoch.told = True
        if epoch.lost:
            return [NoFix()]
        if "time" not in epoch.values and self._last_dated:
            epoch.add(time=nearest(epoch.time_of_day, self._last_dated))
        self._last_dated = epoch.values.get("time")
        return [Fix(**epoch.values, time_of_day=epoch.time_of_day, received_s=epoch.received_s)]

    def finish(self) -> list[Reading]:
        return self._read_all(self._sentences.finish(), 0.0) + self.flush()

    def _read_all(self, texts: list[str | Rejected], received_s: float) -> list[Reading]:
        readings: list[Reading] = []
        for text in texts:
            try:
                readings += self._read(text, received_s) if isinstance(text, str) else [text]
            except ValueError as error:
                readings.append(Rejected.of(f"${text}".encode(), str(error)))
        return readings

    def _read(self, text: str, received_s: float) -> list[Reading]:
        address, _, fields = text.partition(",")
        kind = address[2:] if address.isalpha() and address[0] != "P" else ""  # P: proprietary.
        self.heard += kind in _ABOUT_SATELLITES
        if kind not in _SHAPES:
            return []
        if not _SHAPES[kind].fullmatch(fields):
            raise ValueError(f"its fields are not those of {kind}")
        self.heard += 1
        sentence = pynmea2.parse(f"${text}")
        if kind == "ZDA":
            self._note_date(sentence)
        elif kind != "VTG":
            return self._note_position(kind, sentence, received_s)
        elif self._epoch and sentence.faa_mode != "N":
            knots, kph = sentence.spd_over_grnd_kts, sentence.spd_over_grnd_kmph
            knots = kph / 1.852 if knots is None and kph is not None else knots
            self._epoch.add(**_motion(knots, sentence.true_track))
        return []

    def _note_date(self, sentence: Any) -> None:
        """ZDA starts no epoch: some receivers send it a second ahead of the position."""
        if sentence.timestamp and sentence.year and sentence.month and sentence.day:
            day = date(sentence.year, sentence.month, sentence.day)
            self._last_dated = datetime.combine(day, _time_of_day(sentence), UTC)

    def _note_position(self, kind: str, sentence: Any, received_s: float) -> list[Reading]:
        modes = _modes(kind, sentence)
        lost = modes <= {"N"} or not (sentence.lat and sentence.lon)
        if lost and sentence.timestamp is None:
            return [*self.flush(), NoFix()]
        time_of_day = _time_of_day(sentence)
        values = {} if lost else _values(kind, sentence)
        readings: list[Reading] = []
        if self._epoch is None or self._epoch.time_of_day != time_of_day:
            readings = self.flush()
            self._epoch = _Epoch(time_of_day, received_s)
        epoch = self._epoch
        epoch.add(**values, estimated=modes <= _UNMEASURED or None)
        epoch.kinds.add(kind)
        epoch.lost |= lost
        # Nothing that matters can follow these, and waiting would only make the fix older.
        if epoch.kinds >= {"RMC", "GGA"} and "speed_mps" in epoch.values:
            readings += self.flush()
        return readings


def _modes(kind: str, sentence: Any) -> set[str]:
    """NMEA's mode letters; GNS has one for each constellation."""
    if kind == "GGA":
        return {_QUALITY_MODES.get(sentence.gps_qual, "A")}
    if kind == "GNS":
        return set(sentence.mode_indicator)
    mode = sentence.mode_indicator if kind == "RMC" else sentence.faa_mode
    return {mode or "A"} if sentence.status == "A" else {"N"}


def _time_of_day(sentence: Any) -> time:
    stamp = sentence.timestamp
    if not isinstance(stamp, time):  # pynmea2 hands back the text of a field that it cannot read.
        raise ValueError("its time is missing or impossible")
    # And it reads .29 s as 289,999 µs.
    milliseconds = min(round(stamp.microsecond / 1000), 999)
    return stamp.replace(microsecond=milliseconds * 1000, tzinfo=None)


def _values(kind: str, sentence: Any) -> dict[str, object]:
    if not (sentence.lat_dir and sentence.lon_dir):
        raise ValueError("its position has no hemisphere")
    if sentence.lat[2:4] >= "60" or sentence.lon[3:5] >= "60":
        raise ValueError("its position has 60 minutes or more")
    if fault := fault_in_position(sentence.latitude, sentence.longitude):
        raise ValueError(fault)
    values: dict[str, object] = {"lat": sentence.latitude, "lon": sentence.longitude}
    if kind in ("GGA", "GNS"):
        hdop = float((sentence.horizontal_dil if kind == "GGA" else sentence.hdop) or 0)
        values["accuracy_m"] = hdop * _METRES_PER_HDOP or None
    if kind == "RMC":
        values |= _motion(sentence.spd_over_grnd, sentence.true_course)
        values["variation_deg"] = eastward(sentence.mag_variation, sentence.mag_var_dir)
        if isinstance(sentence.datestamp, str):
            raise ValueError("its date is impossible")
        if sentence.datestamp:
            values["time"] = datetime.combine(sentence.datestamp, _time_of_day(sentence), UTC)
    return values


def _motion(knots: Any, course: Any) -> dict[str, object]:
    known = isinstance(course, float) and abs(course) <= 360
    return {
        "speed_mps": None if knots is None else float(knots) * MPS_PER_KNOT,
        "heading_deg": course % 360 if known else None,
    }


def eastward(degrees: Any, side: str) -> float | None:
    """A variation or deviation, as what to add to the heading."""
    if degrees in (None, "") or side not in ("E", "W") or abs(float(degrees)) > 180:
        return None
    return float(degrees) if side == "E" else -float(degrees)
