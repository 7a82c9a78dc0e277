"""Which rules run on each input and event, in order."""

from collections.abc import Callable
from typing import Any

from events import crews as aboard
from events import emergencies as alarms
from events import incidents as calls
from events import missions as steps
from events import referrals as rescue
from events.accounts import IssueToken, RevokeTokens, SetPassword
from events.agents import EnrolAgent, RevokeAgent, RotateAgent
from events.calls import AnswerCall, EndCall, PlaceCall
from events.decisions import SuspendRule
from events.fleet import DutyChanged, PositionFix, ReportStatus
from events.maps import ChangeMap, MapChanged
from events.message import Event, Message, Tick
from events.obstacles import AddObstacle, EditObstacle, RemoveObstacle
from events.paces import AdoptCalibration, CalibrationAdopted
from events.plans import CancelPlan, ConfirmPlan, PlanEnded, PlanStarted, PlanTransport, RejectPlan
from events.records import (
    ImportRecords,
    RecordRemoved,
    RecordSaved,
    RecordsImported,
    RemoveRecord,
    SaveRecord,
)
from events.signals import ControllerHealth, ReleaseEverything
from events.site import AdoptRules, FoundSite, MapAdopted, TakeLead
from events.tunnels import TunnelBlocked, TunnelPlanned, TunnelRecalculated, TunnelsOutdated
from handlers import (
    accounts,
    agents,
    crews,
    dispatch,
    emergencies,
    hospitals,
    incidents,
    maps,
    missions,
    needs,
    notices,
    obstacles,
    outdating,
    paces,
    plan_runs,
    plan_times,
    plans,
    priority,
    records,
    referrals,
    responses,
    signals,
    site,
    traffic,
    tunnels,
)
from handlers import calls as voice
from projections.centre import Centre

Rule = Callable[[Centre, Any], list[Event]]

_AFTER_A_STEP: tuple[Rule, ...] = (tunnels.keep_in_step, hospitals.after_step)
_AFTER_AN_ALARM: tuple[Rule, ...] = (
    responses.join,
    responses.respond,
    referrals.refer_waiting,  # After dispatch, whose units count as rescue points.
    responses.propose_obstacle,
)

