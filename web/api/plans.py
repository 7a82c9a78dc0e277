"""/plans"""

from datetime import datetime
from typing import Annotated

from litestar import get, post
from litestar.params import FromPath, JSONBody
from msgspec import Meta, Struct

from events.message import Id, Name, Time
from events.plans import (
    MOST_WAYPOINTS,
    CancelPlan,
    ConfirmPlan,
    GivenRoute,
    PlanState,
    PlanTransport,
    RejectPlan,
    Stop,
)
from events.tunnels import TimedSignal
from handlers import plan_times, plans, tunnels
from handlers.access import PLANS
from handlers.refusals import Refused, find
from projections import transports
from projections.centre import Centre
from roads.citymap import CityMap
from roads.geo import Line
from web.api.caller import Caller, SignedIn, named


class PlanPlace(Struct, forbid_unknown_fields=True):
    """With both coordinates and an address, the coordinates count and the address is a label."""

    lat: float | None = None
    lon: float | None = None
    address: Name = ""
    latest: Time | None = None


class NewPlan(Struct, forbid_unknown_fields=True):
    vehicle: Id
    departure: Time
    start: PlanPlace | None = None
    end: PlanPlace | None = None
    waypoints: Annotated[tuple[PlanPlace, ...], Meta(max_length=MOST_WAYPOINTS)] = ()
    route: GivenRoute | None = None  # Its ends stand in for the places of `start` and `end`.
    preview: bool | None = None  # By default, if it has waypoints or deadlines and no route.


class PlanStop(Struct):
    lat: float
    lon: float
    name: str
    latest: datetime | None
    expected: datetime | None
    reached: datetime | None
    late: bool


class Plan(Struct):
    id: str
    vehicle: str
    status: PlanState
    reason: str  # Why it waits, why it ended, or that it has no route.
    departure: datetime
    given_route: bool
    tunnel: str | None
    stops: list[PlanStop]  # The start, each waypoint, and the end.
    late: bool
    overlaps: list[str]
    metres: float
    geometry: Line  # While it runs, what is left.
    signals: tuple[TimedSignal, ...]


@post("/plans", right=PLANS)
async def make_plan(caller: Caller, data: JSONBody[NewPlan]) -> Plan:
    """Answers with the route, its signals, and each stop's expected time against its latest."""
    async with caller.desk.reading() as centre:
        city = centre.city
    first, last = (data.route[0], data.route[-1]) if data.route else (None, None)
    stops = (
        _stop(city, data.start, "the start", first),
        *(_stop(city, place, f"waypoint {n}") for n, place in enumerate(data.waypoints, 1)),
        _stop(city, data.end, "the end", last),
    )
    intricate = not data.route and (bool(data.waypoints) or any(stop.latest for stop in stops))
    preview = intricate if data.preview is None else data.preview
    command = PlanTransport(data.vehicle, data.departure, stops, data.route, preview)
    return await _shown(caller, (await caller.order(command)).id or "")


@get("/plans", right=PLANS)
async def list_plans(caller: Caller) -> list[Plan]:
    """The open plans and the last 200 that ended. `greentunnel replay` has the rest."""
    async with caller.desk.reading() as centre:
        return [view(centre, plan) for plan in (centre.plans | centre.ended_plans).values()]


@get("/plans/{plan:str}", right=PLANS)
async def get_plan(caller: Caller, plan: FromPath[str]) -> Plan:
    return await _shown(caller, named(plan))


@post("/plans/{plan:str}/confirm", status_code=200, right=PLANS)
async def confirm_plan(caller: Caller, plan: FromPath[str]) -> Plan:
    """Schedules a preview."""
    await caller.order(ConfirmPlan(named(plan)))
    return await _shown(caller, named(plan))


@post("/plans/{plan:str}/reject", status_code=200, right=PLANS)
async def reject_plan(caller: Caller, plan: FromPath[str]) -> Plan:
    """Drops a preview."""
    await caller.order(RejectPlan(named(plan)))
    return await _shown(caller, named(plan))


@post("/plans/{plan:str}/cancel", status_code=200, right=PLANS)
async def cancel_plan(caller: Caller, plan: FromPath[str]) -> Plan:
    """If it is running, this frees its vehicle and releases its signals."""
    await caller.order(CancelPlan(named(plan)))
    return await _shown(caller, named(plan))


def view(centre: Centre, plan: transports.Plan) -> Plan:
    is_open = plan.id in centre.plans
    expected = plan_times.expected(centre, plan) if is_open else {}
    reached = dict(enumerate(plan.reached))
    stops = [
        PlanStop(s.lat, s.lon, s.name, s.latest, expected.get(n), reached.get(n), n in plan.late)
        for n, s in enumerate(plan.stops)
    ]
    metres, geometry, signals = _route(centre, plan)
    return Plan(
        id=plan.id,
        vehicle=plan.vehicle,
        status=plan.state,
        reason=plan.reason or ("it has no route" if None in expected.values() else ""),
        departure=plan.departure,
        given_route=plan.route is not None,
        tunnel=plan.tunnel,
        stops=stops,
        late=bool(plan.late),
        overlaps=plans.overlapping(centre, plan) if is_open else [],
        metres=metres,
        geometry=geometry,
        signals=signals,
    )


def _route(centre: Centre, plan: transports.Plan) -> tuple[float, Line, tuple[TimedSignal, ...]]:
    tunnel = centre.tunnels.get(plan.tunnel or "")
    if tunnel is None:
        return plan.forecast.metres, plan.forecast.geometry, plan.forecast.signals
    if tunnel.blocked:
        return 0.0, [], ()
    route, done_m = centre.route(tunnel), tunnel.progress_m
    _, signals = tunnels.timetable(centre, route, centre.schedule(tunnel), done_m)
    return round(route.length_m - done_m, 1), route.geometry(done_m), signals


async def _shown(caller: SignedIn, key: str) -> Plan:
    async with caller.desk.reading() as centre:
        return view(centre, find(centre.plans | centre.ended_plans, key, "open or recent plan"))


def _stop(
    city: CityMap, place: PlanPlace | None, what: str, on_route: tuple[float, float] | None = None
) -> Stop:
    place = place or PlanPlace()
    match place:
        case PlanPlace(float(lat), float(lon), address):
            return Stop(lat, lon, address, place.latest)
        case PlanPlace(None, None, address) if address:
            found = city.gazetteer.resolve(address)
            return Stop(found.lat, found.lon, found.label, place.latest)
        case PlanPlace(None, None) if on_route:
            return Stop(on_route[1], on_route[0], "", place.latest)
    raise Refused("invalid", f"say where {what} is: both lat and lon, or an address")


ROUTES = [make_plan, list_plans, get_plan, confirm_plan, reject_plan, cancel_plan]
