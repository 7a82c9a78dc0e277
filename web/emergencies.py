"""Emergencies as the API shows them to operators, rescue centres and the cars that raised them."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from bus.sealing import NewerSeal, Vault
from events.calls import Party
from events.emergencies import (
    AlarmType,
    Ending,
    Form,
    NoticeRecorded,
    Particulars,
    PlaceSource,
    Trigger,
)
from events.records import FacilityType
from events.referrals import Recipient, Stage, Verdict
from handlers import incidents
from handlers.alarm_types import RESPONSES, Priority
from handlers.emergencies import lead_of
from handlers.referrals import standing_with
from projections import rescues
from projections.cases import Mission
from projections.centre import Centre
from projections.wording import recipient_name
from web import alarms, views


class Progress(Struct):
    time: datetime
    stage: Stage
    note: str | None


class Referral(Struct):
    id: str
    to: Recipient
    name: str
    role: FacilityType | None
    travel_s: float | None
    distance_m: int | None
    by_operator: bool
    asked: datetime
    status: Literal["asked", Verdict]
    answered: datetime | None
    team: str
    reason: str
    progress: list[Progress]


class Photo(Struct):
    number: int
    camera: str


class Helper(Struct):
    """Someone who is coming."""

    name: str
    team: str
    stage: Stage | None
    eta_s: float | None


class Emergency(Struct):
    id: str
    type: AlarmType
    priority: Priority
    trigger: Trigger
    sensor: str
    blocks_road: bool
    form: Form
    source: str
    vehicle: str | None
    via: str | None
    raised: datetime  # By the sender's clock.
    received: datetime
    lat: float | None
    lon: float | None
    accuracy_m: float | None
    position_source: PlaceSource | None
    position_age_s: float | None
    flaws: tuple[str, ...]
    particulars: Particulars
    photos: list[Photo]
    joined: str | None
    incident: str | None
    referrals: list[Referral]  # Those of its whole happening.
    coming: list[Helper]
    notices: list[NoticeRecorded]
    taken: datetime | None
    taken_by: str | None
    closed: datetime | None
    outcome: Ending | None
    forgotten: bool


class Case(Struct):
    """A line in a rescue centre's own record. It has the reports only while its referral stands."""

    referral: Referral
    emergency: str
    type: AlarmType
    priority: Priority
    outcome: Ending | None
    reports: list[Emergency]  # Every one of the happening.


class Told(Struct):
    """What a car learns."""

    alarm: str
    emergency: str
    type: AlarmType
    coming: list[Helper]
    ticket: str
    called: bool


class Errand(Struct):
    """A referral to a crew that has no mission for it, as off the map."""

    referral: str
    status: Literal["asked", Verdict]
    type: AlarmType
    lat: float | None
    lon: float | None


def emergency(centre: Centre, known: rescues.Emergency, vault: Vault | None) -> Emergency:
    first, lead, flaws = known.first, lead_of(centre, known), known.first.alarm.flaws
    try:
        place = alarms.place(vault, known)
    except NewerSeal as error:
        place, flaws = known.place, (*flaws, f"the car's track: {error}")
    age_s = ((known.closed or centre.now) - place.time).total_seconds() if place else None
    photos = enumerate(known.photos if vault and not known.forgotten else (), 1)
    return Emergency(
        id=known.id,
        type=known.type,
        priority=RESPONSES[known.type].priority,
        trigger=first.alarm.trigger,
        sensor=first.alarm.sensor,
        blocks_road=first.alarm.blocks_road,
        form=first.form,
        source=first.source,
        vehicle=first.vehicle,
        via=first.via,
        raised=first.alarm.raised or known.received,
        received=known.received,
        lat=place.lat if place else None,
        lon=place.lon if place else None,
        accuracy_m=place.accuracy_m if place else None,
        position_source=place.source if place else None,
        position_age_s=None if age_s is None else round(max(age_s, 0), 1),
        flaws=flaws,
        particulars=alarms.particulars(vault, known),
        photos=[Photo(number, photo.camera) for number, photo in photos],
        joined=known.joined,
        incident=known.incident,
        referrals=[referral(centre, lead, each, vault) for each in lead.referrals],
        coming=coming(centre, known),
        notices=[notice.report for notice in known.notices],
        taken=known.taken,
        taken_by=known.taken_by,
        closed=known.closed,
        outcome=known.outcome,
        forgotten=known.forgotten,
    )


def referral(
    centre: Centre, owner: rescues.Emergency, known: rescues.Referral, vault: Vault | None
) -> Referral:
    return Referral(
        id=known.id,
        to=known.to,
        name=recipient_name(centre, known.to),
        role=known.made.role,
        travel_s=known.made.travel_s,
        distance_m=known.made.distance_m,
        by_operator=known.made.by_operator,
        asked=known.asked,
        status=known.status,
        answered=known.answered,
        team=known.team,
        reason=known.reason,
        progress=[
            Progress(each.time, each.report.stage, alarms.note(vault, owner, each.report.note))
            for each in known.progress
        ],
    )


def cases(centre: Centre, recipients: list[Recipient] | None, vault: Vault) -> list[Case]:
    """The latest first. None is everyone's."""
    groups: dict[str, list[rescues.Emergency]] = {}
    for each in centre.emergencies.values():
        groups.setdefault(each.happening, []).append(each)
    return [
        Case(
            referral(centre, owner, asked, vault),
            owner.id,
            owner.type,
            RESPONSES[owner.type].priority,
            owner.outcome if all(each.closed for each in groups[owner.happening]) else None,
            [emergency(centre, each, vault) for each in groups[owner.happening] if asked.stands],
        )
        for owner in reversed(centre.emergencies.values())
        for asked in reversed(owner.referrals)
        if recipients is None or asked.to in recipients
    ]


def told(centre: Centre, known: rescues.Emergency, vault: Vault) -> Told:
    called = any(call.placed.callee == Party("car", known.id) for call in centre.calls.values())
    names = known.first.alarm.id, known.id, known.type
    return Told(*names, coming(centre, known), alarms.ticket(vault, known), called)


def referred_to_crew(centre: Centre, vehicle: str) -> list[Errand]:
    mission = centre.mission_of(centre.vehicles[vehicle])
    return [
        Errand(asked.id, asked.status, owner.type, *(owner.point or (None, None)))
        for owner, asked in standing_with(centre, Recipient("vehicle", vehicle))
        if asked.stage != "done" and not (mission and mission.incident == owner.incident)
    ]


def coming(centre: Centre, known: rescues.Emergency) -> list[Helper]:
    if known.closed:
        return []
    incident = centre.incidents.get(known.incident or "")
    units = {
        Recipient("vehicle", mission.vehicle): _unit(centre, mission)
        for mission in (incidents.active(centre, incident) if incident else ())
        if mission.state != "assigned"
    }
    teams = [
        Helper(recipient_name(centre, each.to), each.team, each.stage, None)
        for each in lead_of(centre, known).referrals
        if each.status == "accepted" and each.to not in units
    ]
    return [*units.values(), *teams]


def _unit(centre: Centre, mission: Mission) -> Helper:
    vehicle = centre.vehicles[mission.vehicle]
    name, tunnel = vehicle.record.name or vehicle.id, centre.tunnel_of(vehicle)
    if "on_scene" in mission.times:
        return Helper(name, vehicle.record.type, "on_scene", None)
    eta_s = views.tunnel(centre, tunnel).eta_s if tunnel else None
    return Helper(name, vehicle.record.type, "on_the_way", eta_s)
