"""Everything that moves, at one moment: what the live map draws and `replay --until` prints."""

from datetime import datetime

from msgspec import Struct

from projections.centre import Centre
from projections.state import Rejected
from projections.timeline import Entry
from web import views


class Board(Struct):
    time: datetime
    vehicles: list[views.Vehicle]
    incidents: list[views.Incident]  # The open ones.
    tunnels: list[views.Tunnel]
    obstacles: list[views.Obstacle]
    signals: list[views.Lights]
    rejected_telemetry: Rejected
    recent: list[Entry]


def board(centre: Centre, recent: list[Entry]) -> Board:
    return Board(
        time=centre.now,
        vehicles=[views.vehicle(centre, vehicle) for vehicle in centre.vehicles.values()],
        incidents=[views.incident(centre, i) for i in centre.incidents.values() if not i.closed],
        tunnels=[views.tunnel(centre, tunnel) for tunnel in centre.tunnels.values()],
        obstacles=[views.obstacle(centre, obstacle) for obstacle in centre.obstacles.values()],
        signals=views.lights(centre),
        rejected_telemetry=centre.rejected,
        recent=recent,
    )
