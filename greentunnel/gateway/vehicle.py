"""The centre's end of one vehicle's channel. A restart loses nothing but the session's keys."""

import time
from typing import NamedTuple

import msgspec
from msgspec.structs import replace
from nats.aio.msg import Msg

from bus import channel, decisions, dialogue
from bus.confinement import CHANNEL, POSITION, Corner
from bus.connection import Bus, explained
from bus.signing import PublicKey, SigningKey
from events import codec
from events.agents import Agent, agent_id
from events.decisions import Refusal
from events.fleet import PositionFix
from events.message import Command, Envelope, vehicle_actor
from greentunnel.gateway.allowance import Allowance
from greentunnel.gateway.reports import command_for
from handlers.refusals import Refused
from projections.centre import Centre
from web import cases
from web.desk import Desk

_REPORTS_PER_S, _REPORTS_AT_ONCE = 0.1, 40  # Each is kept in EVENTS for good.
_BYTES_PER_REPORT = 4000  # A longer one counts as several.


class _Stage(NamedTuple):
    """What one session's keys are good for."""

    mission: str | None = None
    reached_scene: bool = False


class VehicleLine:
    def __init__(self, desk: Desk, bus: Bus, agent: Agent, key: SigningKey) -> None:
        self._desk, self._bus, self._agent = desk, bus, agent
        self._corner = Corner(bus.subjects.region, agent.kind, agent.name)
        vehicle_key = PublicKey.from_public_bytes(bytes.fromhex(agent.keys.channel))
        self._responder = channel.Responder(self._corner, vehicle_key, key)
        self._reports = Allowance(_REPORTS_PER_S, _REPORTS_AT_ONCE)
        self._session: channel.Session | None = None
        self._stage: _Stage | None = None  # None once the session's keys are spent.
        self._briefed: bytes | None = None
        self._route: str | None = None

    async def take(self, subject: str, message: Msg) -> None:
        """Raises `BadFrame`, `MalformedMessage` or `Refused` for what belongs in the audit log."""
        if len(message.data) > dialogue.LARGEST_FRAME_BYTES:
            raise Refused("invalid", "the message is too large")
        if subject == POSITION:
            await self._take_fix(codec.decode(message.data, PositionFix))
        elif subject != CHANNEL:
            raise Refused("forbidden", "a vehicle has no such subject")
        elif message.data.startswith(channel.HELLO):
            await self._welcome(message.data)
        elif self._session is None:
            raise channel.BadFrame("under other keys")
        else:
            await self._answer(dialogue.from_vehicle(self._session.open(message.data, time.time())))

    async def brief(self, centre: Centre) -> None:
        """Sends its orders if they have changed, or asks for new keys if those are due."""
        if self._stage is None or not self._is_enrolled(centre):
            return
        if self._stage != self._stage_now(centre):
            self._stage = None
            await self._say(dialogue.Renew())
            return
        briefing = cases.briefing(centre, centre.vehicles[self._agent.name], self._desk.vault)
        guidance = briefing.guidance if briefing else None
        # Times of arrival change by the second, and travel with the answers to positions.
        course = guidance and (guidance.route, guidance.error, guidance.crossings)
        gist = msgspec.json.encode([briefing and replace(briefing, guidance=None), course])
        if gist != self._briefed:
            self._briefed, self._route = gist, guidance.route if guidance else None
            await self._say(dialogue.Orders(msgspec.to_builtins(briefing)))

    async def _welcome(self, hello: bytes) -> None:
        welcome, session = self._responder.accept(hello, time.time())
        async with self._desk.reading() as centre:
            self._check_enrolled(centre)
            self._session, self._stage, self._briefed = session, self._stage_now(centre), None
            await self._publish(welcome)
            await self.brief(centre)

    async def _answer(self, message: dialogue.FromVehicle) -> None:
        if self._stage is None:
            await self._say(dialogue.Renew())
        elif isinstance(message, dialogue.Ping):
            await self._say(message)
        elif self._reports.take(1 + len(dialogue.encode(message)) // _BYTES_PER_REPORT):
            refusal = await self._order(message)
            # The receipt comes last, so that a crew that has it also has its new orders.
            async with self._desk.reading() as centre:
                await self.brief(centre)
            await self._say(dialogue.Receipt(message.id, refusal))
        else:
            busy = Refusal("unavailable", "too many reports; they are taken one by one")
            await self._say(dialogue.Receipt(message.id, busy))
            raise Refused(busy.kind, busy.detail)

    async def _order(self, report: dialogue.Report) -> Refusal | None:
        desk, actor = self._desk, vehicle_actor(self._agent.name)
        # First, since the mission that a repeat names may be over by now.
        sent = Envelope(Command(), report.id, desk.now(), actor)
        if earlier := await decisions.earlier_record(self._bus, sent):
            return earlier.answer.refusal if earlier.answer else None
        try:
            async with desk.reading() as centre:
                self._check_enrolled(centre)
                command = command_for(centre, desk.vault, self._agent.name, report)
            return (await desk.send(command, actor, report.id)).refusal
        except Refused as error:
            return error.refusal
        except codec.MalformedMessage as error:
            return Refusal("invalid", str(error))

    async def _take_fix(self, fix: Envelope[PositionFix]) -> None:
        name = self._agent.name
        if fix.body.vehicle != name:
            raise Refused("forbidden", "the position is another vehicle's")
        await self._desk.report([Envelope(fix.body, "", fix.time, vehicle_actor(name))])
        async with self._desk.reading() as centre:
            self._check_enrolled(centre)
            await self.brief(centre)
            if self._stage and (news := cases.guidance(centre, centre.vehicles[name], self._route)):
                await self._say(dialogue.Guidance(msgspec.to_builtins(news)))

    def _stage_now(self, centre: Centre) -> _Stage:
        mission = centre.mission_of(centre.vehicles[self._agent.name])
        return _Stage(mission.id, "on_scene" in mission.times) if mission else _Stage()

    def _is_enrolled(self, centre: Centre) -> bool:
        return centre.agents.get(agent_id("vehicle", self._agent.name)) == self._agent

    def _check_enrolled(self, centre: Centre) -> None:
        if not self._is_enrolled(centre):
            raise Refused("forbidden", "its key has been revoked")

    async def _say(self, message: dialogue.FromCentre) -> None:
        if self._session:
            await self._publish(self._session.seal(dialogue.encode(message), time.time()))

    async def _publish(self, frame: bytes) -> None:
        with explained(f"cannot send to {self._agent.name}"):
            await self._bus.client.publish(f"{self._corner.inbox}.{CHANNEL}", frame)
