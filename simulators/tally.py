"""What a shift has shown, counted from the centre's events."""

from events.emergencies import EmergencyLinked
from events.incidents import IncidentOpened
from events.message import Event
from events.missions import MissionAssigned, MissionEnded, VehicleArrived
from events.signals import PriorityRequested, TunnelsCross
from events.tunnels import Path, TunnelRecalculated


class Tally:
    def __init__(self) -> None:
        self.incidents = self.priority_requests = self.reroutes = self.crossings = self.alarms = 0
        self.reached: set[str] = set()  # Incidents at which a unit arrived.
        self._incident_of: dict[str, str] = {}

    def hear(self, event: Event) -> None:
        match event:
            case IncidentOpened():
                self.incidents += 1
            case MissionAssigned(mission, incident):
                self._incident_of[mission] = incident
            case VehicleArrived(mission, state="on_scene") if mission in self._incident_of:
                self.reached.add(self._incident_of[mission])
            case MissionEnded(mission):
                self._incident_of.pop(mission, None)
            case PriorityRequested():
                self.priority_requests += 1
            case TunnelRecalculated(path=Path(), causes=causes):
                self.reroutes += any(cause.kind == "obstacle_added" for cause in causes)
            case TunnelsCross(goes_first=True):  # The other crew gets an event too.
                self.crossings += 1
            case EmergencyLinked():
                self.alarms += 1
