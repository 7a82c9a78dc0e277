"""What a driver is told of the responding vehicles around them. It decides no event."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from handlers import whereabouts
from handlers.responders import Responder, Responders
from projections.centre import Centre
from projections.state import Tunnel
from roads.geo import Point, bearing_deg
from roads.lanes import Corridor, Lane, likely_lanes

Level = Literal["warning", "caution", "none"]
Side = Literal["ahead", "right", "behind", "left"]
Compass = Literal["north", "east", "south", "west"]

CIRCLE_M = 200.0
NOTICE_S = 20.0
SOONEST_S, LATEST_S = 2, 30  # Of `next_s`.
_NEXT_S = ((5000, LATEST_S), (3000, 15), (1000, 5))  # Beyond so many metres.
_ALONGSIDE_M = 5.0
_FAST_ROAD_MPS = 16.0
_STANDING_MPS = 1.0
_MOST_ALERTS = 5
_SIDES: tuple[Side, ...] = ("ahead", "right", "behind", "left")
_COMPASS: tuple[Compass, ...] = ("north", "east", "south", "west")


class Driver(NamedTuple):
    point: Point
    heading_deg: float | None = None
    speed_mps: float | None = None
    accuracy_m: float | None = None


class Alert(NamedTuple):
    level: Level
    side: Side | None  # None if nothing tells which way the driver faces.
    compass: Compass
    trip: str  # Not for the driver's eyes.


class Advice(NamedTuple):
    next_s: int
    alerts: list[Alert]  # Warnings first, and the nearest first among equals.

    @property
    def level(self) -> Level:
        return self.alerts[0].level if self.alerts else "none"


class _Meeting(NamedTuple):
    """Where a driver is on a route."""

    at_m: float
    from_deg: float | None  # Where it comes from. None for one who is only about to enter it.


def advise(centre: Centre, responders: Responders, driver: Driver) -> Advice:
    nearest_m, near = responders.around(centre, driver.point)
    next_s = next((wait_s for beyond_m, wait_s in _NEXT_S if nearest_m > beyond_m), SOONEST_S)
    if not near:
        return Advice(next_s, [])
    point, heading_deg, speed_mps, accuracy_m = driver
    if speed_mps is not None and speed_mps < _STANDING_MPS:
        heading_deg = None  # A standing receiver's course is too doubtful to rule a road out.
    lanes = likely_lanes(centre.city, point, heading_deg, speed_mps, accuracy_m)
    entering = _entering(centre, lanes[0], speed_mps) if lanes and heading_deg is not None else None
    ranked = []
    for away_m, responder in near:
        meeting = None
        if lanes and (tunnel := responder.tunnel) and not tunnel.blocked:
            corridor = responders.corridor(centre.route(tunnel))
            meeting = _meeting(centre, tunnel, corridor, lanes, entering)
        if meeting and (away_m <= CIRCLE_M or _is_due(centre, responder, meeting.at_m)):
            ranked.append((0, away_m, _alert(driver, responder, lanes, meeting)))
        elif away_m <= CIRCLE_M:
            ranked.append((1, away_m, _alert(driver, responder, lanes, None)))
    ranked.sort(key=lambda entry: entry[:2])
    return Advice(next_s, [alert for _, _, alert in ranked[:_MOST_ALERTS]])


def _entering(centre: Centre, lane: Lane, speed_mps: float | None) -> int | None:
    """The junction that the driver will be in before they can ask again."""
    edges = centre.city.edges
    left_m = edges.length_m.item(lane.arc >> 1) - lane.offset_m
    return edges.head.item(lane.arc) if speed_mps and left_m <= speed_mps * SOONEST_S else None


def _meeting(
    centre: Centre, tunnel: Tunnel, corridor: Corridor, lanes: list[Lane], entering: int | None
) -> _Meeting | None:
    """Only a fix shows that a driver is passed. A guess could end a warning too soon."""
    from_m, to_m = tunnel.progress_m - _ALONGSIDE_M, tunnel.path.metres + _ALONGSIDE_M
    for meeting in _meetings(centre, corridor, lanes, entering):
        if from_m <= meeting.at_m <= to_m:
            return meeting
    return None


def _meetings(
    centre: Centre, corridor: Corridor, lanes: list[Lane], entering: int | None
) -> Iterator[_Meeting]:
    """Oncoming drivers count: on an undivided road, theirs is the lane that it overtakes in."""
    for lane in lanes:
        for arc, begins_m in corridor.arcs.get(lane.arc >> 1, ()):
            if arc == lane.arc:
                yield _Meeting(begins_m + lane.offset_m, lane.bearing_deg + 180)
            else:
                length_m = centre.city.edges.length_m.item(arc >> 1)
                yield _Meeting(begins_m + length_m - lane.offset_m, lane.bearing_deg)
    if entering is not None:
        yield from (_Meeting(at_m, None) for at_m in corridor.nodes.get(entering, ()))


def _is_due(centre: Centre, responder: Responder, at_m: float) -> bool:
    """Whether waiting for the next check could leave the driver short of their notice.

    The driver's own speed is left out, since one who makes way stops.
    """
    vehicle, tunnel = responder.vehicle, responder.tunnel
    if tunnel is None:
        return False
    schedule, ahead_m = centre.schedule(tunnel), at_m - tunnel.progress_m
    road_s = schedule.clear_seconds_to(at_m) - schedule.clear_seconds_to(tunnel.progress_m)
    within_s = NOTICE_S + SOONEST_S
    if not vehicle.track.speed_mps:  # Standing, or unknown. In town, the circle is then enough.
        return road_s <= within_s and ahead_m >= road_s * _FAST_ROAD_MPS
    within_s += min(whereabouts.fix_age_s(centre, vehicle), centre.rules.stale_after_s)
    return road_s <= within_s or ahead_m <= vehicle.track.speed_mps * within_s


def _alert(
    driver: Driver, responder: Responder, lanes: list[Lane], meeting: _Meeting | None
) -> Alert:
    """A vehicle that comes along the driver's own road is behind or ahead, however that bends."""
    from_deg, facing_deg = meeting.from_deg if meeting else None, driver.heading_deg
    if from_deg is None:
        from_deg = bearing_deg(driver.point, responder.fix.point)
    if facing_deg is None and len(lanes) == 1:  # A one-way road.
        facing_deg = lanes[0].bearing_deg
    side = None if facing_deg is None else _SIDES[_quarter(from_deg - facing_deg)]
    level: Level = "warning" if meeting else "caution"
    return Alert(level, side, _COMPASS[_quarter(from_deg)], responder.trip)


def _quarter(degrees: float) -> int:
    return round(degrees / 90) % 4
