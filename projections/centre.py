"""The state, together with what follows from it and the map."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import cached_property

from events.tunnels import Path
from projections.cases import Incident, Mission
from projections.columns import Columns
from projections.state import Obstacle, State, Tunnel, Vehicle
from projections.tracks import Sighting
from roads import matching
from roads.citymap import CityMap
from roads.costs import Stretch
from roads.network import RoadClass
from roads.route import Route, Schedule
from roads.router import Router

OpenMap = Callable[[str], CityMap]


class Centre(State):
    """What it adds to `State` is worked out on demand and never stored."""

    def __init__(self, open_map: OpenMap, state: State | None = None) -> None:
        super().__init__(**vars(state or State()))
        self.now = datetime.min.replace(tzinfo=UTC)  # The time of the input in hand.
        self._open_map = open_map
        self._matches: dict[str, tuple[Sighting | None, matching.Match]] = {}
        self._routes: dict[str, tuple[Path, Route]] = {}
        self._schedules: dict[str, Schedule] = {}
        self._standing_by: dict[str, Router] = {}
        self._columns: Columns | None = None

    @cached_property
    def router(self) -> Router:
        if self.map is None:
            raise LookupError("the site has adopted no map yet")
        router = self._standing_by.pop(self.map, None) or Router(self._open_map(self.map))
        if self.paces:
            set_paces(self, router)
        router.costs.set_speeds(list(self.traffic_mps), list(self.traffic_mps.values()))
        for obstacle in self.obstacles.values():
            put_in_force(router, obstacle)
        price_signals(self, router)
        return router

    def since(self, time: datetime) -> timedelta:
        """A time that lies ahead counts as that long ago.

        The clock has been set back since, and nothing may wait for it to catch up.
        """
        return abs(self.now - time)

    @property
    def columns(self) -> Columns:
        if self._columns is None:
            self._columns = Columns(self.vehicles.values())
        return self._columns

    def note_change(self, vehicle: Vehicle) -> None:
        """A fold calls this once it has changed anything that `Columns` holds."""
        if self._columns:
            self._columns.update(vehicle)

    def note_new_fleet(self) -> None:
        self._columns = None

    @property
    def city(self) -> CityMap:
        return self.router.city

    def stand_by(self, digest: str, router: Router) -> None:
        """Takes an unused router for a map that is about to be adopted. It only saves time."""
        self._standing_by = {digest: router}

    def city_of(self, digest: str) -> CityMap:
        ready = self._standing_by.get(digest)
        return ready.city if ready else self._open_map(digest)

    def move_to(self, digest: str) -> None:
        """Forgets all that was worked out on the old map. The state must already fit the new."""
        self.map = digest
        vars(self).pop("router", None)
        self._matches, self._routes, self._schedules = {}, {}, {}

    def match(self, vehicle: Vehicle) -> matching.Match:
        """Where its last fix is on the map. Raises `BadPlace` if that is far from any road."""
        known = self._matches.get(vehicle.id)
        if known is None or known[0] is not vehicle.track.last:
            known = vehicle.track.last, matching.match(self.city, vehicle.track.history())
            self._matches[vehicle.id] = known
        return known[1]

    def route(self, tunnel: Tunnel) -> Route:
        known, path = self._routes.get(tunnel.id), tunnel.path
        if known is None or known[0] is not path:
            known = path, Route(self.city, path.arcs, path.start_m, path.end_m, path.delay_ms)
            self._routes[tunnel.id] = known
            self._schedules.pop(tunnel.id, None)
        return known[1]

    def schedule(self, tunnel: Tunnel) -> Schedule:
        route, known = self.route(tunnel), self._schedules.get(tunnel.id)
        if known is None or known.revision != self.router.costs.revision:
            known = self._schedules[tunnel.id] = Schedule(route, self.router.costs)
        return known

    def drop_tunnel(self, tunnel_id: str) -> None:
        self._routes.pop(tunnel_id, None)
        self._schedules.pop(tunnel_id, None)
        del self.tunnels[tunnel_id]

    def tunnel_of(self, vehicle: Vehicle) -> Tunnel | None:
        return self.tunnels[vehicle.tunnel] if vehicle.tunnel else None

    def mission_of(self, vehicle: Vehicle) -> Mission | None:
        return self.missions[vehicle.mission] if vehicle.mission else None

    def incident_of(self, tunnel: Tunnel) -> Incident | None:
        mission = tunnel.purpose.mission
        return self.incidents[self.missions[mission].incident] if mission else None

    def is_reached(self, incident: Incident) -> bool:
        return any("on_scene" in self.missions[mission].times for mission in incident.missions)

    def is_running(self, tunnel: Tunnel) -> bool:
        """Whether its vehicle is under way along it."""
        mission = tunnel.purpose.mission
        return mission is None or self.missions[mission].state in ("en_route", "transporting")


def put_in_force(router: Router, obstacle: Obstacle) -> None:
    router.costs.clear(obstacle.id)
    if obstacle.active:
        speed_kph = obstacle.obstruction.speed_kph
        stretches = map(Stretch._make, obstacle.stretches)
        router.costs.hinder(obstacle.id, stretches, speed_kph and speed_kph / 3.6)


def set_paces(state: State, router: Router) -> None:
    router.costs.set_paces({RoadClass[kind.upper()]: pace for kind, pace in state.paces.items()})


def price_signals(state: State, router: Router) -> None:
    delays_s: dict[int, float] = dict(state.queue_delays_s)
    for junction in {
        junction for failure in state.failing.values() for junction in failure.junctions
    }:
        for approach in router.city.junction[junction].approaches:
            delays_s[approach.arc] = (
                delays_s.get(approach.arc, 0) + state.rules.failed_signal_cost_s
            )
    router.costs.set_waits({arc: round(delay_s * 1000) for arc, delay_s in delays_s.items()})
