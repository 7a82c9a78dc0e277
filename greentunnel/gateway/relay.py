"""Passes on to JetStream the few requests that a roadside agent or a service may make."""

import hashlib
from datetime import datetime
from typing import NamedTuple

import msgspec
from nats.aio.msg import Msg

from bus import jetstream, reader, signing, streams
from bus.confinement import Corner
from bus.connection import Bus, explained
from events import codec
from events.agents import Agent, AgentKind
from events.message import Event, Telemetry
from events.signals import ControllerHealth, PriorityOutcome, RoadsideHealth, SignalState
from events.traffic import TrafficReading
from handlers.refusals import Refused

_CONSUMER_NOT_FOUND = 10014
_LARGEST_BYTES = 2**16
_ID = "Nats-Msg-Id"


class _Remit(NamedTuple):
    reports: tuple[type[Telemetry], ...]
    follows: tuple[type[Event], ...]  # None named means all.


_REMITS: dict[AgentKind, _Remit] = {
    "roadside": _Remit(
        (SignalState, PriorityOutcome, ControllerHealth, RoadsideHealth), signing.SIGNED
    ),
    "service": _Remit((TrafficReading,), ()),
}


class _Start(msgspec.Struct):
    opt_start_time: datetime | None = None
    opt_start_seq: int = 1


class _Wish(msgspec.Struct):
    """All that an agent may choose of its consumer."""

    config: _Start


class Relay:
    def __init__(self, bus: Bus, agent: Agent) -> None:
        self._bus, self._name, self._remit = bus, agent.name, _REMITS[agent.kind]
        self._inbox = Corner(bus.subjects.region, agent.kind, agent.name).inbox
        self._stream = streams.events_stream(bus)
        self._consumer = "agent_" + hashlib.sha256(self._inbox.encode()).hexdigest()[:32]

    async def take(self, subject: str, message: Msg) -> None:
        """Raises `MalformedMessage` or `Refused` for what belongs in the audit log."""
        if message.reply and not message.reply.startswith(f"{self._inbox}."):
            raise Refused("forbidden", "it asks for an answer outside its own inbox")
        if len(message.data) > _LARGEST_BYTES:
            raise Refused("invalid", "the message is too large")
        own = f"{self._stream}.{self._consumer}"
        if subject == f"$JS.API.CONSUMER.CREATE.{self._stream}":
            await self._follow(message)
        elif subject == f"$JS.API.STREAM.INFO.{self._stream}":
            await self._pass_on(subject, b"", message.reply)  # With a body it could list subjects.
        elif subject in (f"$JS.API.CONSUMER.MSG.NEXT.{own}", f"$JS.API.CONSUMER.DELETE.{own}"):
            await self._pass_on(subject, message.data, message.reply)
        else:
            self._check_report(subject, message.data)
            given = (message.headers or {}).get(_ID)
            headers = {_ID: f"{self._consumer}.{given}"} if given else None
            await self._pass_on(subject, message.data, message.reply, headers)

    def _check_report(self, subject: str, data: bytes) -> None:
        report = codec.decode(data, Telemetry).body
        sender = (
            report.source if isinstance(report, TrafficReading) else getattr(report, "agent", None)
        )
        if (
            not isinstance(report, self._remit.reports)
            or sender not in (None, self._name)
            or subject != self._bus.subjects.telemetry(report, relayed=False)
        ):
            raise Refused("forbidden", f"this {report.kind()} is not for it to report")

    async def _follow(self, message: Msg) -> None:
        """Each agent has one consumer, which a new one replaces."""
        try:
            start = msgspec.json.decode(message.data, type=_Wish).config
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            raise codec.MalformedMessage(str(error)) from error
        try:
            await jetstream.api(self._bus, f"CONSUMER.DELETE.{self._stream}.{self._consumer}")
        except jetstream.Rejected as error:
            if error.code != _CONSUMER_NOT_FOUND:
                raise
        region = self._bus.subjects.region
        subjects = [f"{region}.events.{kind.kind()}.*" for kind in self._remit.follows]
        config = reader.consumer_config(start.opt_start_time or start.opt_start_seq - 1, subjects)
        body = {"stream_name": self._stream, "config": config | {"name": self._consumer}}
        create = f"$JS.API.CONSUMER.CREATE.{self._stream}.{self._consumer}"
        await self._pass_on(create, msgspec.json.encode(body), message.reply)

    async def _pass_on(
        self, subject: str, data: bytes, reply: str, headers: dict[str, str] | None = None
    ) -> None:
        with explained(f"cannot relay for {self._name}"):
            await self._bus.client.publish(subject, data, reply, headers)
