"""Offering each unmet need to the fastest suitable unit, the most urgent incident first."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from typing import cast

import numpy as np
from msgspec.structs import replace

from events.incidents import IncidentOpened, OpenIncident, ShortfallReported
from events.message import Event, Message, Tick
from events.missions import AssignVehicle, CallOff, MissionAssigned, Option, Reasons
from events.records import DOCTOR
from handlers import emergencies, fleet, incidents, missions, plan_runs, ranking
from handlers.needs import TO_BE_REPLACED, sent, unmet
from handlers.refusals import Refused, find
from handlers.transitions import TRANSITIONS
from projections.cases import Incident, Mission
from projections.centre import Centre
from projections.state import Vehicle
from roads.geo import Flags, Point

_RUNNERS_UP = 3


def fill_waiting(centre: Centre, _: Message) -> list[Event]:
    """Fills one need. Each offer brings this rule back, so the next sees who is left."""
    shortfalls: list[Event] = []
    waiting = map(centre.incidents.__getitem__, centre.open_incidents)
    for incident in sorted(waiting, key=lambda incident: incident.call.urgency):
        needs = unmet(centre, incident)
        for need in needs | incident.shortfall:
            count = needs.get(need, 0)
            reasons = _choose(centre, incident, need, count) if count else Reasons((), {})
            if reasons.fastest:
                return _offer(centre, incident, need, reasons.fastest[:count], reasons)
            if count != incident.shortfall.get(need, 0):
                shortfalls.append(ShortfallReported(incident.id, need, count, reasons.left_out))
    return shortfalls


def propose(
    centre: Centre, scene: Point, urgency: int, needs: dict[str, int], other_zones: bool
) -> dict[str, Reasons]:
    """Whom `fill_waiting` would choose for such a call, by need."""
    [call] = incidents.open_incident(
        centre, OpenIncident(*scene, urgency, needs, other_zones=other_zones)
    )
    incident, chosen = Incident(cast("IncidentOpened", call), centre.now, ""), dict[str, Reasons]()
    for need, count in unmet(centre, incident).items():
        going = (
            o.vehicle for kind, why in chosen.items() for o in why.fastest[: needs.get(kind, 1)]
        )
        if need in needs or not any(fleet.can(centre, centre.vehicles[v], DOCTOR) for v in going):
            chosen[need] = _choose(centre, incident, need, count)
    return chosen


def move_silent_offer(centre: Centre, _: Tick) -> list[Event]:
    """An offer with no one else to go to stands. One a tick, since each takes the next unit."""
    for mission in overdue_offers(centre):
        if _choose(centre, centre.incidents[mission.incident], mission.offer.fills, 1).fastest:
            return [missions.end(mission, "silence")]
    return []


def overdue_offers(centre: Centre) -> list[Mission]:
    patience = timedelta(seconds=centre.rules.offer_timeout_s)
    return [
        mission
        for incident in centre.open_incidents
        for mission in incidents.active(centre, centre.incidents[incident])
        if mission.state == "assigned" and centre.since(mission.times["assigned"]) >= patience
    ]


def assign_vehicle(centre: Centre, command: AssignVehicle) -> list[Event]:
    incident = incidents.open_one(centre, command.incident)
    vehicle = find(centre.vehicles, command.vehicle, "vehicle")
    busy, kind = centre.mission_of(vehicle), vehicle.record.type
    if busy and busy.incident == incident.id:
        raise Refused("conflict", f"{vehicle.id} is already on {incident.id}")
    if vehicle.duty == "out_of_order":
        raise Refused("conflict", f"{vehicle.id} is {fleet.status(centre, vehicle)}")
    if busy:
        missions.end(busy, "divert")
    taken_off = plan_runs.interrupt(centre, vehicle, f"{vehicle.id} was sent to {incident.id}")
    if (busy or taken_off or vehicle.duty == "unavailable") and not command.override:
        doing = f"on {busy.incident}" if busy else "on a transport" if taken_off else "unavailable"
        raise Refused("conflict", f"{vehicle.id} is {doing}; send override to take it anyway")
    timed = [vehicle] if fleet.has_position(centre, vehicle) else []
    options = tuple(ranking.fastest(centre, timed, incident.point, 1).options)
    needs = unmet(centre, incident)
    need = (
        DOCTOR
        if kind not in needs and DOCTOR in needs and fleet.can(centre, vehicle, DOCTOR)
        else kind
    )
    more = [] if need in needs else [incidents.with_more(centre, incident, {kind: 1})]
    eta_s = options[0].eta_s if options else None
    return [
        *taken_off,
        *more,
        *_send(centre, incident, need, vehicle, eta_s, Reasons(options, {}, named=True), 1),
    ]


def call_off(centre: Centre, command: CallOff) -> list[Event]:
    mission = missions.current(centre, command.vehicle, command.mission)
    incident, need = centre.incidents[mission.incident], mission.offer.fills
    same = sum(other.offer.fills == need for other in sent(centre, incident))
    fewer = not command.replace and incident.call.needs.get(need, 0) >= same
    lowered = [incidents.with_more(centre, incident, {need: -1})] if fewer else []
    return [*lowered, missions.end(mission, "call_off", TO_BE_REPLACED if command.replace else "")]


def _choose(centre: Centre, incident: Incident, need: str, count: int) -> Reasons:
    """A unit is taken from a less critical call only if no free one comes nearly as soon."""
    free, busy, left_out = _candidates(centre, incident, need)
    scored: list[tuple[float, Option]] = []
    for chosen, handicap_s in ((free, 0.0), (busy, centre.rules.divert_gain_s)):
        if len(rows := np.flatnonzero(chosen)):
            options, untimed = ranking.fastest_of_rows(centre, rows, incident.point, count)
            scored += [(option.eta_s + handicap_s, option) for option in options]
            left_out += untimed
    best = [option for _, option in sorted(scored, key=lambda pair: pair[0])]
    return Reasons(tuple(best[: count + _RUNNERS_UP]), dict(sorted(left_out.items())))


def _candidates(centre: Centre, incident: Incident, need: str) -> tuple[Flags, Flags, Counter[str]]:
    """The free and the busy, by row of the fleet's columns, and why the others cannot go."""
    columns, left_out = centre.columns, Counter[str]()
    left = fleet.able(centre, DOCTOR) if need == DOCTOR else columns.of_type(need)
    for reason, ruled_out in _exclusions(centre, incident):
        left_out[reason] = int((left & ruled_out).sum())
        left &= ~ruled_out
    free, busy = left & fleet.plainly_available(centre), np.zeros_like(left)
    for row in np.flatnonzero(left & ~free).tolist():
        vehicle = columns.vehicles[row]
        if (status := fleet.status(centre, vehicle)) == "available":
            free[row] = True
        elif _can_be_diverted(centre, vehicle, incident, need):
            busy[row] = True
        else:
            left_out[status] += 1
    return free, busy, +left_out


