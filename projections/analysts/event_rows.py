"""The rows that come from EVENTS. A column's annotation is its comment in DuckDB."""

from datetime import datetime
from typing import Annotated as Column

from msgspec import Raw, Struct


class EventRow(Struct):
    """Every message of EVENTS. One of type `decided` heads each decision and holds its input."""

    sequence: Column[int, "Its place in the stream"]
    time: Column[datetime, "When the centre decided it"]
    type: Column[str, "Such as `mission_assigned`"]
    id: Column[str, "The event's id"]
    decision: Column[str, "The id of the decision that it belongs to"]
    cause: Column[str | None, "The event or decision that led to it"]
    actor: Column[str, "The account, vehicle or service behind the decision"]
    data: Column[Raw, "Its fields, less all that is personal or secret"]


class IncidentRow(Struct):
    """One row for each incident, as last edited."""

    id: Column[str, "The incident"]
    opened_at: Column[datetime, "When the call was entered or the alarm came (eTimes.02)"]
    urgency: Column[int, "1 is the most urgent, 4 the least"]
    lat: Column[float, "Of the scene"]
    lon: Column[float, "Of the scene"]
    zone: Column[str | None, "The zone that held the scene; of several, the first by id"]
    indication: Column[str, "What the call was about"]
    needs: Column[Raw, "How many units of each type"]
    flags: Column[tuple[str, ...], "Such as `cardiac_arrest`"]
    status: Column[str, "`open`, `completed` or `cancelled`"] = "open"
    missions: Column[int, "How many offers were made"] = 0
    had_shortfall: Column[bool, "Whether a need had to wait for a unit"] = False
    first_notified_at: Column[datetime | None, "When the first unit was offered it"] = None
    first_arrived_at: Column[datetime | None, "When the first unit reached the scene"] = None
    closed_at: Column[datetime | None, "When it was closed"] = None


class MissionRow(Struct):
    """One row for each offer of an incident to a vehicle."""

    id: Column[str, "The mission"]
    incident: Column[str, "In `incidents`"]
    vehicle: Column[str, "Its call sign"]
    vehicle_type: Column[str | None, "The vehicle's type at the time"]
    station: Column[str | None, "The vehicle's station at the time"]
    eta_s: Column[float | None, "The drive to the scene, as predicted with the offer"]
    unit_notified_at: Column[datetime, "The offer (eTimes.03)"]
    acknowledged_at: Column[datetime | None, "The crew accepted (eTimes.04)"] = None
    en_route_at: Column[datetime | None, "It set off (eTimes.05)"] = None
    arrived_on_scene_at: Column[datetime | None, "It reached the scene (eTimes.06)"] = None
    left_scene_at: Column[datetime | None, "It left with a patient (eTimes.09)"] = None
    arrived_at_destination_at: Column[datetime | None, "It reached the hospital (eTimes.11)"] = None
    transfer_of_care_at: Column[datetime | None, "It finished at the hospital (eTimes.12)"] = None
    ended_at: Column[datetime | None, "The mission ended, in whatever way"] = None
    status: Column[str, "Its state now, or how it ended"] = "assigned"
    reason: Column[str, "Why it ended, if a reason was given"] = ""
    destination: Column[str | None, "The facility last chosen for the patient"] = None


class TunnelRow(Struct):
    """One row for each tunnel."""

    id: Column[str, "The tunnel"]
    vehicle: Column[str, "Its call sign"]
    kind: Column[str, "`response`, `return` or `planned`"]
    mission: Column[str | None, "In `missions`"]
    plan: Column[str | None, "The planned transport"]
    planned_at: Column[datetime, "When it was first routed"]
    eta_s: Column[float, "Of its first route"]
    metres: Column[float, "Of its first route"]
    signals: Column[int, "On its first route"]
    geometry: Column[Raw, "Its first route, as `[lon, lat]` pairs"]
    recalculations: Column[int, "Its rows in `recalculations`"] = 0
    closed_at: Column[datetime | None, "When it ended"] = None


class RecalculationRow(Struct):
    """One row each time that a tunnel was worked out again."""

    tunnel: Column[str, "In `tunnels`"]
    vehicle: Column[str, "Its call sign"]
    time: Column[datetime, "When"]
    causes: Column[tuple[str, ...], "Such as `obstacle_added` or `left_route`"]
    result: Column[str, "`rerouted`, `retimed` or `blocked`"]
    eta_s: Column[float | None, "The drive that was then left"] = None
    metres: Column[float | None, "Of the new route"] = None


