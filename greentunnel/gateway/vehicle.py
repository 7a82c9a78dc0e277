"""What the centre says to one vehicle, and does with what it hears."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

import msgspec
from msgspec.structs import replace
from nats.aio.msg import Msg

from bus import attestation, channel, decisions, dialogue
from bus.confinement import CHANNEL, POSITION
from bus.signing import SigningKey
from events import codec
from events.crews import Heartbeat
from events.decisions import Refusal
from events.fleet import PositionFix
from events.message import Command, Envelope, vehicle_actor
from greentunnel.gateway.allowance import Allowance
from greentunnel.gateway.distress import AlarmDesk
from greentunnel.gateway.line import SealedLine
from greentunnel.gateway.logbook import Logbook
from greentunnel.gateway.postbag import Postbag
from greentunnel.gateway.reports import command_for
from handlers.refusals import Refused
from projections.centre import Centre
from web import cases, emergencies
from web.desk import Desk

# A second, and at once. Each of these is kept in EVENTS for good.
_REPORTS, _NOTICES, _ALARMS = (0.1, 40), (1, 300), (1, 200)
_BYTES_PER_REPORT = 4000  # A longer one counts as several.
_WISH_LASTS = timedelta(seconds=10)


class _Stage(NamedTuple):
    """What one session's keys are good for."""

    mission: str | None = None
    reached_scene: bool = False


