"""Reads a WZDx 4.x work zone feed."""

import math
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct

from events.message import Time
from events.obstacles import LineString, Obstruction, Origin
from greentunnel.errors import BadInput
from greentunnel.feeds.outcome import Outcome
from greentunnel.tables import cells, nested
from roads.geo import Plane, Point

# The share of its usual speed that a road keeps. Reasoned, not measured.
_SHARES = {
    "all-lanes-closed": 0.0,
    "alternating-one-way": 0.4,
    "flagging": 0.4,
    "temporary-traffic-signal": 0.4,
    "some-lanes-closed": 0.7,
    "some-lanes-closed-merge-left": 0.7,
    "some-lanes-closed-merge-right": 0.7,
    "some-lanes-closed-split": 0.7,
    "unknown": 0.9,
    "all-lanes-open": 1.0,
    "all-lanes-open-shift-left": 1.0,
    "all-lanes-open-shift-right": 1.0,
}
_MOST_POINTS = 2000
_AROUND_POINT_M = 15.0


class Zone(NamedTuple):
    where: str
    obstruction: Obstruction  # Its speed is the posted limit, if there is one.
    share: float


class Zones(NamedTuple):
    by_id: dict[str, Zone]
    unreadable: set[str]  # Ids whose record is bad, so that nothing is known of them.


class _Core(Struct):
    event_type: str
    road_names: list[str] = []
    direction: str | None = None
    description: str | None = None


class _Properties(Struct):
    core_details: _Core
    start_date: Time
    end_date: Time
    vehicle_impact: str = "unknown"
    reduced_speed_limit_kph: float | None = None
    event_status: str | None = None


class _Geometry(Struct):
    type: str
    coordinates: list[Any]


class _Feature(Struct):
    id: str | int
    properties: _Properties
    geometry: _Geometry


def read_zones(text: str, feed: str, now: datetime, outcome: Outcome) -> Zones:
    """The zones that hinder traffic, now or later. The others are counted."""
    document = nested.parse_json(text)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise BadInput("this is not a WZDx feed: it has no list of features")
    info = document.get("feed_info") or document.get("road_event_feed_info")
    version = str(info.get("version")) if isinstance(info, dict) else "none"
    if version.partition(".")[0] != "4":
        raise BadInput(
            f"this is not a WZDx 4.x feed: the version in its feed_info is {version:.20}"
        )

    zones = Zones({}, set())
    for index, item in enumerate(document["features"]):
        where = f"record {index}"
        try:
            if reason := _not_a_work_zone(item):
                outcome.counts[reason] += 1
                continue
            feature = msgspec.convert(item, _Feature, strict=False)
            if reason := _no_hindrance(feature.properties, now):
                outcome.counts[reason] += 1
            elif earlier := zones.by_id.get(str(feature.id)):
                raise BadInput(f"it has the id of {earlier.where}")
            else:
                zones.by_id[str(feature.id)] = _zone(feature, feed, where)
        except (msgspec.ValidationError, UnicodeError, BadInput) as error:
            outcome.reject(where, error)
            if isinstance(item, dict):
                zones.unreadable.add(str(item.get("id")))
    return zones


def _not_a_work_zone(item: object) -> str | None:
    match item:
        case {"properties": {"core_details": {"event_type": str(kind)}}} if kind != "work-zone":
            return "detours" if kind == "detour" else "other_events"
    return None


def _no_hindrance(about: _Properties, now: datetime) -> str | None:
    if about.end_date <= about.start_date:
        raise BadInput("it ends before it starts")
    if about.end_date <= now or about.event_status in ("completed", "cancelled"):
        return "ended"
    if about.vehicle_impact not in _SHARES:
        raise BadInput(f"vehicle_impact is {about.vehicle_impact!r}, which WZDx does not define")
    if _SHARES[about.vehicle_impact] == 1 and not about.reduced_speed_limit_kph:
        return "no_effect"
    return None


def _zone(feature: _Feature, feed: str, where: str) -> Zone:
    about, core = feature.properties, feature.properties.core_details
    heading = f"Road works on {', '.join(core.road_names) or 'a road'}: {about.vehicle_impact}"
    fields = _place(feature.geometry, core.direction) | {
        "speed_kph": about.reduced_speed_limit_kph or None,
        "starts": about.start_date,
        "ends": about.end_date,
        "description": ". ".join(filter(None, (heading, core.description)))[:1000],
        "origin": Origin(feed, str(feature.id)),
    }
    # Through JSON, which checks every bound as the centre will.
    obstruction = msgspec.json.decode(msgspec.json.encode(fields), type=Obstruction)
    return Zone(where, obstruction, _SHARES[about.vehicle_impact])


def _place(geometry: _Geometry, direction: str | None) -> dict[str, object]:
    if geometry.type not in ("LineString", "MultiPoint", "Point"):
        raise BadInput(f"its geometry is a {geometry.type}, not a LineString or a MultiPoint")
    given = [geometry.coordinates] if geometry.type == "Point" else geometry.coordinates
    points = msgspec.convert(given, list[list[float]], strict=False)
    if not points or any(len(point) < 2 for point in points):
        raise BadInput("its geometry needs coordinates, each a longitude and a latitude")
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat, *_ in points):
        raise BadInput("its coordinates are out of range; longitude comes first")
    line = [[round(lon, 7), round(lat, 7)] for lon, lat, *_ in points]
    if all(point == line[0] for point in line):
        (lon, lat), heading_deg = line[0], cells.compass_deg(direction)
        if heading_deg is None:
            return {"lat": lat, "lon": lon, "radius_m": _AROUND_POINT_M}
        line = _line_through(Point(lat, lon), heading_deg)
    every = math.ceil(len(line) / (_MOST_POINTS - 1))
    return {"geometry": LineString([*line[:-1:every], line[-1]]), "one_way": True}


def _line_through(point: Point, heading_deg: float) -> list[list[float]]:
    east, north = math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))
    plane = Plane.around(point)
    ends = (plane.point(east * m, north * m) for m in (-_AROUND_POINT_M, _AROUND_POINT_M))
    return [[round(end.lon, 7), round(end.lat, 7)] for end in ends]
