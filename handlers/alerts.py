"""What needs an operator. An alert is worked out from the state, so it ends with its cause."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import islice

from msgspec import Struct

from handlers import dispatch, emergencies, incidents
from handlers.emergency_alerts import troubles, undelivered
from projections.cases import Mission
from projections.centre import Centre
from projections.transports import Plan, stop_name

_FAULT_SHOWN_FOR = timedelta(minutes=10)
_RECENT_EMERGENCIES = 100
_SLOW_TO_LEAVE = timedelta(minutes=2)


class Alert(Struct, frozen=True):
    kind: str
    about: str
    text: str


def alerts(centre: Centre) -> list[Alert]:
    found = [
        Alert(kind, emergency.id, text)
        for emergency in emergencies.open_ones(centre)
        for kind, text in troubles(centre, emergency)
    ]
    found += [
        Alert("notice", emergency.id, text)
        for emergency in islice(reversed(centre.emergencies.values()), _RECENT_EMERGENCIES)
        if emergency.closed
        for time, text in undelivered(emergency)
        if centre.since(time) <= _FAULT_SHOWN_FOR
    ]
    found += [
        Alert(
            "fault", rule, f"The rule {rule} has failed, so check its work by hand: {failure.error}"
        )
        for rule, (failure, time) in centre.failures.items()
        if centre.since(time) <= _FAULT_SHOWN_FOR
    ]
    found += [
        Alert("controller", name, f"Controller {name} is failing: {failure.reason}")
        for name, failure in centre.failing.items()
    ]
    found += [
        Alert(
            "offer", m.id, f"{m.vehicle} has not answered, and no other unit can go to {m.incident}"
        )
        for m in dispatch.overdue_offers(centre)
    ]
    found += [
        Alert(
            "obstacle_report", key, f"{report.vehicle} reports an obstacle: confirm or reject {key}"
        )
        for key, report in centre.obstacle_reports.items()
    ]
    for incident in map(centre.incidents.__getitem__, centre.open_incidents):
        going = incidents.active(centre, incident)
        if incident.shortfall and (incident.call.urgency == 1 or not going):
            lacking = ", ".join(f"{number} {kind}" for kind, number in incident.shortfall.items())
            found.append(Alert("shortfall", incident.id, f"{incident.id} is waiting for {lacking}"))
        for mission in going:
            found += _of_mission(centre, mission)
    for plan in centre.plans.values():
        if plan.state != "preview":
            found += _of_plan(centre, plan)
    return found


def _of_plan(centre: Centre, plan: Plan) -> Iterator[Alert]:
    name = f"Plan {plan.id} for {plan.vehicle}"
    if plan.state == "waiting":
        yield Alert("plan_waiting", plan.id, f"{name} cannot start: {plan.reason}")
    if plan.no_route or (plan.tunnel and centre.tunnels[plan.tunnel].blocked):
        yield Alert("plan_route", plan.id, f"{name} has no route")
    if late := [stop_name(plan, stop) for stop in sorted(plan.late) if stop >= len(plan.reached)]:
        yield Alert("plan_deadline", plan.id, f"{name} cannot be in time for {', '.join(late)}")


def _of_mission(centre: Centre, mission: Mission) -> Iterator[Alert]:
    vehicle, has_patient = mission.vehicle, mission.state in ("loading", "transporting")
    if (
        mission.state == "accepted"
        and mission.leaves
        and centre.now > mission.leaves + _SLOW_TO_LEAVE
    ):
        yield Alert("departure", mission.id, f"{vehicle} has not left for {mission.incident}")
    if centre.vehicles[vehicle].onboard.reachable is False:
        yield Alert("unreachable", mission.id, f"{vehicle}'s agent is out of reach: use the radio")
    if mission.return_asked:
        yield Alert("return", mission.id, f"{vehicle} asks for a return tunnel: pick its end")
    elif has_patient and not (mission.destination or mission.enquiry):
        yield Alert("hospital", mission.id, f"No hospital is left to ask for {vehicle}: pick one")
