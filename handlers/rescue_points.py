"""Who is nearest to an emergency: by travel time, and where the map cannot tell, by distance."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from events.records import Facility, FacilityType
from events.referrals import Recipient
from handlers import fleet, ranking
from handlers.alarm_types import RESPONDERS
from projections.centre import Centre
from projections.rescues import Emergency
from projections.state import Vehicle
from roads import snapping
from roads.errors import BadPlace
from roads.geo import Point, distance_m
from roads.router import Start

_TIMED_AT_ONCE = 8


class RescuePoint(NamedTuple):
    recipient: Recipient
    travel_s: float | None
    distance_m: int | None

    @property
    def rank(self) -> tuple[float, float, str]:
        travel_s, metres = (math.inf if value is None else value for value in self[1:])
        return travel_s, metres, self.recipient.id

    def is_much_nearer_than(self, other: "RescuePoint") -> bool:
        measure = 1 if self.travel_s is None and other.travel_s is None else 0
        own, others = (point.rank[:2][measure] for point in (self, other))
        return own < others / 2


def nearest(
    centre: Centre, emergency: Emergency, role: FacilityType, count: int = 1
) -> list[RescuePoint]:
    """Leaves out those that have had their turn, and centres that say that they are full."""
    if (scene := emergency.point) is None:
        return []
    asked = {referral.to for referral in emergency.referrals if referral.status != "withdrawn"}
    facilities = [
        facility
        for facility in centre.facilities.values()
        if facility.type == role and Recipient("facility", facility.id) not in asked
        if facility.takes_patients and is_accepting(centre, facility.id)
    ]
    moving = [
        v for v in _on_the_move(centre, emergency, role) if Recipient("vehicle", v.id) not in asked
    ]
    found = [
        *_facilities(centre, facilities, scene, count),
        *_vehicles(centre, moving, scene, count),
    ]
    return sorted(found, key=lambda point: point.rank)[:count]


def measured(centre: Centre, recipient: Recipient, scene: Point | None) -> RescuePoint:
    if scene and recipient.kind == "facility":
        return _facilities(centre, [centre.facilities[recipient.id]], scene, 1)[0]
    vehicle = centre.vehicles.get(recipient.id)
    placed = scene and vehicle and fleet.has_position(centre, vehicle)
    found = _vehicles(centre, [vehicle], scene, 1) if scene and vehicle and placed else []
    return found[0] if found else RescuePoint(recipient, None, None)


def role_of(centre: Centre, recipient: Recipient) -> FacilityType | None:
    if recipient.kind == "facility":
        return centre.facilities[recipient.id].type
    kind = centre.vehicles[recipient.id].record.type
    return next((role for role, responder in RESPONDERS.items() if responder == kind), None)


def is_accepting(centre: Centre, facility: str) -> bool:
    capacity = centre.capacities.get(facility)
    return capacity is None or capacity.report.accepting


def _on_the_move(centre: Centre, emergency: Emergency, role: FacilityType) -> Iterator[Vehicle]:
    """Where there is an incident, dispatch has picked the fastest already."""
    columns = centre.columns
    on_mission = columns.table["on_mission"]
    suitable = columns.of_type(RESPONDERS.get(role, ""))
    suitable &= on_mission if emergency.incident else ~on_mission
    for vehicle in columns.at(np.flatnonzero(suitable)):
        if vehicle.track.moving:
            mission = centre.mission_of(vehicle)
            is_sent = mission and mission.incident == emergency.incident
            is_free = not emergency.incident and fleet.status(centre, vehicle) == "available"
            if is_sent or is_free:
                yield vehicle


def _facilities(
    centre: Centre, facilities: list[Facility], scene: Point, count: int
) -> list[RescuePoint]:
    """Timed in order of distance, until none of the rest can be among the first `count`."""
    waiting = sorted((round(distance_m(scene, Point(f.lat, f.lon))), f.id) for f in facilities)
    goal, found = _goal(centre, scene), list[RescuePoint]()
    for first in range(0, len(waiting), _TIMED_AT_ONCE):
        batch = waiting[first : first + _TIMED_AT_ONCE]
        least_s = (batch[0][0] - 2 * snapping.FURTHEST_FROM_ROAD_M) / centre.router.top_speed_mps
        if len(found) >= count and (goal is None or found[count - 1].rank[0] < least_s):
            break
        starts = {key: start for _, key in batch if (start := _start(centre, key))} if goal else {}
        timed = centre.router.times_ms(list(starts.values()), goal) if goal and starts else []
        times_s = {
            k: round(ms / 1000, 1) for k, ms in zip(starts, timed, strict=True) if ms is not None
        }
        found += [RescuePoint(Recipient("facility", k), times_s.get(k), m) for m, k in batch]
        found.sort(key=lambda point: point.rank)
    return found


def _vehicles(
    centre: Centre, vehicles: list[Vehicle], scene: Point, count: int
) -> list[RescuePoint]:
    on_map = vehicles and _goal(centre, scene)
    options = ranking.fastest(centre, vehicles, scene, count).options if on_map else []
    times_s = {option.vehicle: option.eta_s for option in options}
    return [
        RescuePoint(
            Recipient("vehicle", v.id), times_s.get(v.id), round(distance_m(scene, last.point))
        )
        for v in vehicles
        if (last := v.track.last)
    ]


def _goal(centre: Centre, scene: Point) -> snapping.Spot | None:
    try:
        return snapping.destination(centre.city, scene)
    except BadPlace:
        return None


def _start(centre: Centre, facility: str) -> Start | None:
    known = centre.facilities[facility]
    try:
        return Start(snapping.origin(centre.city, Point(known.lat, known.lon)).positions)
    except BadPlace:
        return None