RULES: dict[type[Message], tuple[Rule, ...]] = {
    # Commands
    FoundSite: (site.found_site,),
    AdoptRules: (site.adopt_rules,),
    TakeLead: (site.take_lead,),
    SuspendRule: (site.suspend_rule,),
    ReleaseEverything: (priority.release_everything,),
    ChangeMap: (maps.change_map,),
    SaveRecord: (records.save_record,),
    ImportRecords: (records.import_records,),
    AdoptCalibration: (paces.adopt_calibration,),
    RemoveRecord: (records.remove_record,),
    SetPassword: (accounts.set_password,),
    IssueToken: (accounts.issue_token,),
    RevokeTokens: (accounts.revoke_tokens,),
    EnrolAgent: (agents.enrol,),
    RotateAgent: (agents.rotate,),
    RevokeAgent: (agents.revoke,),
    aboard.AskAgent: (crews.ask_agent,),
    aboard.SwitchOff: (crews.switch_off,),
    aboard.AddPhone: (crews.add_phone,),
    aboard.RemovePhone: (crews.remove_phone,),
    alarms.RaiseAlarm: (emergencies.raise_alarm,),
    alarms.TakeEmergency: (emergencies.take,),
    alarms.CloseEmergency: (emergencies.close,),
    alarms.ForgetEmergency: (emergencies.forget,),
    alarms.EditEmergency: (emergencies.edit,),
    alarms.WithdrawEmergency: (emergencies.withdraw,),
    alarms.AddPhoto: (emergencies.add_photo,),
    alarms.RecordNotice: (notices.record_notice,),
    rescue.SetRecipients: (referrals.set_recipients,),
    rescue.AnswerReferral: (referrals.answer_referral,),
    rescue.ReportProgress: (referrals.report_progress,),
    rescue.SetCapacity: (referrals.set_capacity,),
    PlaceCall: (voice.place_call,),
    AnswerCall: (voice.answer_call,),
    EndCall: (voice.end_call,),
    calls.OpenIncident: (incidents.open_incident,),
    calls.EditIncident: (incidents.edit_incident,),
    calls.AddNeeds: (incidents.add_needs,),
    calls.AddNote: (incidents.add_note,),
    calls.CancelIncident: (incidents.cancel_incident,),
    calls.CloseIncident: (incidents.close_incident,),
    calls.ForgetIncident: (incidents.forget_incident,),
    steps.AssignVehicle: (dispatch.assign_vehicle,),
    steps.CallOff: (dispatch.call_off,),
    steps.AnswerOffer: (missions.answer_offer,),
    ReportStatus: (missions.report_status,),
    steps.CorrectArrival: (missions.correct_arrival,),
    steps.ReportCondition: (missions.report_condition,),
    steps.AskForReturn: (missions.ask_for_return,),
    steps.SetSilence: (missions.set_silence,),
    steps.ChooseDestination: (hospitals.choose_destination,),
    steps.AnswerEnquiry: (hospitals.answer_enquiry,),
    steps.ReportObstacle: (obstacles.report_obstacle,),
    steps.SettleReport: (obstacles.settle_report,),
    PlanTransport: (plans.plan_transport,),
    ConfirmPlan: (plans.confirm_plan,),
    RejectPlan: (plans.reject_plan,),
    CancelPlan: (plans.cancel_plan,),
    AddObstacle: (obstacles.add_obstacle,),
    EditObstacle: (obstacles.edit_obstacle,),
    RemoveObstacle: (obstacles.remove_obstacle,),
    # Telemetry and time
    PositionFix: (
        tunnels.keep_in_step,
        missions.follow_position,
        plan_runs.follow_position,
        outdating.by_position,
        priority.review_vehicle,
    ),
    aboard.Heartbeat: (crews.hear_hello,),
    aboard.PeerNews: (crews.record_peer,),
    aboard.SelfTest: (crews.record_self_test,),
    ControllerHealth: (signals.judge_controller,),
    Tick: (
        obstacles.keep_time,
        paces.keep_time,
        traffic.adopt_readings,
        traffic.let_readings_lapse,
        signals.adopt_queues,
        signals.notice_silence,
        crews.watch_agents,
        voice.keep_time,
        dispatch.move_silent_offer,
        dispatch.fill_waiting,
        hospitals.pass_over_silence,
        emergencies.follow_crews,
        referrals.pass_over_silence,
        referrals.refer_waiting,
        responses.close_finished,
        tunnels.recalculate_due,
        plan_runs.keep_time,  # After dispatch, so that a waiting call gets the vehicle first.
        plan_times.retime,
        plan_times.watch_deadlines,
    ),
    # Events
    MapAdopted: (site.import_facilities,),
    # Each round routes some tunnels, until the batch is full. The next ticks do the rest.
    MapChanged: (site.import_facilities, *[tunnels.recalculate_due] * 6),
    RecordRemoved: (agents.revoke_with_vehicle,),
    DutyChanged: (
        plan_runs.stop_off_duty,
        dispatch.fill_waiting,
    ),
    RecordsImported: (hospitals.after_save,),
    CalibrationAdopted: (paces.keep_time,),
    RecordSaved: (hospitals.after_save,),
    rescue.CapacitySet: (hospitals.after_save,),
    alarms.EmergencyRaised: _AFTER_AN_ALARM,
    alarms.EmergencyEdited: (responses.part, referrals.reconsider, *_AFTER_AN_ALARM),
    alarms.EmergencyClosed: (
        referrals.withdraw_unanswered,
        responses.stand_down,
        referrals.refer_waiting,
    ),
    rescue.Referred: (referrals.send_named_vehicle, referrals.follow_mission),
    rescue.ReferralAnswered: (referrals.refer_waiting,),
    rescue.ProgressReported: (responses.close_finished,),
    calls.IncidentOpened: (dispatch.fill_waiting,),
    calls.IncidentClosed: (responses.close_finished,),
    calls.IncidentForgotten: (emergencies.forget_with_incident,),
    calls.IncidentEdited: (
        tunnels.follow_scene,
        hospitals.after_edit,
        missions.follow_scene,
        dispatch.fill_waiting,
        needs.close_when_done,
    ),
    steps.MissionAssigned: (tunnels.keep_in_step, dispatch.fill_waiting),
    steps.OfferAccepted: (hospitals.after_step, referrals.follow_mission),
    steps.VehicleDeparted: (priority.review_vehicle, referrals.follow_mission),
    steps.VehicleArrived: (*_AFTER_A_STEP, referrals.follow_mission),
    steps.ArrivalCorrected: _AFTER_A_STEP,
    steps.ConditionReported: _AFTER_A_STEP,
    steps.ReturnAsked: _AFTER_A_STEP,
    steps.DestinationSet: (tunnels.keep_in_step,),
    steps.HospitalAnswered: (hospitals.after_step,),
    steps.MissionEnded: (
        *_AFTER_A_STEP,
        hospitals.rescue_stranded,
        dispatch.fill_waiting,
        referrals.follow_mission,
        needs.close_when_done,
    ),
    PlanStarted: (plan_runs.follow_position, plan_runs.keep_time),
    PlanEnded: (dispatch.fill_waiting,),
    TunnelPlanned: (priority.review_vehicle,),
    TunnelsOutdated: (tunnels.recalculate_due,),
    TunnelRecalculated: (priority.review_vehicle,),
    TunnelBlocked: (priority.review_vehicle,),
}


def is_routine(centre: Centre, report: Message) -> bool:
    """Most telemetry is an idle vehicle's fix, on which no rule acts."""
    vehicle = centre.vehicles[report.vehicle] if isinstance(report, PositionFix) else None
    return vehicle is not None and not (vehicle.mission or vehicle.tunnel)


# Every tick runs these anyway, so they can be left out of a decision that is getting too large.
CAN_WAIT = (
    referrals.refer_waiting,
    responses.close_finished,
    plan_runs.keep_time,
    dispatch.fill_waiting,
    tunnels.recalculate_due,
    priority.review,
    priority.review_vehicle,
)
