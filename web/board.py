"""Everything that moves, at one moment: what the live map draws and `replay --until` prints."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from events.signals import RoadsideHealth
from projections.centre import Centre
from projections.state import Rejected, Reported
from projections.timeline import Entry
from web import views


class Alert(Struct):
    """Something that stays wrong until someone sees to it."""

    kind: Literal["controller"]
    about: str
    text: str


class Board(Struct):
    time: datetime
    vehicles: list[views.Vehicle]
    incidents: list[views.Incident]  # The open ones.
    tunnels: list[views.Tunnel]
    obstacles: list[views.Obstacle]
    signals: list[views.Lights]
    alerts: list[Alert]
    roadsides: list[Reported[RoadsideHealth]]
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
        alerts=[
            Alert("controller", name, f"Controller {name} is failing: {failure.reason}")
            for name, failure in centre.failing.items()
        ],
        roadsides=list(centre.roadsides.values()),
        rejected_telemetry=centre.rejected,
        recent=recent,
    )
