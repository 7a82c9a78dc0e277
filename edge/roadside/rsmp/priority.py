"""RSMP signal priority: M0022 asks, S0033 tells what came of it, and S0001 shows the lamps."""

import uuid
from collections.abc import Collection, Sequence

from edge.roadside.driver import Call, Progress, Refused
from edge.roadside.rsmp import messages
from edge.roadside.rsmp.session import Session
from edge.roadside.rsmp.supervisor import Supervisor
from edge.roadside.table import RsmpLink
from events.signals import Light, Outcome

_HIGHEST_LEVEL = 14
_LONGEST_ETA_S = 255
_OUTCOMES: dict[str, Outcome] = {
    "received": "sent",
    "queued": "sent",
    "activated": "granted",
    "completed": "released",
    "timeout": "refused",
    "rejected": "refused",
    "cooldown": "refused",
    "stale": "refused",
}
_BAD_STATE_BITS = {3: "it reports an alarm of the highest priority", 7: "it reports being idle"}


class RsmpSite:
    """A ticket is the `requestId`."""

    first_contact_s = 12.0  # A controller dials every 10 s.

    def __init__(self, supervisor: Supervisor, link: RsmpLink, groups: Sequence[int]) -> None:
        self._supervisor, self._groups = supervisor, groups
        self._site_id, self._component = link.site_id, link.component

    def new_ticket(self, call: Call, taken: Collection[str]) -> str:
        return str(uuid.uuid4())

    async def examine(self) -> list[str]:
        session = self._supervisor.session(self._site_id)
        await session.refresh(self._component)
        if "undefined" in session.qualities.values():
            return [f"it has no component {self._component}"]
        defects = [
            f"it has no recent value of {code}"
            for code, _ in (messages.SIGNAL_GROUPS, messages.PRIORITIES)
            if session.qualities.get(code) != "recent"
        ]
        if (most := session.signal_groups) and (beyond := [n for n in self._groups if n > most]):
            defects.append(f"it has {most} signal groups, so no {beyond[0]}")
        raised = {bit for bit, is_set in enumerate(session.state_bits, 1) if is_set}
        return defects + [defect for bit, defect in _BAD_STATE_BITS.items() if bit in raised]

    async def lights(self) -> dict[int, Light]:
        return (await self._subscribed()).lights

    async def place(self, ticket: str, call: Call) -> None:
        session = await self._subscribed()
        name, value = messages.movement(call.input)
        arguments = {name: value, **_timed(call), "vehicleType": "emergency"}
        session.watched.add(ticket)
        await session.ask(messages.request_priority(self._component, ticket, "new", arguments))
        session.priorities.setdefault(ticket, "received")

    async def amend(self, ticket: str, call: Call) -> None:
        update = messages.request_priority(self._component, ticket, "update", _timed(call))
        await (await self._subscribed()).ask(update)

    async def progress(self, ticket: str) -> Progress | None:
        session = await self._subscribed()
        session.watched.add(ticket)
        return _progress(session, ticket)

    async def withdraw(self, ticket: str) -> bool:
        session = self._supervisor.session(self._site_id)
        session.watched.discard(ticket)
        level = {"level": _HIGHEST_LEVEL}
        try:
            await session.ask(messages.request_priority(self._component, ticket, "cancel", level))
        except Refused:
            # That is the answer for one that is already gone, but the reason is free text.
            await session.refresh(self._component)
            if (progress := _progress(session, ticket)) and not progress.is_final:
                raise
        return True

    async def _subscribed(self) -> Session:
        session = self._supervisor.session(self._site_id)
        if not session.is_subscribed:
            await session.ask(messages.status_subscribe(self._component))
            await session.refresh(self._component)
            session.is_subscribed = True
        return session


def _progress(session: Session, ticket: str) -> Progress | None:
    state = session.priorities.get(ticket)
    return Progress(_OUTCOMES.get(state, "sent"), state) if state else None


def _timed(call: Call) -> dict[str, int]:
    eta_s = min(max(round(call.arrival_s), 0), _LONGEST_ETA_S)
    return {"level": _HIGHEST_LEVEL + 1 - call.asked.urgency, "eta": eta_s}
