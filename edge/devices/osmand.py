"""The OsmAnd protocol, as Traccar Client speaks it: a query or form, or a JSON body."""

import math
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from urllib.parse import parse_qsl

import msgspec
from msgspec import Struct

_MPS_PER_KNOT = 1852 / 3600
_LAST_IN_SECONDS = 2**31 - 1  # A larger time is in milliseconds.
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MOST_FIELDS = 200


class BadReport(ValueError):
    """The message says why."""


class PhoneReport(NamedTuple):
    """What is unknown or unreadable is None, since the report may still carry an alarm."""

    device: str
    time: datetime | None
    point: tuple[float, float] | None
    speed_mps: float | None
    heading_deg: float | None
    accuracy_m: float | None
    alarm: str
    flaws: tuple[str, ...]

    @property
    def is_sos(self) -> bool:
        """Trackers send a low battery or a crossed fence as an alarm too."""
        return self.alarm.casefold() in ("sos", "general", "accident", "falldown", "true", "1")


class _Location(Struct):
    timestamp: object = None
    coords: dict[str, object] | None = None
    alarm: object = None
    extras: dict[str, object] | None = None


class _Body(Struct):
    location: _Location
    device_id: str | int | None = None


def from_form(text: str) -> PhoneReport:
    try:
        fields = dict(parse_qsl(text, max_num_fields=_MOST_FIELDS))
    except ValueError as error:
        raise BadReport(f"it has more than {_MOST_FIELDS} fields") from error
    if "location" in fields:
        fields["lat"], _, fields["lon"] = fields["location"].partition(",")
    if fields.get("valid", "").lower() in ("false", "0"):
        fields["lat"] = fields["lon"] = ""
    fields.setdefault("heading", fields.get("bearing", ""))
    device = fields.get("id") or fields.get("deviceid", "")
    return _report(device, dict(fields), _MPS_PER_KNOT)


def from_json(data: bytes) -> PhoneReport:
    try:
        body = msgspec.json.decode(data, type=_Body)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadReport(str(error)) from error
    location, coords = body.location, body.location.coords or {}
    fields = coords | {
        "lat": coords.get("latitude"),
        "lon": coords.get("longitude"),
        "timestamp": location.timestamp,
        "alarm": location.alarm or (location.extras or {}).get("alarm"),
    }
    return _report("" if body.device_id is None else str(body.device_id), fields, 1.0)


def _report(device: str, fields: dict[str, object], mps_per_unit: float) -> PhoneReport:
    given = {name: str(value) for name, value in fields.items() if value not in (None, "")}
    flaws = []

    def number(name: str, least: float = -math.inf, most: float = math.inf) -> float | None:
        try:
            value = float(given.get(name, "nan"))
        except ValueError:
            flaws.append(f"{name} is not a number")
            return None
        return value if math.isfinite(value) and least <= value <= most else None

    try:
        time = _time(given["timestamp"]) if "timestamp" in given else None
    except (ValueError, OverflowError):
        time = None
        flaws.append("timestamp is neither a Unix time nor ISO 8601")
    lat, lon, speed = number("lat"), number("lon"), number("speed", 0, 150 / mps_per_unit)
    return PhoneReport(
        device=device,
        time=time,
        point=None if lat is None or lon is None else (lat, lon),
        speed_mps=None if speed is None else round(speed * mps_per_unit, 2),
        heading_deg=number("heading", 0, 360),  # A phone that does not know sends -1.
        accuracy_m=number("accuracy", 0, 100_000),
        alarm=given.get("alarm", ""),
        flaws=tuple(flaws),
    )


def _time(text: str) -> datetime:
    """One without a zone is UTC."""
    if text.replace(".", "", 1).isdecimal():
        count = float(text)
        return _EPOCH + timedelta(seconds=count if count < _LAST_IN_SECONDS else count / 1000)
    time = datetime.fromisoformat(text)
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
