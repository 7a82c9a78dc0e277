"""What the fold over EVENTS has to remember: the rows that can still change, and the fleet."""

from datetime import datetime

from msgspec import Struct

from events.records import Zone
from projections.analysts import event_rows as rows


class Unit(Struct):
    spell: rows.StateRow
    duty: str = "available"


class Ledger(Struct):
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