class RequestRow(Struct):
    """One row for each request to a junction, with what became of it."""

    id: Column[str, "The request"]
    junction: Column[str, "The junction's id"]
    junction_name: Column[str | None, "Its name; unknown if it is off the route"]
    lat: Column[float | None, "Of the stop line"]
    lon: Column[float | None, "Of the stop line"]
    approach: Column[str, "The side that the vehicle comes from"]
    tunnel: Column[str, "In `tunnels`"]
    vehicle: Column[str, "Its call sign"]
    urgency: Column[int, "The incident's; 5 for a planned tunnel, 6 for clearing"]
    clearing: Column[bool, "It only clears a queue that is in the vehicle's way"]
    requested_at: Column[datetime, "When it was made"]
    expected_at: Column[datetime, "The arrival that was then predicted"]
    refreshes: Column[int, "How often it was renewed"] = 0
    released_at: Column[datetime | None, "When the centre withdrew it"] = None
    release_reason: Column[str | None, "Such as `passed` or `outranked`"] = None


class ObstacleRow(Struct):
    """One row for each road closed or slowed, as last edited."""

    id: Column[str, "The obstacle"]
    added_at: Column[datetime, "When it was entered"]
    lat: Column[float | None, "If it was given as a point"] = None
    lon: Column[float | None, "If it was given as a point"] = None
    street: Column[str | None, "If it was given by name"] = None
    speed_kph: Column[float | None, "Empty if the road is closed"] = None
    feed: Column[str | None, "The feed that it came from"] = None
    started_at: Column[datetime | None, "When it came into force"] = None
    ended_at: Column[datetime | None, "When it ended"] = None
    status: Column[str, "`scheduled`, `active`, `removed` or `expired`"] = "scheduled"


class AlarmRow(Struct):
    """One row for each emergency that an alarm opened. Nothing names a private car."""

    id: Column[str, "The emergency"]
    raised_at: Column[datetime, "When the centre heard of it"]
    type: Column[str, "Such as `accident` or `crew`"]
    trigger: Column[str, "Such as `collision` or `button`"]
    form: Column[str, "How it came, such as `agent` or `ecall`"]
    vehicle: Column[str | None, "The call sign, if it is one of the fleet's"]
    test: Column[bool, "Whether it was sent as a test"]
    lat: Column[float | None, "Of the one place that the emergency has"] = None
    lon: Column[float | None, "Of the one place that the emergency has"] = None
    incident: Column[str | None, "In `incidents`"] = None
    referrals: Column[int, "How often it was passed on"] = 0
    taken_at: Column[datetime | None, "When an operator first took it"] = None
    accepted_at: Column[datetime | None, "When a referral was first accepted"] = None
    closed_at: Column[datetime | None, "When it was closed"] = None
    outcome: Column[str | None, "Such as `resolved` or `false_alarm`"] = None


class EnquiryRow(Struct):
    """One row each time that a hospital was asked to take a patient."""

    id: Column[str, "The enquiry"]
    mission: Column[str, "In `missions`"]
    hospital: Column[str, "The facility's id"]
    asked_at: Column[datetime, "When it was asked"]
    travel_s: Column[float | None, "The predicted drive from the scene"]
    answered_at: Column[datetime | None, "When it was settled"] = None
    answer: Column[str | None, "`accepted`, `refused`, `unanswered` or `withdrawn`"] = None
    reason: Column[str, "The hospital's, for a refusal"] = ""


class StateRow(Struct):
    """One row for each spell that a vehicle spent in one state."""

    vehicle: Column[str, "Its call sign"]
    vehicle_type: Column[str, "Its type"]
    station: Column[str | None, "Its station"]
    status: Column[str, "Its mission's state, or `available`, `unavailable` or `out_of_order`"]
    mission: Column[str | None, "In `missions`"]
    started_at: Column[datetime, "When the centre learnt of the state"]
    ended_at: Column[datetime | None, "Empty while it lasts"] = None


class GapRow(Struct):
    """One row for each spell in which heartbeats were missed."""

    vehicle: Column[str | None, "Whose were missed; empty for the centre's"]
    watcher: Column[str | None, "The vehicle that missed them; empty for the centre"]
    lost_at: Column[datetime, "When it was declared out of reach"]
    reached_at: Column[datetime | None, "When it was heard again"] = None
    seconds: Column[float | None, "Between the two"] = None
