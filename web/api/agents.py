"""/agents"""

from typing import Protocol, runtime_checkable

from litestar import Response, delete, get, post
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from bus.enrolment import Invitation, SecretKeys
from events.agents import Agent, AgentKind, EnrolAgent, PublicKeys, RevokeAgent, RotateAgent
from events.message import Id
from handlers import access
from handlers.refusals import Refused
from web.api.caller import Caller, SignedIn, named


@runtime_checkable
class EnrollingDesk(Protocol):
    async def invite(self, kind: AgentKind, name: str, keys: PublicKeys) -> Invitation: ...


class NewKeys(Struct, kw_only=True, forbid_unknown_fields=True):
    keys: PublicKeys | None = None  # Without them the site makes some, and keeps no secret half.


class NewAgent(NewKeys, kw_only=True):
    kind: AgentKind
    name: Id


@get("/agents", right=access.AGENTS)
async def list_agents(caller: Caller) -> list[Agent]:
    """Those that the caller manages."""
    async with caller.desk.reading() as centre:
        return [
            agent
            for agent in centre.agents.values()
            if access.manages_agent(centre, caller.account, agent.kind, agent.name)
        ]


@post("/agents", right=access.AGENTS)
async def enrol_agent(caller: Caller, data: JSONBody[NewAgent]) -> Response[Invitation]:
    """The answer is the enrolment file. If you gave `keys`, add your own `secrets` to it."""
    return await _issue(caller, EnrolAgent, data.kind, data.name, data.keys)


@post("/agents/{kind:str}/{name:str}/keys", status_code=200, right=access.AGENTS)
async def rotate_agent(
    caller: Caller, kind: FromPath[AgentKind], name: FromPath[str], data: JSONBody[NewKeys]
) -> Response[Invitation]:
    """The old keys stop working at once. The answer is the new enrolment file."""
    return await _issue(caller, RotateAgent, kind, named(name), data.keys)


@delete("/agents/{kind:str}/{name:str}", right=access.AGENTS)
async def revoke_agent(caller: Caller, kind: FromPath[AgentKind], name: FromPath[str]) -> None:
    await caller.order(RevokeAgent(named(name), kind))


async def _issue(
    caller: SignedIn,
    order: type[EnrolAgent | RotateAgent],
    kind: AgentKind,
    name: str,
    keys: PublicKeys | None,
) -> Response[Invitation]:
    if not isinstance(caller.desk, EnrollingDesk):
        raise Refused("conflict", "this site has no bus for agents to reach")
    secrets = SecretKeys.generate()
    answer = await caller.desk.invite(kind, name, keys or secrets.public)
    await caller.order(order(name, kind, keys or secrets.public))
    answer = answer if keys else answer.with_secrets(secrets)
    return Response(answer, headers={"Cache-Control": "no-store"})


ROUTES = [list_agents, enrol_agent, rotate_agent, revoke_agent]
