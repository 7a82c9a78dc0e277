"""Closing and slowing roads."""

from msgspec.structs import replace

from events.message import Event, Tick
from events.missions import ObstacleReported, ReportObstacle, ReportSettled, SettleReport
from events.obstacles import (
    AddObstacle,
    EditObstacle,
    LineString,
    ObstacleAdded,
    ObstacleEdited,
    ObstacleExpired,
    ObstacleRemoved,
    ObstacleStarted,
    Obstruction,
    Origin,
    Polygon,
    RemoveObstacle,
    Stretches,
)
from events.tunnels import Cause
from handlers import outdating
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.state import Obstacle
from roads import course, footprint
from roads.citymap import CityMap
from roads.costs import Stretch
from roads.geo import Point

_MOST_STRETCHES = 20_000  # What fits in one message with room to spare.
_MOST_REPORTS = 10
_MOST_AT_ONCE = 5  # On one tick; the rest follow on the next.


def add_obstacle(centre: Centre, command: AddObstacle) -> list[Event]:
    if origin := command.obstruction.origin:
        for known in centre.obstacles.values():
            if known.obstruction.origin == origin:
                raise Refused("conflict", f"{origin.id} of {origin.feed} is already {known.id}")
    obstacle = f"O{centre.obstacles_added + 1}"
    stretches, active = _place(centre, command.obstruction)
    return [
        ObstacleAdded(obstacle, command.obstruction, stretches, active),
        *outdating.by_roads(
            centre, Cause("obstacle_added", obstacle), worse=_arcs(stretches, active)
        ),
    ]


def edit_obstacle(centre: Centre, command: EditObstacle) -> list[Event]:
    old = _own(centre, command.obstacle, command.obstruction.origin)
    stretches, active = _place(centre, command.obstruction)
    edited = ObstacleEdited(old.id, command.obstruction, stretches, active)
    effect = stretches, active, command.obstruction.speed_kph
    if effect == (old.stretches, old.active, old.obstruction.speed_kph):
        return [edited]
    worse, better = _arcs(stretches, active), _arcs(old.stretches, old.active)
    cause = Cause("obstacle_edited", old.id)
    return [edited, *outdating.by_roads(centre, cause, worse=worse, better=better)]


def remove_obstacle(centre: Centre, command: RemoveObstacle) -> list[Event]:
    old = _own(centre, command.obstacle, command.origin)
    cause, arcs = Cause("obstacle_removed", old.id), _arcs(old.stretches, old.active)
    return [ObstacleRemoved(old.id), *outdating.by_roads(centre, cause, better=arcs)]


def keep_time(centre: Centre, _: Tick) -> list[Event]:
    events: list[Event] = []
    for obstacle in centre.obstacles.values():
        ends = obstacle.obstruction.ends
        if ends and ends <= centre.now:
            cause = Cause("obstacle_expired", obstacle.id)
            arcs = _arcs(obstacle.stretches, obstacle.active)
            events += [
                ObstacleExpired(obstacle.id),
                *outdating.by_roads(centre, cause, better=arcs),
            ]
        elif not obstacle.active and _has_started(centre, obstacle.obstruction):
            cause, arcs = Cause("obstacle_started", obstacle.id), _arcs(obstacle.stretches, True)
            events += [ObstacleStarted(obstacle.id), *outdating.by_roads(centre, cause, worse=arcs)]
        if len(events) >= 2 * _MOST_AT_ONCE:
            break
    return events


def _own(centre: Centre, obstacle: str, origin: Origin | None) -> Obstacle:
    """An operator may change any obstacle, and a feed only its own."""
    known = find(centre.obstacles, obstacle, "obstacle")
    if origin and known.obstruction.origin != origin:
        raise Refused("conflict", f"{obstacle} does not belong to the feed {origin.feed}")
    return known


def _has_started(centre: Centre, obstruction: Obstruction) -> bool:
    return obstruction.starts is None or obstruction.starts <= centre.now


def _arcs(stretches: Stretches, active: bool) -> list[int]:
    return [arc for arc, _, _ in stretches] if active else []


def _place(centre: Centre, obstruction: Obstruction) -> tuple[Stretches, bool]:
    starts, ends = obstruction.starts, obstruction.ends
    if ends and ends <= max(starts or centre.now, centre.now):
        problem = "before it starts" if starts and ends <= starts else "in the past"
        raise Refused("invalid", f"the obstacle ends {problem}, at {ends.isoformat()}")
    return covered(centre.city, obstruction), _has_started(centre, obstruction)


def covered(city: CityMap, obstruction: Obstruction) -> Stretches:
    stretches = _footprint(city, obstruction)
    if len(stretches) > _MOST_STRETCHES:
        raise Refused(
            "invalid",
            f"the obstacle covers {len(stretches) // 2} pieces of road, and the limit is "
            f"{_MOST_STRETCHES // 2}: split it into smaller areas",
        )
    return tuple(stretches)


def _footprint(city: CityMap, obstruction: Obstruction) -> list[Stretch]:
    match obstruction:
        case Obstruction(None, None, None, None, LineString(line), one_way=True):
            return list(course.follow(city, tuple(_points(line))))
        case Obstruction(one_way=True):
            raise Refused("invalid", "one_way goes with a LineString, which gives the direction")
        case Obstruction(None, None, None, None, LineString(line)):
            return footprint.along_line(city, _points(line))
        case Obstruction(None, None, None, None, Polygon(rings)):
            return footprint.within_area(city, [_points(ring) for ring in rings])
        case Obstruction(None, None, None, str(street), None):
            return footprint.named_street(city, street, None)
        case Obstruction(float(lat), float(lon), None, str(street), None):
            return footprint.named_street(city, street, Point(lat, lon))
        case Obstruction(float(lat), float(lon), float(radius_m), None, None):
            return footprint.within_circle(city, Point(lat, lon), radius_m)
        case Obstruction(float(lat), float(lon), None, None, None, speed_kph):
            # A line across the road has no length to be slow over.
            cover = footprint.whole_road if speed_kph else footprint.across_road
            return cover(city, Point(lat, lon))
    raise Refused(
        "invalid",
        "say where the obstacle is in one way: lat and lon, with radius_m for an area; "
        "street; or geometry",
    )


def _points(coordinates: list[list[float]]) -> list[Point]:
    return [Point(lat, lon) for lon, lat, *_ in coordinates]


def report_obstacle(centre: Centre, command: ReportObstacle) -> list[Event]:
    """It changes no route until an operator confirms it."""
    find(centre.vehicles, command.vehicle, "vehicle")
    waiting = sum(report.vehicle == command.vehicle for report in centre.obstacle_reports.values())
    if waiting >= _MOST_REPORTS:
        raise Refused("conflict", f"{command.vehicle} already has {waiting} reports waiting")
    obstruction = replace(command.obstruction, origin=None)
    _place(centre, obstruction)
    return [ObstacleReported(f"R{centre.obstacles_reported + 1}", command.vehicle, obstruction)]


def settle_report(centre: Centre, command: SettleReport) -> list[Event]:
    report = find(centre.obstacle_reports, command.report, "waiting report")
    added = add_obstacle(centre, AddObstacle(report.obstruction)) if command.confirm else []
    return [ReportSettled(report.report, command.confirm), *added]
