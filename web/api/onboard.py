"""A vehicle's agent and its crew's alarms, under /vehicles/{id}."""

from litestar import get, post
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from bus.attestation import Raised
from events.crews import AskAgent, Wish
from events.emergencies import Alarm, Particulars
from events.message import Text, vehicle_actor
from handlers import access
from handlers.access import RIGHTS
from handlers.refusals import find
from projections.centre import Centre
from projections.state import Vehicle
from web import alarms, onboard
from web.api.caller import Caller, SignedIn, named
from web.api.incidents import Done


class CrewAlarm(Struct, forbid_unknown_fields=True):
    description: Text = ""


@get("/onboard", right=access.CREW_REPORT._replace(crew=False))
async def list_onboard(caller: Caller) -> list[onboard.Onboard]:
    """For each vehicle that has had an agent, and that the caller speaks for."""
    async with caller.desk.reading() as centre:
        return [
            _seen_by(caller, centre, vehicle)
            for vehicle in centre.vehicles.values()
            if vehicle.onboard.reachable is not None
            if access.speaks_for(centre, caller.account, access.CREW_REPORT, vehicle.id)
        ]


@get("/vehicles/{vehicle:str}/onboard", right=access.CREW_REPORT)
async def get_onboard(caller: Caller, vehicle: FromPath[str]) -> onboard.Onboard:
    """Its reachability, peers, self-test, sensors, heart rates and peripherals."""
    async with caller.desk.reading() as centre:
        known = find(centre.vehicles, named(vehicle), "vehicle")
        return _seen_by(caller, centre, known)


@post("/vehicles/{vehicle:str}/requests", status_code=202, right=RIGHTS[AskAgent])
async def ask_agent(caller: Caller, vehicle: FromPath[str], data: JSONBody[Wish]) -> Done:
    """Asks its agent to report its position now, to test itself, or to pair or unpair a device."""
    await caller.order(AskAgent(named(vehicle), data))
    return Done(named(vehicle))


@post("/vehicles/{vehicle:str}/alarms", right=access.CREW_STEP, urgent=True)
async def raise_crew_alarm(
    caller: Caller, vehicle: FromPath[str], data: JSONBody[CrewAlarm]
) -> Done:
    """For a crew without an agent. The answer names the emergency."""
    raised = Raised(
        Alarm(caller.fresh_name(), "crew", "button"), Particulars(description=data.description)
    )
    command = alarms.command(caller.desk.vault, vehicle_actor(named(vehicle)), raised, "http")
    return Done((await caller.order(command)).id or "")


def _seen_by(caller: SignedIn, centre: Centre, vehicle: Vehicle) -> onboard.Onboard:
    """Managing a vehicle gives no sight of its crew's names and hearts."""
    sees_crew = access.speaks_for(centre, caller.account, access.CREW_STEP, vehicle.id)
    return onboard.onboard(centre, vehicle, caller.desk.vault if sees_crew else None)


ROUTES = [list_onboard, get_onboard, ask_agent, raise_crew_alarm]
