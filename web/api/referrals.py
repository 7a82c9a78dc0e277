"""A rescue centre's side: /referrals, and its capacity. An operator can act for any centre."""

from datetime import datetime
from typing import Annotated

from litestar import get, post
from litestar.params import FromPath, JSONBody, QueryParameter
from msgspec import Meta, Struct

from events.message import Name, Text
from events.referrals import AnswerReferral, Recipient, ReportProgress, SetCapacity, Stage
from handlers import access
from handlers.access import RIGHTS
from handlers.cases import recipients
from handlers.referrals import find_referral
from web import alarms, emergencies
from web.api.caller import Caller, named
from web.api.incidents import Done


class Reply(Struct, forbid_unknown_fields=True):
    accept: bool
    team: Name = ""
    reason: Name = ""


class NewProgress(Struct, forbid_unknown_fields=True):
    stage: Stage
    note: Text = ""


class NewCapacity(Struct, forbid_unknown_fields=True):
    accepting: bool
    free: Annotated[int, Meta(ge=0, le=10_000)] | None = None


class Capacity(Struct):
    facility: str
    name: str
    accepting: bool
    free: int | None
    set: datetime | None


@get("/referrals", right=access.RESCUE)
async def list_referrals(
    caller: Caller, facility: Annotated[str | None, QueryParameter()] = None
) -> list[emergencies.Case]:
    """The caller's own centre's or vehicle's, the latest first. Operators get all, or one's."""
    async with caller.desk.reading() as centre:
        whose: list[Recipient] | None = recipients(caller.account)
        if access.holds(centre, caller.account, access.REQUESTS):
            whose = [Recipient("facility", facility)] if facility else None
        return emergencies.cases(centre, whose, caller.desk.vault)


@post("/referrals/{referral:str}", status_code=200, right=RIGHTS[AnswerReferral])
async def answer_referral(caller: Caller, referral: FromPath[str], data: JSONBody[Reply]) -> Done:
    """To accept, name the `team`."""
    await caller.order(AnswerReferral(named(referral), data.accept, data.team, data.reason))
    return Done(named(referral))


@post("/referrals/{referral:str}/progress", status_code=200, right=RIGHTS[ReportProgress])
async def report_progress(
    caller: Caller, referral: FromPath[str], data: JSONBody[NewProgress]
) -> Done:
    async with caller.desk.reading() as centre:
        emergency, known = find_referral(centre, named(referral))
    note = alarms.seal(caller.desk.vault, emergency, data.note) if data.note else None
    await caller.order(ReportProgress(known.id, data.stage, note))
    return Done(known.id)


@get("/capacities", right=RIGHTS[SetCapacity])
async def list_capacities(caller: Caller) -> list[Capacity]:
    """A centre's staff get only their own."""
    async with caller.desk.reading() as centre:
        everyones, found = access.holds(centre, caller.account, access.REQUESTS), []
        for key, facility in centre.facilities.items():
            if everyones or key == caller.account.facility:
                said = centre.capacities.get(key)
                state = (
                    (said.report.accepting, said.report.free, said.time)
                    if said
                    else (True, None, None)
                )
                found.append(Capacity(key, facility.name or key, *state))
        return found


@post("/facilities/{key:str}/capacity", status_code=200, right=RIGHTS[SetCapacity])
async def set_capacity(caller: Caller, key: FromPath[str], data: JSONBody[NewCapacity]) -> Done:
    """One that is not `accepting` is sent no alarms and no patients, except by an operator."""
    await caller.order(SetCapacity(named(key), data.accepting, data.free))
    return Done(named(key))


ROUTES = [list_referrals, answer_referral, report_progress, list_capacities, set_capacity]
