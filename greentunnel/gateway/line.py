"""The centre's end of one sealed channel. A restart loses nothing but the session's keys."""

import time
from contextlib import suppress

from bus import channel, dialogue
from bus.confinement import CHANNEL, Corner
from bus.connection import Bus, explained
from bus.errors import BusError
from bus.signing import PublicKey, SigningKey
from events.agents import Agent, agent_id
from handlers.refusals import Refused
from projections.centre import Centre


class SealedLine:
    def __init__(self, bus: Bus, agent: Agent, key: SigningKey) -> None:
        self.bus, self.agent = bus, agent
        self.who = agent_id(agent.kind, agent.name)
        corner = Corner(bus.subjects.region, agent.kind, agent.name)
        self._subject = f"{corner.inbox}.{CHANNEL}"
        self._responder = channel.Responder(corner, channel_key(agent), key)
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

    async def hang_up(self) -> None:
        """Asked for new keys, it finds its next gateway without first waiting out a silence."""
        with suppress(BusError):
            await self.say(dialogue.Renew())
        self._session = None

    def is_enrolled(self, centre: Centre) -> bool:
        return centre.agents.get(self.who) == self.agent

    def check_enrolled(self, centre: Centre) -> None:
        if not self.is_enrolled(centre):
            raise Refused("forbidden", "its key has been revoked")

    async def _publish(self, frame: bytes) -> None:
        with explained(f"cannot send to {self.agent.name}"):
            await self.bus.client.publish(self._subject, frame)


def channel_key(agent: Agent) -> PublicKey:
    return PublicKey.from_public_bytes(bytes.fromhex(agent.keys.channel))
