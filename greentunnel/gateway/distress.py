"""Takes an EMERGENCY, from its origin or through a peer: records each alarm once, answers all."""

import structlog

from bus import attestation, decisions, dialogue
from bus.attestation import Distress, Raised, Received, Signed
from bus.signing import SigningKey
from events.agents import agent_id
from events.message import Command, Envelope
from greentunnel.gateway.allowance import Allowance
from greentunnel.gateway.line import SealedLine, channel_key
from handlers.refusals import Refused
from web import alarms
from web.desk import Desk

log = structlog.get_logger()


class AlarmDesk:
    def __init__(self, desk: Desk, line: SealedLine, key: SigningKey, new: Allowance) -> None:
        """An alarm beyond the allowance is left out of the answer, so it comes again."""
        self._desk, self._line, self._key, self._new = desk, line, key, new

    async def take(self, signed: Signed) -> None:
        own, name = self._line.agent, attestation.claimed(signed, Distress).vehicle
        source = agent_id(own.kind, name)
        async with self._desk.reading() as centre:
            self._line.check_enrolled(centre)
            origin = centre.agents.get(source)
        if origin is None or (own.kind == "car" and origin != own):
            raise Refused("forbidden", f"it forwards an alarm of {name!r}, which is not enrolled")
        distress = attestation.verified(signed, Distress, channel_key(origin))
        via = None if origin == own else own.name
        recorded = [r.alarm.id for r in distress.alarms if await self._record(source, r, via)]
        answer = attestation.attest(self._key, Received(name, tuple(recorded)))
        await self._line.say(dialogue.Acknowledgement(answer))

    async def _record(self, source: str, raised: Raised, via: str | None) -> bool:
        """Copies that come by different ways at once share one command id, so one counts."""
        request = f"alarm {raised.alarm.id}"
        sent = Envelope(Command(), request, self._desk.now(), source)
        earlier = await decisions.earlier_record(self._line.bus, sent)
        if earlier is None and self._new.take():
            command = alarms.command(self._desk.vault, source, raised, "agent", via)
            await self._desk.send(command, source, request)
            earlier = await decisions.earlier_record(self._line.bus, sent)
        answer = earlier.answer if earlier else None
        if answer and not answer.id:
            log.error("An alarm could not be recorded", source=source, cause=answer.refusal)
        return bool(answer and answer.id)
