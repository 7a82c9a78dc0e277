"""Enrolled vehicles: their ends of the sealed channel, all on one connection."""

import itertools
import time
from contextlib import suppress
from datetime import UTC, datetime

from nats.aio.msg import Msg

from benchmarks.load.fleet import Fleet, frame
from benchmarks.load.traffic import SLICES, Traffic, beats
from bus import channel, dialogue, keys
from bus.confinement import CHANNEL, Corner
from bus.connection import Bus
from bus.signing import PublicKey, SigningKey
from events.agents import EnrolAgent, PublicKeys
from events.crews import HELLO_EVERY_S

_MOVING_EVERY_S, _STANDING_EVERY_S = 5, 20  # As the agent reports when it has no mission.
_INFO_EVERY_S = 5
_WELCOME_WITHIN_S = 3.0
_READINGS = '"readings":{"speed_mps":8.0,"heading_deg":90.0}'


class _Agent:
    def __init__(self, region: str, name: str) -> None:
        self.name, self.corner = name, Corner(region, "vehicle", name)
        self.key, self.subject = SigningKey.generate(), f"{self.corner.outbox}.{CHANNEL}"
        self.handshake: channel.Initiator | None = None
        self.session: channel.Session | None = None
        self.greeted_s, self.serials = 0.0, itertools.count(1)


class Agents:
    def __init__(self, bus: Bus, fleet: Fleet, traffic: Traffic, centre: PublicKey) -> None:
        self._bus, self._fleet, self._traffic, self._centre = bus, fleet, traffic, centre
        self._agents: dict[str, _Agent] = {}  # By the subject that each listens on.
        self.receipts_s: list[float] = []  # From when a log was due.
        self.messages = 0

    @property
    def connected_share(self) -> float:
        return sum(bool(agent.session) for agent in self._agents.values()) / len(self._agents)

    async def enrol(self, names: list[str]) -> None:
        region = self._bus.subjects.region
        for agent in (_Agent(region, name) for name in names):
            own = agent.key.public_key().public_bytes_raw().hex()
            public = PublicKeys(keys.public_key(keys.new_seed()), own)
            await self._traffic.order(EnrolAgent(agent.name, "vehicle", public))
            self._agents[f"{agent.corner.inbox}.{CHANNEL}"] = agent
        await self._bus.client.subscribe(f"{region}.agents.vehicle.*.in.{CHANNEL}", cb=self._hear)

    async def keep_talking(self) -> None:
        """Each sends what an agent sends, at its default pace."""
        agents = list(enumerate(self._agents.values()))
        async for number, due in beats(1 / SLICES):
            now, frames = datetime.now(UTC).isoformat(), []
            for place, agent in agents[number % SLICES :: SLICES]:
                beat, fields = number // SLICES + place // SLICES, self._fleet.advance(agent.name)
                if agent.session is None:
                    frames += self._greet(agent)
                    continue
                said = []
                if beat % HELLO_EVERY_S == 0:
                    said.append('{"kind":"hello","unit":"load"}')
                if beat % _INFO_EVERY_S == 1:
                    said.append(
                        _log(agent, due, f'"kind":"info","time":"{now}",{_READINGS}', False)
                    )
                if beat % self._every_s(agent.name) == 0:
                    said.append(_log(agent, due, f'"kind":"fix","time":"{now}",{fields}', True))
                self.messages += len(said)
                sealed = (agent.session.seal(message.encode(), time.time()) for message in said)
                frames += [frame(agent.subject, message) for message in sealed]
            await self._traffic.send_raw(b"".join(frames))

    def _every_s(self, name: str) -> int:
        if self._fleet.is_responding(name):
            return 1
        return _STANDING_EVERY_S if self._fleet.is_standing(name) else _MOVING_EVERY_S

    def _greet(self, agent: _Agent) -> list[bytes]:
        if (now_s := time.time()) - agent.greeted_s < _WELCOME_WITHIN_S:
            return []
        agent.handshake = channel.Initiator(agent.corner, agent.key, self._centre, now_s)
        agent.greeted_s = now_s
        return [frame(agent.subject, agent.handshake.hello)]

    async def _hear(self, message: Msg) -> None:
        agent, now_s = self._agents[message.subject], time.time()
        with suppress(channel.BadFrame):  # Of a handshake that was given up.
            if agent.session:
                match dialogue.from_centre(agent.session.open(message.data, now_s)):
                    case dialogue.Receipt(report):
                        self.receipts_s.append(now_s - float(report))
                    case dialogue.Renew():
                        agent.session, agent.greeted_s = None, 0
            elif agent.handshake:
                agent.session, agent.handshake = agent.handshake.finish(message.data), None


def _log(agent: _Agent, due: float, entry: str, present: bool) -> str:
    entries = f"[[{next(agent.serials)},{{{entry}}}]]"
    return f'{{"kind":"log","id":"{due}","entries":{entries},"present":{str(present).lower()}}}'
