"""What a recorded command means in another run.

It names missions and enquiries that the new run numbers otherwise, or never has. So the recorded
decisions are folded alongside, to tell what each stood for.
"""

from typing import Any

from msgspec.structs import replace

from events.decisions import Decision
from events.fleet import ReportStatus
from events.incidents import IncidentOpened
from events.message import Command, Message
from events.missions import AnswerEnquiry
from events.obstacles import ObstacleAdded
from events.referrals import ReferralCommand
from handlers.hospitals import find_enquiry
from handlers.referrals import find_referral
from projections.centre import Centre


class Counterparts:
    def __init__(self, recorded: Centre, centre: Centre) -> None:
        self._recorded, self._centre = recorded, centre
        self._ids: dict[str, str] = {}  # Of incidents and obstacles: by the recorded, the new.
        self.names: dict[str, str] = {}  # The other way round.

    def pair(self, recorded: Decision | None, made: Decision) -> None:
        """What only the new run creates gets a name that ends in `*`."""
        for kind in (IncidentOpened, ObstacleAdded):
            old = iter(_created(recorded, kind))
            for new in _created(made, kind):
                name = self.names[new] = next(old, f"{new}*")
                self._ids[name] = new

    def of(self, command: Any) -> Command | None:
        """With the new run's ids, or None if what it answered has not happened there."""
        match command:
            case AnswerEnquiry():
                return self._for_enquiry(command)
            case ReferralCommand():
                return self._for_referral(command)
            case ReportStatus(vehicle, "unavailable" | "out_of_order" as status):
                return ReportStatus(vehicle, status)
            case _ if hasattr(command, "mission"):
                return self._for_mission(command)
        named = {name: getattr(command, name, None) for name in ("incident", "obstacle")}
        ids = {name: self._ids[old] for name, old in named.items() if old in self._ids}
        meant: Command = replace(command, **ids)
        return meant

    def _for_mission(self, command: Any) -> Command | None:
        was, now = (
            centre.mission_of(centre.vehicles[command.vehicle])
            for centre in (self._recorded, self._centre)
        )
        if (was and self._ids.get(was.incident, was.incident)) != (now and now.incident):
            return None
        meant: Command = replace(command, mission=command.mission and now and now.id)
        return meant

    def _for_enquiry(self, command: AnswerEnquiry) -> Command | None:
        was, asked = find_enquiry(self._recorded, command.enquiry)
        incident = self._centre.incidents.get(self._ids.get(was.incident, was.incident))
        missions = [self._centre.missions[m] for m in incident.missions] if incident else []
        for mission in sorted(missions, key=lambda m: m.vehicle != was.vehicle):
            if (enquiry := mission.enquiry) and enquiry.hospital == asked.hospital:
                return replace(command, enquiry=enquiry.id)
        return None

    def _for_referral(self, command: ReferralCommand) -> Command | None:
        emergency, was = find_referral(self._recorded, command.referral)
        known = self._centre.emergencies.get(emergency.id)
        same = [referral for referral in known.standing if referral.to == was.to] if known else []
        return replace(command, referral=same[0].id) if same else None


def _created(decision: Decision | None, kind: type[Message]) -> list[str]:
    return [f.body.about() for f in decision.events if isinstance(f.body, kind)] if decision else []
