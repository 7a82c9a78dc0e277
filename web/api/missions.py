"""A mission's steps: the crew's under /vehicles/{id}, and the hospital's under /enquiries.

An operator can take any of them for someone who is on the radio or the phone.
"""

from datetime import datetime
from typing import Annotated

from litestar import get, post
from litestar.params import FromPath, JSONBody, QueryParameter
from msgspec import Struct

from events.fleet import ReportStatus, Status
from events.message import Command, Id, Name, Text
from events.missions import (
    AnswerEnquiry,
    AnswerOffer,
    AskForReturn,
    CallOff,
    ChooseDestination,
    CorrectArrival,
    Minutes,
    ObstacleReported,
    OfferAnswer,
    ReportCondition,
    ReportObstacle,
    SetSilence,
    SettleReport,
)
from events.obstacles import Obstruction
from events.records import Ids
from handlers import access, missions
from handlers.access import RIGHTS
from handlers.refusals import find
from web import cases, personal, views
from web.api.caller import Caller, SignedIn, named
from web.api.incidents import Done
from web.emergencies import Emergency


class Step(Struct, kw_only=True, forbid_unknown_fields=True):
    mission: Id | None = None  # If given, the step is refused for any other mission.


class NewStatus(Step, kw_only=True):
    status: Status


class Reply(Step, kw_only=True):
    answer: OfferAnswer
    minutes: Minutes | None = None
    reason: Name = ""


class Condition(Step, kw_only=True):
    condition: Text = ""
    patient_needs: Ids | None = None
    transport: bool = True


class End(Step, kw_only=True):
    facility: Id | None = None
    lat: float | None = None
    lon: float | None = None
    name: Name = ""


class Silence(Step, kw_only=True):
    silent: bool


class Recall(Step, kw_only=True):
    replace: bool = False


class Decision(Struct, forbid_unknown_fields=True):
    accept: bool
    reason: Name = ""


class Orders(Struct):
    """The vehicle's mission as it is now, if it has one."""

    briefing: cases.Briefing | None
    transport: cases.Guidance | None  # For a planned one, which has no briefing.
    emergencies: list[Emergency]  # The alarms behind the briefing's incident.
    vehicle: views.Vehicle
    time: datetime


@get("/vehicles/{vehicle:str}/mission", right=access.CREW_STEP)
async def get_mission(caller: Caller, vehicle: FromPath[str]) -> Orders:
    return await _orders(caller, named(vehicle))


@post("/vehicles/{vehicle:str}/answer", status_code=200, right=RIGHTS[AnswerOffer])
async def answer_offer(caller: Caller, vehicle: FromPath[str], data: JSONBody[Reply]) -> Orders:
    """`going`, `going_in` so many `minutes`, or `cannot`."""
    command = AnswerOffer(named(vehicle), data.answer, data.minutes, data.reason, data.mission)
    return await _take(caller, command)


@post("/vehicles/{vehicle:str}/status", status_code=200, right=RIGHTS[ReportStatus])
async def report_status(
    caller: Caller, vehicle: FromPath[str], data: JSONBody[NewStatus]
) -> Orders:
    """`available`, `unavailable` and `out_of_order` end a mission."""
    return await _take(caller, ReportStatus(named(vehicle), data.status, data.mission))


@post("/vehicles/{vehicle:str}/not-arrived", status_code=200, right=RIGHTS[CorrectArrival])
async def correct_arrival(caller: Caller, vehicle: FromPath[str], data: JSONBody[Step]) -> Orders:
    """Takes an arrival back. The next one has to be reported."""
    return await _take(caller, CorrectArrival(named(vehicle), data.mission))


@post("/vehicles/{vehicle:str}/condition", status_code=200, right=RIGHTS[ReportCondition])
async def report_condition(
    caller: Caller, vehicle: FromPath[str], data: JSONBody[Condition]
) -> Orders:
    """The answer has the hospital and the return tunnel, once one has accepted."""
    async with caller.desk.reading() as centre:
        mission = missions.current(centre, named(vehicle), data.mission)
        incident = centre.incidents[mission.incident]
    sealed = (
        personal.seal_text(caller.desk.vault, incident, data.condition) if data.condition else None
    )
    command = ReportCondition(
        mission.vehicle, sealed, data.patient_needs, data.transport, mission.id
    )
    return await _take(caller, command)


