"""A crew's reports as the centre's commands."""

from bus import dialogue
from bus.sealing import Vault
from events.crews import SwitchOff
from events.fleet import ReportStatus
from events.incidents import AddNote
from events.message import Command
from events.missions import (
    AnswerOffer,
    AskForReturn,
    CorrectArrival,
    ReportCondition,
    ReportObstacle,
)
from events.referrals import AnswerReferral
from handlers import missions
from handlers.refusals import Refused
from projections.cases import Incident, Mission
from projections.centre import Centre
from web import personal

_OnMission = (
    dialogue.Reply
    | dialogue.NewStatus
    | dialogue.NotArrived
    | dialogue.ReturnRequest
    | dialogue.Note
    | dialogue.Condition
)


def command_for(centre: Centre, vault: Vault, vehicle: str, report: dialogue.Report) -> Command:
    """Raises `Refused` for a report that was made on another mission than the present one."""
    if isinstance(report, dialogue.Obstacle):
        return ReportObstacle(vehicle, report.obstruction)
    if isinstance(report, dialogue.SwitchingOff):
        return SwitchOff(vehicle)
    if isinstance(report, dialogue.ReferralReply):
        return AnswerReferral(report.referral, report.accept)
    if isinstance(report, dialogue.Withdrawal):
        raise Refused("forbidden", "only an operator closes a crew's alarm")
    if isinstance(report, dialogue.NewStatus):
        if report.status in ("unavailable", "out_of_order"):  # True whatever the mission.
            return ReportStatus(vehicle, report.status)
        if report.status == "available" and centre.vehicles[vehicle].mission is None:
            return ReportStatus(vehicle, report.status)
    mission = missions.current(centre, vehicle, report.mission)
    if report.mission is None:
        raise Refused("conflict", f"the report was made before {vehicle} knew of {mission.id}")
    return _step(vault, centre.incidents[mission.incident], mission, report)


def _step(vault: Vault, incident: Incident, mission: Mission, report: _OnMission) -> Command:
    vehicle = mission.vehicle
    match report:
        case dialogue.Reply(answer=answer, minutes=minutes, reason=reason):
            return AnswerOffer(vehicle, answer, minutes, reason, mission.id)
        case dialogue.NewStatus(status=status):
            return ReportStatus(vehicle, status, mission.id)
        case dialogue.NotArrived():
            return CorrectArrival(vehicle, mission.id)
        case dialogue.ReturnRequest():
            return AskForReturn(vehicle, mission.id)
        case dialogue.Note(text=text):
            return AddNote(incident.id, personal.seal_text(vault, incident, text))
        case dialogue.Condition(condition=text, patient_needs=needs, transport=transport):
            sealed = personal.seal_text(vault, incident, text) if text else None
            return ReportCondition(vehicle, sealed, needs, transport, mission.id)
