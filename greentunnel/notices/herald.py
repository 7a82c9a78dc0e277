"""Delivers the notices that the state owes. Only a leading centre runs it, and no replay.

What has been delivered is on the log. So after a restart only the rest is sent, and at worst the
one that was on its way goes twice, under the same id.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from typing import NamedTuple

import structlog

from bus.errors import BusError
from bus.tasks import cancel_all
from events.emergencies import Delivery, News, RecordNotice
from events.message import own_actor
from greentunnel.feeds.background import in_background
from greentunnel.notices import mail, webhooks
from greentunnel.notices.notice import NotDelivered, Notice
from greentunnel.site import Site
from handlers import notices
from projections.centre import Centre
from projections.rescues import Emergency
from web import alarms, emergencies
from web.desk import Desk

_LOOK_EVERY_S = 0.25
_FIRST_RETRY_S, _LONGEST_RETRY_S = 1.0, 120.0
_AT_ONCE = 4  # For each server, so that a slow one holds up no other.

log = structlog.get_logger()


class _Destination(NamedTuple):
    name: str
    server: str
    send: Callable[[Notice], None]


class Herald:
    def __init__(self, site: Site, desk: Desk) -> None:
        self._settings, self._identity, self._desk = site.settings.notices, site.identity, desk
        self._lines: defaultdict[str, asyncio.Semaphore] = defaultdict(
            partial(asyncio.Semaphore, _AT_ONCE)
        )
        # By emergency and destination: one news at a time, in order.
        self._sending: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._looked_at = -1

    async def run(self) -> None:
        try:
            while self._settings.webhooks or self._settings.smtp:
                await asyncio.sleep(_LOOK_EVERY_S)
                try:
                    async with self._desk.reading() as centre:
                        self._look(centre)
                except BusError:
                    continue  # The service has said why, and is starting again.
        finally:
            await cancel_all(self._sending.values())

    def _look(self, centre: Centre) -> None:
        for key in [key for key, task in self._sending.items() if task.done()]:
            del self._sending[key]
            self._looked_at = -1
        if self._looked_at == centre.sequence:
            return
        self._looked_at = centre.sequence
        since = centre.now - timedelta(seconds=self._settings.give_up_after_s)
        for emergency in centre.emergencies.values():
            # A destination that is new hears nothing of what closed long ago.
            told = notices.news_of(centre, emergency).items()
            fresh = [news for news, at in told if at >= since or not emergency.closed]
            for to in self._destinations(emergency) if fresh else ():
                owed = (news for news in fresh if not notices.is_settled(emergency, news, to.name))
                if (emergency.id, to.name) not in self._sending and (news := next(owed, None)):
                    delivery = asyncio.create_task(self._deliver(emergency.id, news, to))
                    self._sending[emergency.id, to.name] = delivery

    def _destinations(self, emergency: Emergency) -> Iterator[_Destination]:
        for hook in self._settings.webhooks:
            if emergency.type in hook.types:
                yield _Destination(f"webhook {hook.name}", hook.url, partial(webhooks.post, hook))
        if smtp := self._settings.smtp:
            for box in self._settings.mailboxes:
                if emergency.type in box.types:
                    send = partial(mail.send, smtp, box.address, particulars=box.particulars)
                    yield _Destination(f"mailbox {box.name}", smtp.host, send)
            for number, contact in enumerate(
                alarms.particulars(self._desk.vault, emergency).contacts, 1
            ):
                if contact.email:
                    send = partial(mail.send, smtp, contact.email.strip(), particulars=True)
                    yield _Destination(f"contact {number}", smtp.host, send)

    async def _deliver(self, emergency: str, news: News, to: _Destination) -> None:
        ends_s, pauses = time.monotonic() + self._settings.give_up_after_s, _pauses()
        record = partial(self._record, emergency, news, to.name)
        while failure := await self._try(emergency, news, to):
            pause_s = next(pauses)
            if failure.for_good or time.monotonic() + pause_s > ends_s:
                await record("failed", str(failure))
                return
            if pause_s == _FIRST_RETRY_S:
                await record("retrying", str(failure))
            await asyncio.sleep(pause_s)
        await record("sent", "")

    async def _try(self, emergency: str, news: News, to: _Destination) -> NotDelivered | None:
        identity = self._identity
        name, sender = (
            alarms.digest(identity.id, emergency, news, to.name),
            f"{identity.region}.{identity.id}",
        )
        try:
            async with self._lines[to.server]:
                async with self._desk.reading() as centre:
                    shown = emergencies.emergency(
                        centre, centre.emergencies[emergency], self._desk.vault
                    )
                await in_background(partial(to.send, Notice(name, sender, news, shown)))
        except NotDelivered as failure:
            return failure
        except BusError:
            return NotDelivered("the centre was starting again")
        except Exception as error:  # One notice must not stop the rest.
            log.exception("A notice failed", emergency=emergency, to=to.name)
            return NotDelivered(f"a fault in Green Tunnel: {type(error).__name__}", for_good=True)
        return None

    async def _record(
        self, emergency: str, news: News, to: str, outcome: Delivery, cause: str
    ) -> None:
        """It waits for the centre, or the notice would be sent again."""
        if cause:
            log.warning("A notice was not delivered", emergency=emergency, to=to, cause=cause)
        command = RecordNotice(emergency, news, to, outcome, cause[:300])
        for pause_s in _pauses():
            try:
                refusal = (await self._desk.send(command, own_actor("notices"))).refusal
            except BusError:
                await asyncio.sleep(_FIRST_RETRY_S)
                continue
            if refusal is None or refusal.kind == "unknown":  # The state has let the case go.
                return
            log.error("A notice is not on record", emergency=emergency, cause=refusal.detail)
            await asyncio.sleep(pause_s)


def _pauses() -> Iterator[float]:
    pause_s = _FIRST_RETRY_S
    while True:
        yield pause_s
        pause_s = min(2 * pause_s, _LONGEST_RETRY_S)