def _exclusions(centre: Centre, incident: Incident) -> Iterator[tuple[str, Flags]]:
    columns, earlier = centre.columns, map(centre.missions.__getitem__, incident.missions)
    yield "already_asked", columns.named(m.vehicle for m in earlier if _rules_out(centre, m))
    yield "own_alarm", columns.named(each.first.vehicle for each in emergencies.open_ones(centre))
    if not incident.call.other_zones and (stations := fleet.home_stations(centre, incident)):
        yield "other_zone", ~columns.based_at(stations)


def _rules_out(centre: Centre, earlier: Mission) -> bool:
    """Whether its mission keeps a unit from being offered the same incident now."""
    if earlier.state in ("declined", "unanswered", "abandoned"):
        rested = timedelta(seconds=centre.rules.offer_again_after_s)
        return centre.since(earlier.times[earlier.state]) < rested
    return earlier.active or earlier.state == "cancelled"


def _can_be_diverted(centre: Centre, vehicle: Vehicle, incident: Incident, need: str) -> bool:
    """Never from where an operator sent it by name. Urgency 1 takes a doctor from any other."""
    mission = centre.mission_of(vehicle)
    if mission is None or (mission.state, "divert") not in TRANSITIONS:
        return False
    if mission.offer.reasons.named or not fleet.has_position(centre, vehicle):
        return False
    own = centre.incidents[mission.incident]
    if need == DOCTOR and incident.call.urgency == 1 < own.call.urgency:
        return True
    return fleet.is_less_critical(centre, own) and not fleet.is_less_critical(centre, incident)


def _offer(
    centre: Centre, incident: Incident, need: str, chosen: tuple[Option, ...], reasons: Reasons
) -> list[Event]:
    return [
        event
        for number, option in enumerate(chosen, 1)
        for event in _send(
            centre, incident, need, centre.vehicles[option.vehicle], option.eta_s, reasons, number
        )
    ]


def _send(
    centre: Centre,
    incident: Incident,
    need: str,
    vehicle: Vehicle,
    eta_s: float | None,
    reasons: Reasons,
    number: int,
) -> list[Event]:
    busy, mission = centre.mission_of(vehicle), f"{incident.id}-{len(incident.missions) + number}"
    reasons = replace(reasons, diverted_from=busy.incident if busy else None)
    has_doctor = fleet.can(centre, vehicle, DOCTOR)
    offer = MissionAssigned(mission, incident.id, vehicle.id, eta_s, reasons, need, has_doctor)
    return [missions.end(busy, "divert", f"to {incident.id}"), offer] if busy else [offer]
