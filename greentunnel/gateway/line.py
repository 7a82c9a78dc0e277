"""The centre's end of one sealed channel. A restart loses nothing but the session's keys."""

import time

from bus import channel, dialogue
from bus.confinement import CHANNEL, Corner
from bus.connection import Bus, explained
from bus.signing import PublicKey, SigningKey
from events.agents import Agent, agent_id
from handlers.refusals import Refused
from projections.centre import Centre


class SealedLine:
    def __init__(self, bus: Bus, agent: Agent, key: SigningKey) -> None:
        self.bus, self.agent = bus, agent
        self._corner = Corner(bus.subjects.region, agent.kind, agent.name)
        self._responder = channel.Responder(self._corner, channel_key(agent), key)
        self._session: channel.Session | None = None

    def open(self, frame: bytes) -> bytes:
        if self._session is None:
            raise channel.BadFrame("under other keys")
        return self._session.open(frame, time.time())

    async def welcome(self, hello: bytes) -> None:
        welcome, self._session = self._responder.accept(hello, time.time())
        await self._publish(welcome)

    async def say(self, message: dialogue.FromCentre) -> None:
        if self._session:
            await self._publish(self._session.seal(dialogue.encode(message), time.time()))

    def is_enrolled(self, centre: Centre) -> bool:
        return centre.agents.get(agent_id(self.agent.kind, self.agent.name)) == self.agent

    def check_enrolled(self, centre: Centre) -> None:
        if not self.is_enrolled(centre):
            raise Refused("forbidden", "its key has been revoked")

    async def _publish(self, frame: bytes) -> None:
        with explained(f"cannot send to {self.agent.name}"):
            await self.bus.client.publish(f"{self._corner.inbox}.{CHANNEL}", frame)


def channel_key(agent: Agent) -> PublicKey:
    return PublicKey.from_public_bytes(bytes.fromhex(agent.keys.channel))
