"""One agent's place on the switchboard."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from nats.aio.msg import Msg

from bus.connection import Bus
from bus.signing import SigningKey
from events.agents import Agent
from greentunnel.gateway.car import CarLine
from greentunnel.gateway.complaints import Complaints
from greentunnel.gateway.ear import Ear, Turnstile
from greentunnel.gateway.line import SealedLine
from greentunnel.gateway.postbag import Postbag
from greentunnel.gateway.relay import Relay
from greentunnel.gateway.vehicle import VehicleLine
from projections.centre import Centre
from web.desk import Desk

SEALED_KINDS = "vehicle", "car"


class LiveDesk(Desk, Protocol):
    def check_current(self) -> None:
        """Raises `BusError` while no centre is deciding."""


class Wiring(NamedTuple):
    bus: Bus
    desk: LiveDesk
    key: SigningKey
    postbag: Postbag
    wants_briefing: Callable[[str], None]
    complaints: Complaints
    turnstile: Turnstile


class Jack:
    """Its line is made when the agent first speaks, so that a large fleet is soon listened to."""

    def __init__(self, agent: Agent, wiring: Wiring) -> None:
        self.agent, self._wiring = agent, wiring
        self.ear = Ear(wiring.bus, agent, self._take, wiring.complaints, wiring.turnstile)
        self._sealed: SealedLine | None = None
        self._line: VehicleLine | CarLine | Relay | None = None

    async def brief(self, centre: Centre) -> None:
        if isinstance(self._line, VehicleLine | CarLine):
            await self._line.brief(centre)

    async def hang_up(self) -> None:
        if self._sealed:
            await self._sealed.hang_up()

    async def _take(self, subject: str, message: Msg) -> None:
        self._wiring.desk.check_current()  # Or a vehicle would take a gateway for its centre.
        self._line = self._line or self._new_line()
        await self._line.take(subject, message)

    def _new_line(self) -> VehicleLine | CarLine | Relay:
        bus, desk, key, postbag, wants_briefing, *_ = self._wiring
        if self.agent.kind not in SEALED_KINDS:
            return Relay(bus, self.agent)
        self._sealed = SealedLine(bus, self.agent, key)
        if self.agent.kind == "car":
            return CarLine(desk, self._sealed, key, wants_briefing)
        return VehicleLine(desk, self._sealed, key, postbag, wants_briefing)