@post("/vehicles/{vehicle:str}/return-request", status_code=200, right=RIGHTS[AskForReturn])
async def ask_for_return(caller: Caller, vehicle: FromPath[str], data: JSONBody[Step]) -> Orders:
    """Asks for a return tunnel, whose end an operator picks."""
    return await _take(caller, AskForReturn(named(vehicle), data.mission))


@post("/vehicles/{vehicle:str}/silence", status_code=200, right=RIGHTS[SetSilence])
async def set_silence(caller: Caller, vehicle: FromPath[str], data: JSONBody[Silence]) -> Orders:
    """No driver is warned of a silent mission."""
    return await _take(caller, SetSilence(named(vehicle), data.silent, data.mission))


@post("/vehicles/{vehicle:str}/destination", status_code=200, right=RIGHTS[ChooseDestination])
async def choose_destination(caller: Caller, vehicle: FromPath[str], data: JSONBody[End]) -> Orders:
    """Picks the end of the return tunnel: a `facility`, or `lat` and `lon`."""
    place = data.facility, data.lat, data.lon, data.name
    return await _take(caller, ChooseDestination(named(vehicle), *place, data.mission))


@post("/vehicles/{vehicle:str}/call-off", status_code=200, right=RIGHTS[CallOff])
async def call_off(caller: Caller, vehicle: FromPath[str], data: JSONBody[Recall]) -> Orders:
    """With `replace` another unit is sent; without, the incident needs one fewer."""
    return await _take(caller, CallOff(named(vehicle), data.replace, data.mission))


@post("/vehicles/{vehicle:str}/obstacle-reports", right=RIGHTS[ReportObstacle])
async def report_obstacle(
    caller: Caller, vehicle: FromPath[str], data: JSONBody[Obstruction]
) -> Done:
    return Done((await caller.order(ReportObstacle(named(vehicle), data))).id or "")


@get("/obstacle-reports", right=RIGHTS[SettleReport])
async def list_reports(caller: Caller) -> list[ObstacleReported]:
    async with caller.desk.reading() as centre:
        return list(centre.obstacle_reports.values())


@post("/obstacle-reports/{report:str}", status_code=200, right=RIGHTS[SettleReport])
async def settle_report(caller: Caller, report: FromPath[str], data: JSONBody[Decision]) -> Done:
    """Accepting makes it an obstacle, whose id is the answer."""
    answer = await caller.order(SettleReport(named(report), data.accept))
    return Done(answer.id or named(report))


@get("/enquiries", right=access.ENQUIRIES)
async def list_enquiries(
    caller: Caller, facility: Annotated[str | None, QueryParameter()] = None
) -> list[cases.Patient]:
    """Hospital staff get only those sent to their hospital. Operators get all, or one's."""
    async with caller.desk.reading() as centre:
        everyones = access.holds(centre, caller.account, access.ENQUIRIES)
        return [
            cases.patient(centre, mission, enquiry, caller.desk.vault)
            for mission in centre.missions.values()
            for enquiry in mission.enquiries
            if everyones or enquiry.hospital == caller.account.facility
            if facility in (None, enquiry.hospital)
        ]


@post("/enquiries/{enquiry:str}", status_code=200, right=RIGHTS[AnswerEnquiry])
async def answer_enquiry(caller: Caller, enquiry: FromPath[str], data: JSONBody[Decision]) -> Done:
    await caller.order(AnswerEnquiry(named(enquiry), data.accept, data.reason))
    return Done(named(enquiry))


async def _take(caller: SignedIn, command: Command) -> Orders:
    await caller.order(command)
    return await _orders(caller, command.about())


async def _orders(caller: SignedIn, vehicle: str) -> Orders:
    async with caller.desk.reading() as centre:
        known, account = find(centre.vehicles, vehicle, "vehicle"), caller.account
        may_see = account.vehicle == vehicle or access.holds(centre, account, access.REQUESTS)
        briefing = cases.briefing(centre, known, caller.desk.vault) if may_see else None
        transport = cases.guidance(centre, known, None) if may_see and not briefing else None
        alarms = (
            cases.alarms_behind(centre, briefing.incident, caller.desk.vault) if briefing else []
        )
        return Orders(briefing, transport, alarms, views.vehicle(centre, known), caller.desk.now())


ROUTES = [
    get_mission,
    answer_offer,
    report_status,
    correct_arrival,
    report_condition,
    ask_for_return,
    set_silence,
    choose_destination,
    call_off,
    report_obstacle,
    list_reports,
    settle_report,
    list_enquiries,
    answer_enquiry,
]
