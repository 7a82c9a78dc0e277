"""Takes in a WZDx feed: adds, edits and removes obstacles until they match it.

Each obstacle names its feed and zone in the log, so the centre's state is all the memory needed.
"""

from msgspec.structs import replace

from events.message import Command
from events.obstacles import (
    AddObstacle,
    EditObstacle,
    LineString,
    Obstruction,
    Origin,
    RemoveObstacle,
)
from greentunnel.feeds import wzdx
from greentunnel.feeds.background import in_background
from greentunnel.feeds.fetching import Document
from greentunnel.feeds.outcome import Outcome
from handlers.obstacles import covered
from handlers.refusals import Refused
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.geo import Point
from web.desk import Desk

_Placed = Obstruction | str | None  # Or why it cannot be placed; None is off the map.


class RoadworksIntake:
    def __init__(self, name: str, desk: Desk, actor: str) -> None:
        self._name, self._desk, self._actor = name, desk, actor
        self._map: str | None = None
        self._placed: dict[str, tuple[wzdx.Zone, _Placed]] = {}
        self._refused: dict[str, tuple[Command, str]] = {}  # So that none is logged twice.

    async def take(self, document: Document) -> Outcome:
        async with self._desk.reading() as centre:
            city, now = centre.city, centre.now
            if self._map != centre.map:
                self._map, self._placed, self._refused = centre.map, {}, {}
        outcome = Outcome()
        zones = await in_background(
            lambda: wzdx.read_zones(document.text, self._name, now, outcome)
        )
        wanted = await in_background(lambda: self._wanted(city, zones, outcome))
        standing = await self._standing()
        self._refused = {k: v for k, v in self._refused.items() if k in wanted or k in standing}

        for key, obstruction in wanted.items():
            where = zones.by_id[key].where
            if key not in standing:
                await self._order(key, AddObstacle(obstruction), "added", where, outcome)
            elif standing[key][1] != obstruction:
                edit = EditObstacle(standing[key][0], obstruction)
                await self._order(key, edit, "edited", where, outcome)
            else:
                outcome.counts["unchanged"] += 1
        for key, (obstacle, obstruction) in standing.items():
            # One that has just ended is the centre's to expire.
            ended = obstruction.ends and obstruction.ends <= self._desk.now()
            if key not in wanted and key not in zones.unreadable and not ended:
                removal = RemoveObstacle(obstacle, Origin(self._name, key))
                await self._order(key, removal, "removed", f"obstacle {obstacle}", outcome)
        return outcome

    def _wanted(self, city: CityMap, zones: wzdx.Zones, outcome: Outcome) -> dict[str, Obstruction]:
        """Tried on the map here first, since the centre would log each refusal for good."""
        before, self._placed, wanted = self._placed, {}, {}
        for key, zone in zones.by_id.items():
            old, placed = before.get(key, (None, None))
            if old is None or (old.obstruction, old.share) != (zone.obstruction, zone.share):
                placed = _place(city, zone)
            self._placed[key] = zone, placed
            if isinstance(placed, Obstruction):
                wanted[key] = placed
            elif placed is None:
                outcome.counts["off_map"] += 1
            else:
                outcome.reject(zone.where, placed)
        return wanted

    async def _standing(self) -> dict[str, tuple[str, Obstruction]]:
        async with self._desk.reading() as centre:
            return {
                origin.id: (obstacle.id, obstacle.obstruction)
                for obstacle in centre.obstacles.values()
                if (origin := obstacle.obstruction.origin) and origin.feed == self._name
            }

    async def _order(
        self, key: str, command: Command, done: str, where: str, outcome: Outcome
    ) -> None:
        if (earlier := self._refused.get(key)) and earlier[0] == command:
            outcome.reject(where, earlier[1])
        elif refusal := (await self._desk.send(command, self._actor)).refusal:
            if refusal.kind != "conflict":  # That is a race, which the next poll settles.
                self._refused[key] = command, refusal.detail
            outcome.reject(where, refusal.detail)
        else:
            outcome.counts[done] += 1


def _place(city: CityMap, zone: wzdx.Zone) -> _Placed:
    points = _points(zone.obstruction)
    if not any(map(city.covers, points)) and not all(map(city.looks_swapped, points)):
        return None
    try:
        arcs = [arc for arc, _, _ in covered(city, zone.obstruction)]
    except (BadPlace, Refused) as error:
        # An extract is seldom a rectangle, so its bounds take in places that it leaves out.
        near_road = any(city.grid.near(point, 100, 1) for point in points)
        return str(error) if near_road or city.looks_swapped(points[0]) else None
    if zone.share == 0:
        return replace(zone.obstruction, speed_kph=None)
    slowed_kph = max(round(city.edges.speed_mps[arcs].max().item() * 3.6 * zone.share, 1), 1.0)
    return replace(zone.obstruction, speed_kph=min(slowed_kph, zone.obstruction.speed_kph or 200.0))


def _points(obstruction: Obstruction) -> list[Point]:
    match obstruction:
        case Obstruction(geometry=LineString(line)):
            return [Point(lat, lon) for lon, lat, *_ in line]
    return [Point(obstruction.lat or 0.0, obstruction.lon or 0.0)]