class VehicleLine:
    def __init__(
        self,
        desk: Desk,
        line: SealedLine,
        key: SigningKey,
        postbag: Postbag,
        wants_briefing: Callable[[str], None],
    ) -> None:
        self._wants_briefing = wants_briefing
        agent = line.agent
        self._desk, self._line, self._name = desk, line, agent.name
        self._logbook = Logbook(line, postbag, desk.vault, self._guide)
        self._actor = vehicle_actor(agent.name)
        self._badge = attestation.attest(key, attestation.Badge(agent.name, agent.keys.channel))
        self._alarms = AlarmDesk(desk, self._line, key, Allowance(*_ALARMS))
        self._reports, self._notices = Allowance(*_REPORTS), Allowance(*_NOTICES)
        self._stage: _Stage | None = None  # None once the session's keys are spent.
        self._keys_are_new = False  # They are for the stage in which they first carry orders.
        self._briefed: bytes | None = None
        self._route: str | None = None
        self._revoked: list[str] | None = None  # As it was last told.
        self._referrals: list[dialogue.Document] | None = None
        self._wishes_told: set[str] = set()

    async def take(self, subject: str, message: Msg) -> None:
        """Raises `BadFrame`, `MalformedMessage` or `Refused` for what belongs in the audit log."""
        if len(message.data) > dialogue.LARGEST_FRAME_BYTES:
            raise Refused("invalid", "the message is too large")
        if subject == POSITION:
            self._take_plain_fix(codec.decode(message.data, PositionFix))
        elif subject != CHANNEL:
            raise Refused("forbidden", "a vehicle has no such subject")
        elif message.data.startswith(channel.HELLO):
            await self._welcome(message.data)
        else:
            await self._answer(dialogue.from_vehicle(self._line.open(message.data)))

    async def brief(self, centre: Centre) -> None:
        """Sends its orders if they have changed, or asks for new keys if those are due."""
        if self._stage is None or not self._line.is_enrolled(centre):
            return
        if self._keys_are_new:
            self._stage, self._keys_are_new = self._stage_now(centre), False
        if self._stage != self._stage_now(centre):
            self._stage = None
            await self._line.say(dialogue.Renew())
            return
        vehicle = centre.vehicles[self._name]
        briefing = cases.briefing(centre, vehicle, self._desk.vault)
        guidance = briefing.guidance if briefing else cases.guidance(centre, vehicle, None)
        # Times of arrival change by the second, and travel with the answers to positions.
        course = guidance and (guidance.route, guidance.error, guidance.crossings)
        gist = msgspec.json.encode([briefing and replace(briefing, guidance=None), course])
        if gist != self._briefed:
            self._briefed, self._route = gist, guidance.route if guidance else None
            await self._line.say(dialogue.Orders(*msgspec.to_builtins([briefing, guidance])))
        await self._pass_on_news(centre)

    async def _pass_on_news(self, centre: Centre) -> None:
        if centre.revoked_keys is not self._revoked:
            self._revoked = centre.revoked_keys
            revoked = tuple(map(attestation.fingerprint, self._revoked))
            await self._line.say(dialogue.Standing(self._badge, revoked))
        referrals = msgspec.to_builtins(emergencies.referred_to_crew(centre, self._name))
        if referrals != self._referrals:
            self._referrals = referrals
            await self._line.say(dialogue.Cases(referrals))
        wishes, told = centre.vehicles[self._name].onboard.wishes, self._wishes_told
        self._wishes_told = set(wishes)
        for key, asked in wishes.items():
            if key not in told and centre.now - asked.time <= _WISH_LASTS:
                await self._line.say(dialogue.Request(asked.report))

    async def _welcome(self, hello: bytes) -> None:
        """It takes no turn at the state, since a whole fleet may be shaking hands."""
        await self._line.welcome(hello)
        self._stage, self._keys_are_new = _Stage(), True
        self._briefed = self._revoked = self._referrals = None
        self._wants_briefing(self._line.who)

    async def _answer(self, message: dialogue.FromVehicle) -> None:
        if isinstance(message, dialogue.Emergency):  # It waits for no new keys.
            await self._alarms.take(message.distress)
        elif self._stage is None:
            await self._line.say(dialogue.Renew())
        elif isinstance(message, dialogue.Hello):
            await self._line.say(message)
            beat = Heartbeat(self._name, message.unit)
            self._logbook.add(Envelope(beat, "", self._desk.now(), self._actor))
        elif isinstance(message, dialogue.PhotoPart):
            raise Refused("forbidden", "only a car sends photos")
        elif isinstance(message, dialogue.Log):
            await self._take_log(message)
        else:
            cost = 1 + len(dialogue.encode(message)) // _BYTES_PER_REPORT
            await self._charge(self._reports, cost, message.id)
            refusal = await self._order(message)
            # The receipt comes last, so that a crew that has it also has its new orders.
            async with self._desk.reading() as centre:
                await self.brief(centre)
            await self._line.say(dialogue.Receipt(message.id, refusal))

    async def _charge(self, allowance: Allowance, cost: int, report: str) -> None:
        if not allowance.take(cost):
            busy = Refusal("unavailable", "too many reports; they are taken one by one")
            await self._line.say(dialogue.Receipt(report, busy))
            raise Refused(busy.kind, busy.detail)

    async def _order(self, report: dialogue.Report) -> Refusal | None:
        desk = self._desk
        # First, since the mission that a repeat names may be over by now.
        sent = Envelope(Command(), report.id, desk.now(), self._actor)
        if earlier := await decisions.earlier_record(self._line.bus, sent):
            return earlier.answer.refusal if earlier.answer else None
        try:
            async with desk.reading() as centre:
                self._line.check_enrolled(centre)
                command = command_for(centre, desk.vault, self._name, report)
            return (await desk.send(command, self._actor, report.id, report.made)).refusal
        except Refused as error:
            return error.refusal
        except codec.MalformedMessage as error:
            return Refusal("invalid", str(error))

    async def _take_log(self, log: dialogue.Log) -> None:
        notices = sum(isinstance(e, dialogue.Checked | dialogue.PeerChange) for _, e in log.entries)
        await self._charge(self._notices, notices, log.id)
        self._logbook.add(log)

    def _take_plain_fix(self, fix: Envelope[PositionFix]) -> None:
        if fix.body.vehicle != self._name:
            raise Refused("forbidden", "the position is another vehicle's")
        self._logbook.add(Envelope(fix.body, "", fix.time, self._actor))

    async def _guide(self, centre: Centre) -> None:
        self._line.check_enrolled(centre)
        await self.brief(centre)
        vehicle = centre.vehicles[self._name]
        if self._stage and (news := cases.guidance(centre, vehicle, self._route)):
            await self._line.say(dialogue.Guidance(msgspec.to_builtins(news)))

    def _stage_now(self, centre: Centre) -> _Stage:
        mission = centre.mission_of(centre.vehicles[self._name])
        return _Stage(mission.id, "on_scene" in mission.times) if mission else _Stage()
