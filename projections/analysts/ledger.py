"""What the fold over EVENTS has to remember: the rows that can still change, and the fleet."""

from datetime import datetime
from functools import cached_property

import shapely
from msgspec import Struct

from events.records import Zone
from projections.analysts import event_rows as rows


class Unit(Struct):
    spell: rows.StateRow
    duty: str = "available"


class Ledger(Struct, dict=True):
    """It grows with what is open, and not with history."""

    decision: str = ""  # The one in hand.
    reported: tuple[str, datetime] | None = None  # The vehicle behind it, and its own time.
    zones: dict[str, Zone] = {}
    units: dict[str, Unit] = {}
    incidents: dict[str, rows.IncidentRow] = {}
    arrivals: dict[str, dict[str, datetime]] = {}  # By open incident, then by mission.
    missions: dict[str, rows.MissionRow] = {}
    enquiries: dict[str, rows.EnquiryRow] = {}
    tunnels: dict[str, rows.TunnelRow] = {}
    junctions: dict[str, dict[str, tuple[str, float, float]]] = {}  # By open tunnel.
    requests: dict[str, rows.RequestRow] = {}
    obstacles: dict[str, rows.ObstacleRow] = {}
    alarms: dict[str, rows.AlarmRow] = {}
    gaps: dict[str, rows.GapRow] = {}

    def zone_at(self, lat: float, lon: float) -> str | None:
        inside = shapely.intersects_xy(self._areas, lon, lat)
        return min(
            (name for name, hit in zip(self.zones, inside, strict=True) if hit), default=None
        )

    def set_zone(self, name: str, zone: Zone | None) -> None:
        vars(self).pop("_areas", None)
        if zone:
            self.zones[name] = zone
        else:
            del self.zones[name]

    @cached_property
    def _areas(self) -> list[shapely.Polygon]:
        shapes = (zone.geometry.coordinates for zone in self.zones.values())
        rings = ([[point[:2] for point in ring] for ring in shape] for shape in shapes)
        return [shapely.Polygon(outline, holes) for outline, *holes in rings]

    def unfinished(self) -> dict[str, list[Struct]]:
        """By table."""
        return {
            "vehicle_states": [unit.spell for unit in self.units.values()],
            "incidents": [*self.incidents.values()],
            "missions": [*self.missions.values()],
            "hospital_enquiries": [*self.enquiries.values()],
            "tunnels": [*self.tunnels.values()],
            "priority_requests": [*self.requests.values()],
            "obstacles": [*self.obstacles.values()],
            "alarms": [*self.alarms.values()],
            "heartbeat_gaps": [*self.gaps.values()],
        }
