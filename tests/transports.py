"""Plans in a story."""

from datetime import timedelta

from events.plans import PlanTransport, Stop
from tests.sketch import at
from web.api.plans import view


def plan(town, *spots, vehicle="A1", in_s=0, latest_s=None, route=None, preview=False):
    """`latest_s` is by stop, and counts from now."""
    latest = {n: town.now + timedelta(seconds=s) for n, s in (latest_s or {}).items()}
    spots = spots or (route[0], route[-1])
    stops = tuple(Stop(*at(*spot), latest=latest.get(n)) for n, spot in enumerate(spots))
    line = route and tuple(at(*spot)[::-1] for spot in route)
    departure = town.now + timedelta(seconds=in_s)
    return town.when(PlanTransport(vehicle, departure, stops, line, preview))


def shown(town, key="P1"):
    return view(town.centre, (town.centre.plans | town.centre.ended_plans)[key])


def skip(town, **span):
    """Time passes with the centre down, and then it ticks once."""
    town.now += timedelta(**span)
    return town.wait(1)
