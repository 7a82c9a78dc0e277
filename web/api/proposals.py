"""/proposals: who would go, before anyone is sent."""

from litestar import post
from litestar.params import JSONBody
from msgspec import Struct

from events.message import Name, Needs, Urgency
from events.missions import Option, Reasons
from events.records import DOCTOR
from handlers import access, dispatch
from handlers.refusals import Refused
from roads.geo import Point
from web.api.caller import Caller
from web.api.incidents import located


class Draft(Struct, forbid_unknown_fields=True):
    urgency: Urgency
    needs: Needs
    lat: float | None = None
    lon: float | None = None
    address: Name = ""
    other_zones: bool = True


class Proposed(Struct):
    type: str
    units: tuple[Option, ...]
    runners_up: tuple[Option, ...]
    missing: int
    left_out: dict[str, int]


class Proposal(Struct):
    lat: float
    lon: float
    address: str
    needs: list[Proposed]
    instead: dict[str, Option]  # With a shortfall, the fastest of each other type.


@post("/proposals", status_code=200, right=access.REQUESTS)
async def propose(caller: Caller, data: JSONBody[Draft]) -> Proposal:
    """What `POST /incidents` would do now. It changes nothing."""
    lat, lon, address = await located(caller, data.lat, data.lon, data.address)
    if lat is None or lon is None:
        raise Refused("invalid", "say where the incident is: both lat and lon, or an address")
    async with caller.desk.reading() as centre:

        def chosen(needs: dict[str, int]) -> dict[str, Reasons]:
            return dispatch.propose(centre, Point(lat, lon), data.urgency, needs, data.other_zones)

        found = [
            _proposed(kind, data.needs.get(kind, 1), why)
            for kind, why in chosen(data.needs).items()
        ]
        others = {kind: 1 for kind in centre.vehicle_types if kind not in (*data.needs, DOCTOR)}
        instead = chosen(others) if others and any(each.missing for each in found) else {}
    fastest = {
        kind: why.fastest[0] for kind, why in instead.items() if why.fastest and kind in others
    }
    return Proposal(lat, lon, address or "", found, fastest)


def _proposed(kind: str, count: int, why: Reasons) -> Proposed:
    units = why.fastest[:count]
    return Proposed(kind, units, why.fastest[count:], count - len(units), why.left_out)


ROUTES = [propose]
