"""/drivers"""

import asyncio
from typing import Annotated, Any

from litestar import Litestar, Request, get, post
from litestar.di import NamedDependency
from litestar.params import JSONBody, SkipValidation
from msgspec import Meta, Struct

from events.fleet import Accuracy
from events.message import Heading, Speed
from handlers import access
from handlers.warnings import Compass, Driver, Level, Side, advise
from roads.geo import Point
from web.desk import Desk
from web.door import address_of
from web.drivers import CarDesk, Lookout, Marks, Minute, SimulatedCar

_Desk = NamedDependency[SkipValidation[Desk]]
_Request = Request[Any, Any, Any]


class Check(Struct, forbid_unknown_fields=True):
    # Bounded here, since the usual refusal of a place repeats it.
    lat: Annotated[float, Meta(ge=-90, le=90)]
    lon: Annotated[float, Meta(ge=-180, le=180)]
    heading_deg: Heading | None = None
    speed_mps: Speed | None = None
    accuracy_m: Accuracy | None = None


class DriverAlert(Struct):
    mark: str
    level: Level
    side: Side | None
    compass: Compass


class DriverAnswer(Struct):
    level: Level
    next_s: int
    side: Side | None  # That of the first alert.
    alerts: list[DriverAlert]  # One for each vehicle, the most pressing first.


class Drivers(Struct):
    phones: int
    checks: int
    warnings: int
    cautions: int
    minutes: list[Minute]
    simulated: list[SimulatedCar]


@post("/drivers/check", status_code=200, security=[{}])
async def check_driver(request: _Request, desk: _Desk, data: JSONBody[Check]) -> DriverAnswer:
    """Whether to make way, and when to ask again. The position is neither stored nor logged."""
    lookout = await _lookout(request.app, desk)
    lookout.throttle.charge(address_of(request))
    driver = Driver(Point(data.lat, data.lon), data.heading_deg, data.speed_mps, data.accuracy_m)
    async with desk.reading() as centre:
        advice, now_s = advise(centre, lookout.responders, driver), centre.now.timestamp()
    lookout.counts.add(advice, now_s)
    alerts = [
        DriverAlert(lookout.marks.of(trip, now_s), level, side, compass)
        for level, side, compass, trip in advice.alerts
    ]
    return DriverAnswer(advice.level, advice.next_s, alerts[0].side if alerts else None, alerts)


@get("/drivers", right=access.PICTURE)
async def count_drivers(request: _Request, desk: _Desk) -> Drivers:
    """This web process's answers in the last 30 minutes, and the demo's simulated cars."""
    counts, now_s = (await _lookout(request.app, desk)).counts, desk.now().timestamp()
    minutes = counts.minutes(now_s)
    return Drivers(
        phones=counts.phones(now_s),
        checks=sum(minute.checks for minute in minutes),
        warnings=sum(minute.warnings for minute in minutes),
        cautions=sum(minute.cautions for minute in minutes),
        minutes=minutes,
        simulated=desk.cars() if isinstance(desk, CarDesk) else [],
    )


async def _lookout(app: Litestar, desk: Desk) -> Lookout:
    lookout: Lookout | None = app.state.get("lookout")
    if lookout is None:
        marks = await asyncio.to_thread(Marks, desk.vault)
        lookout = app.state.setdefault("lookout", Lookout(marks))
    return lookout


OPEN_ROUTES = [check_driver]
ROUTES = [count_drivers]
