"""The driver for protocols that take each request by a name of its own: NTCIP 1211 and RSMP.

That name is its ticket. Nothing but the ticket can cancel a request, so it is journalled first.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

import structlog

from edge.roadside.driver import Call, Observation, Progress, Refused
from edge.roadside.journal import Journal
from events.signals import Light, PriorityAsked

log = structlog.get_logger()


class Counter(Protocol):
    """Where a controller takes requests."""

    @property
    def first_contact_s(self) -> float: ...

    def new_ticket(self, call: Call, taken: Collection[str]) -> str: ...

    async def examine(self) -> list[str]: ...

    async def lights(self) -> dict[int, Light]: ...

    async def place(self, ticket: str, call: Call) -> None: ...

    async def amend(self, ticket: str, call: Call) -> None: ...

    async def progress(self, ticket: str) -> Progress | None:
        """None if the controller does not know of it, or will not say."""

    async def withdraw(self, ticket: str) -> bool:
        """Cancels it. False means that there is tidying up left, for another call."""


@dataclass
class _Held:
    ticket: str
    sent: PriorityAsked | None = None  # The version that the controller has.
    was_accepted: bool = False
    is_listed: bool = False
    refusal: str | None = None


class TicketDriver:
    def __init__(self, counter: Counter, journal: Journal) -> None:
        self._counter, self._journal = counter, journal
        self._held: dict[str, _Held] = {}  # By request.
        self._unwanted = set(journal.tickets)

    @property
    def first_contact_s(self) -> float:
        return self._counter.first_contact_s

    @property
    def is_clear(self) -> bool:
        return not self._held and not self._journal.tickets

    async def examine(self) -> list[str]:
        return await self._counter.examine()

    async def hold(self, calls: Sequence[Call]) -> None:
        for request in self._held.keys() - {call.asked.request for call in calls}:
            self._unwanted.add(self._held.pop(request).ticket)
        refusals = await self._withdraw_unwanted()
        for call in calls:
            if call.asked.request not in self._held:
                ticket = self._counter.new_ticket(call, self._tickets())
                self._held[call.asked.request] = _Held(ticket)
        await self._journal.record(self._tickets())
        for call in calls:
            await self._send(self._held[call.asked.request], call)
        if refusals:
            raise refusals[0]

    async def observe(self) -> Observation:
        progress = {}
        for request, held in self._held.items():
            if held.refusal:
                progress[request] = Progress("refused", held.refusal)
            elif held.was_accepted:
                found = await self._counter.progress(held.ticket)
                if held.is_listed and not found:
                    held.sent = None  # The controller has restarted, and needs it again.
                held.is_listed = found is not None
                progress[request] = found or Progress("sent")
        return Observation(await self._counter.lights(), progress)

    def _tickets(self) -> set[str]:
        return self._unwanted | {held.ticket for held in self._held.values()}

    async def _withdraw_unwanted(self) -> list[Refused]:
        refusals = []
        for ticket in sorted(self._unwanted):
            try:
                if await self._counter.withdraw(ticket):
                    self._unwanted.remove(ticket)
            except Refused as refusal:  # It must not keep the others from being withdrawn.
                refusals.append(refusal)
        return refusals

    async def _send(self, held: _Held, call: Call) -> None:
        if held.refusal or held.sent == call.asked:
            return
        try:
            await (self._counter.amend if held.sent else self._counter.place)(held.ticket, call)
        except Refused as refusal:
            if held.was_accepted:
                log.warning("An update was refused", request=call.asked.request, cause=str(refusal))
            # If only the answer to an earlier try was lost, this one is refused as a duplicate.
            elif await self._counter.progress(held.ticket) is None:
                held.refusal = str(refusal)
                return
        held.sent, held.was_accepted = call.asked, True
