"""Past trips, as the time that they spent on each class of road in each hour."""

from collections import defaultdict
from contextlib import aclosing
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from bus.connection import Bus
from bus.history import history
from events.decisions import Decision
from events.fleet import PositionFix
from events.traffic import RoadKind
from greentunnel.replay import Progress
from greentunnel.site import Site
from handlers import whereabouts
from projections import fold
from projections.centre import Centre
from projections.speeds import ROAD_CLASS
from projections.state import Tunnel

_KINDS = {road_class.value: kind for kind, road_class in ROAD_CLASS.items()}
_LONGEST_GAP_S = 30
_SET_OFF_M = 30  # Before that, the time is the crew's turning out.
_SHORTEST_TRIP_S = 30

Cell = tuple[RoadKind, int]  # With the local hour.


@dataclass
class Spell:
    mapped_s: float = 0.0  # Driving, at the map's speeds.
    turning_s: float = 0.0  # What the router adds at turns and signals.
    actual_s: float = 0.0


@dataclass
class Trip:
    spells: defaultdict[Cell, Spell] = field(default_factory=lambda: defaultdict(Spell))

    @property
    def actual_s(self) -> float:
        return sum(spell.actual_s for spell in self.spells.values())


class _Passing(NamedTuple):
    time: datetime
    route: int
    at_m: float


class TripReader:
    def __init__(self, site: Site, zone: ZoneInfo) -> None:
        self.centre, self._zone = Centre(site.open_map), zone
        self._trips: defaultdict[str, Trip] = defaultdict(Trip)
        self._last: dict[str, _Passing] = {}

    async def read(self, bus: Bus, progress: Progress) -> list[Trip]:
        """The responses whose fixes the log still has, oldest first."""
        async with aclosing(history(bus)) as past:
            async for item in past:
                if isinstance(item, Decision):
                    fold.recall(self.centre, item)
                    progress(self.centre.sequence)
                elif fold.observe(self.centre, *item) and isinstance(
                    fix := item.report.body, PositionFix
                ):
                    self._follow(fix.vehicle)
        return [trip for trip in self._trips.values() if trip.actual_s >= _SHORTEST_TRIP_S]

    def _follow(self, name: str) -> None:
        centre, vehicle = self.centre, self.centre.vehicles[name]
        tunnel, fix = centre.tunnel_of(vehicle), vehicle.track.last
        if not (tunnel and fix and tunnel.purpose.kind == "response" and centre.is_running(tunnel)):
            return
        before = self._last.pop(tunnel.id, None)
        if whereabouts.is_on_route(tunnel) and tunnel.progress_m >= _SET_OFF_M:
            now = self._last[tunnel.id] = _Passing(fix.time, tunnel.routes, tunnel.progress_m)
            if before and before.route == now.route:
                self._add(tunnel, before, now)

    def _add(self, tunnel: Tunnel, start: _Passing, end: _Passing) -> None:
        """Leaves out roads that traffic or an obstacle slows: the router knows of those apart."""
        centre, route = self.centre, self.centre.route(tunnel)
        arc = route.bases.item(route.index_at((start.at_m + end.at_m) / 2))
        edges, costs = centre.city.edges, centre.router.costs
        kind, actual_s = (
            _KINDS.get(edges.road_class.item(arc >> 1)),
            (end.time - start.time).total_seconds(),
        )
        if kind is None or costs.is_slowed(arc) or not 0 < actual_s <= _LONGEST_GAP_S:
            return
        metres, schedule = end.at_m - start.at_m, centre.schedule(tunnel)
        routed_s = schedule.seconds_to(end.at_m) - schedule.seconds_to(start.at_m)
        spell = self._trips[tunnel.id].spells[kind, start.time.astimezone(self._zone).hour]
        spell.mapped_s += metres / edges.speed_mps.item(arc)
        spell.turning_s += routed_s - metres / costs.speed_mps.item(arc)
        spell.actual_s += actual_s
