"""Everything that moves, at one moment: what the live map draws and `replay --until` prints."""

from datetime import datetime

from msgspec import Struct

from bus.sealing import Vault
from events.signals import RoadsideHealth
from handlers.alerts import Alert, alerts
from handlers.emergencies import open_ones
from projections.centre import Centre
from projections.reported import Reported
from projections.state import Rejected
from projections.timeline import Entry
from web import cases, emergencies, views


class Board(Struct):
    time: datetime
    map: str  # The id of the map in force.
    vehicles: list[views.Vehicle]
    incidents: list[cases.Incident]  # The open ones.
    emergencies: list[emergencies.Emergency]  # The open ones.
    tunnels: list[views.Tunnel]
    obstacles: list[views.Obstacle]
    signals: list[views.Lights]
    alerts: list[Alert]
    roadsides: list[Reported[RoadsideHealth]]
    rejected_telemetry: Rejected
    recent: list[Entry]


def board(centre: Centre, recent: list[Entry], vault: Vault | None = None) -> Board:
    """Personal details show only with the vault."""
    whole = outline(centre, recent, vault)
    whole.vehicles = [views.vehicle(centre, vehicle) for vehicle in centre.vehicles.values()]
    whole.tunnels = [views.tunnel(centre, tunnel) for tunnel in centre.tunnels.values()]
    whole.incidents = [
        cases.incident(centre, centre.incidents[i], vault) for i in centre.open_incidents
    ]
    return whole


def outline(centre: Centre, recent: list[Entry], vault: Vault | None) -> Board:
    """Without the three lists that grow with the city."""
    return Board(
        time=centre.now,
        map=centre.map or "",
        vehicles=[],
        incidents=[],
        emergencies=[emergencies.emergency(centre, each, vault) for each in open_ones(centre)],
        tunnels=[],
        obstacles=[views.obstacle(centre, obstacle) for obstacle in centre.obstacles.values()],
        signals=views.lights(centre),
        alerts=alerts(centre),
        roadsides=list(centre.roadsides.values()),
        rejected_telemetry=centre.rejected,
        recent=recent,
    )
