"""Folds missions, with their hospital enquiries and their crews' reports."""

from datetime import datetime

from events.message import Envelope, Event
from events.missions import (
    ArrivalCorrected,
    ConditionReported,
    DestinationSet,
    HospitalAnswered,
    HospitalAsked,
    MissionAssigned,
    MissionEnded,
    MissionStepped,
    ObstacleReported,
    OfferAccepted,
    ReportSettled,
    ReturnAsked,
    SilenceSet,
    VehicleArrived,
)
from projections.cases import Enquiry, Mission
from projections.centre import Centre


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case MissionAssigned(mission, incident, vehicle) as offer:
            centre.missions[mission] = Mission(offer, {"assigned": fact.time})
            centre.incidents[incident].missions.append(mission)
            centre.vehicles[vehicle].mission = mission
            centre.note_change(centre.vehicles[vehicle])
        case MissionStepped(mission) as event:
            _step(centre, centre.missions[mission], event, fact.time)
        case HospitalAsked(hospital, enquiry, mission, travel_s, needs):
            asked = Enquiry(enquiry, hospital, fact.time, travel_s, needs)
            centre.missions[mission].enquiries.append(asked)
        case HospitalAnswered(_, _, mission, answer, reason):
            last = centre.missions[mission].enquiries[-1]
            last.status, last.reason, last.answered = answer, reason, fact.time
        case ObstacleReported(report) as reported:
            centre.obstacle_reports[report] = reported
            centre.obstacles_reported += 1
        case ReportSettled(report):
            del centre.obstacle_reports[report]


def _step(centre: Centre, mission: Mission, event: MissionStepped, now: datetime) -> None:
    left, mission.state = mission.state, event.state
    mission.times.setdefault(event.state, now)
    match event:
        case OfferAccepted(phone=phone, leaves=leaves):
            mission.phone, mission.leaves = phone, leaves
            centre.phones_given += 1
        case VehicleArrived():
            mission.arrival_corrected = False
        case ArrivalCorrected(scene_moved=scene_moved):
            del mission.times[left]
            mission.arrival_corrected = not scene_moved
        case ConditionReported(condition=condition, patient_needs=needs):
            mission.condition, mission.patient_reported = condition or mission.condition, now
            mission.patient_needs = mission.patient_needs if needs is None else needs
        case ReturnAsked():
            mission.return_asked = mission.operator_chooses = True
        case DestinationSet(destination=destination, by_operator=by_operator):
            mission.destination, mission.operator_chooses = destination, by_operator
            mission.return_asked = False
        case SilenceSet(silent=silent):
            mission.silent = silent
        case MissionEnded(reason=reason):
            mission.reason = reason
            vehicle = centre.vehicles[mission.vehicle]
            vehicle.mission, vehicle.finished = None, now if event.state == "completed" else None
            centre.note_change(vehicle)
