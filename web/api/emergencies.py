"""/emergencies"""

from typing import Literal

from litestar import get, post
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from events.emergencies import CloseEmergency, ForgetEmergency, TakeEmergency
from handlers import access
from handlers.access import RIGHTS
from handlers.refusals import Refused, find
from web import emergencies
from web.api.caller import Caller, named
from web.api.incidents import Done


class Closing(Struct, forbid_unknown_fields=True):
    outcome: Literal["resolved", "false_alarm"] = "resolved"


@get("/emergencies", right=access.REQUESTS)
async def list_emergencies(caller: Caller) -> list[emergencies.Emergency]:
    """The open ones and the last 1,000 closed."""
    async with caller.desk.reading() as centre:
        return [
            emergencies.emergency(centre, known, caller.desk.vault)
            for known in centre.emergencies.values()
        ]


@get("/emergencies/{emergency:str}", right=access.REQUESTS)
async def get_emergency(caller: Caller, emergency: FromPath[str]) -> emergencies.Emergency:
    async with caller.desk.reading() as centre:
        known = find(centre.emergencies, named(emergency), "open or recent emergency")
        return emergencies.emergency(centre, known, caller.desk.vault)


@post("/emergencies/{emergency:str}/take", status_code=200, right=RIGHTS[TakeEmergency])
async def take_emergency(caller: Caller, emergency: FromPath[str]) -> Done:
    """Says that an operator has it in hand, which ends its alerts so far."""
    await caller.order(TakeEmergency(named(emergency)))
    return Done(named(emergency))


@post("/emergencies/{emergency:str}/close", status_code=200, right=RIGHTS[CloseEmergency])
async def close_emergency(
    caller: Caller, emergency: FromPath[str], data: JSONBody[Closing]
) -> Done:
    await caller.order(CloseEmergency(named(emergency), data.outcome))
    return Done(named(emergency))


@post("/emergencies/{emergency:str}/forget", status_code=200, right=RIGHTS[ForgetEmergency])
async def forget_emergency(caller: Caller, emergency: FromPath[str]) -> Done:
    """Destroys the key to a closed emergency's particulars, for good."""
    if not (name := named(emergency)).startswith("E"):
        raise Refused("unknown", f"there is no emergency {name!r}")
    await caller.order(ForgetEmergency(name, await caller.desk.key_of(name)))
    return Done(name)


ROUTES = [list_emergencies, get_emergency, take_emergency, close_emergency, forget_emergency]
