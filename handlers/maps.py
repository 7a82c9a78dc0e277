"""Adopting a corrected or newer map."""

from collections.abc import Iterator, Mapping

from events.maps import ChangeMap, LeftBehind, MapChanged, ObstaclesCarriedOver
from events.message import Event
from events.obstacles import Obstruction, Stretches
from handlers.obstacles import covered
from handlers.refusals import Refused
from projections.centre import Centre
from projections.state import Tunnel
from roads import snapping
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.geo import Point, distance_m, signed_angle

_SAME_ROAD_M = 25
_STRETCHES_AT_ONCE = 20_000  # What fits in one message.


def change_map(centre: Centre, command: ChangeMap) -> list[Event]:
    """Tunnels are routed again by the usual rule, which keeps within the size of a batch."""
    if command.edition.revision != centre.map_edition.revision + 1:
        raise Refused("conflict", "the map was changed meanwhile; look at it and try again")
    city = centre.city_of(command.map)
    places, lost = place_obstacles(centre.city, city, obstructions(centre))
    left_behind = (*command.left_behind, *lost, *stranded(city, tunnel_ends(centre)))
    footholds = {key: _foothold(centre, tunnel, city) for key, tunnel in centre.tunnels.items()}
    said = command.map, command.name, command.edition, command.what, command.request
    return [MapChanged(*said, left_behind, footholds), *_in_messages(places)]


def obstructions(centre: Centre) -> dict[str, Obstruction]:
    return {key: obstacle.obstruction for key, obstacle in centre.obstacles.items()}


def tunnel_ends(centre: Centre) -> dict[str, tuple[Point, Point]]:
    return {
        key: (centre.route(tunnel).point_at(tunnel.progress_m), tunnel.goal)
        for key, tunnel in centre.tunnels.items()
    }


def place_obstacles(
    old: CityMap, new: CityMap, described: Mapping[str, Obstruction]
) -> tuple[dict[str, Stretches], list[LeftBehind]]:
    places, lost = {}, []
    for key, obstruction in described.items():
        try:
            _check_same_road(old, new, obstruction)
            places[key] = covered(new, obstruction)
        except (BadPlace, Refused) as error:
            what = obstruction.description[:100]
            lost.append(LeftBehind("obstacle", key, f"{error} ({what})" if what else str(error)))
    return places, lost


def stranded(city: CityMap, ends: Mapping[str, tuple[Point, Point]]) -> Iterator[LeftBehind]:
    for tunnel, points in ends.items():
        try:
            for point in points:
                snapping.nearest_road(city, point)
        except BadPlace as error:
            yield LeftBehind("tunnel", tunnel, str(error))


def _check_same_road(old: CityMap, new: CityMap, obstruction: Obstruction) -> None:
    """A point means the nearest road. If that has gone, the next must not be closed instead."""
    match obstruction:
        case Obstruction(float(lat), float(lon), None, None, None):
            before, now = (_on_road(city, Point(lat, lon)) for city in (old, new))
            if distance_m(before, now) > _SAME_ROAD_M:
                raise BadPlace(f"the road that it was on at {before} is gone, or not the nearest")


def _on_road(city: CityMap, point: Point) -> Point:
    near = snapping.nearest_road(city, point)
    return city.edges.point(2 * near.edge, near.along_m)


def _foothold(centre: Centre, tunnel: Tunnel, city: CityMap) -> tuple[int, float]:
    """The place on the new map that is most like where a tunnel had got to."""
    route = centre.route(tunnel)
    point, (arc, offset_m) = route.point_at(tunnel.progress_m), route.position_at(tunnel.progress_m)
    heading_deg = centre.city.edges.bearing_deg(centre.city.turns.arc_base.item(arc), offset_m)
    try:
        positions = snapping.on_arcs(city, snapping.nearest_road(city, point))
    except BadPlace:  # It is listed as stranded, but its path has to be on some road.
        (x, y), starts = city.edges.plane.project(*point), city.edges.first_point[:-1]
        xs, ys = (axis[starts] for axis in city.edges.xy)
        return 2 * int(((xs - x) ** 2 + (ys - y) ** 2).argmin()), 0.0
    best = min(positions, key=lambda p: abs(signed_angle(city.edges.bearing_deg(*p) - heading_deg)))
    return best.arc, best.offset_m


def _in_messages(places: Mapping[str, Stretches]) -> Iterator[ObstaclesCarriedOver]:
    message, size = dict[str, Stretches](), 0
    for obstacle, stretches in places.items():
        if message and size + len(stretches) > _STRETCHES_AT_ONCE:
            yield ObstaclesCarriedOver(message)
            message, size = {}, 0
        message[obstacle] = stretches
        size += len(stretches)
    if message:
        yield ObstaclesCarriedOver(message)
