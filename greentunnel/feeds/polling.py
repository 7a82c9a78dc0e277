"""Polls a site's feeds and runs its traffic model, beside the centre."""

import asyncio
import hashlib
import re
import time
from functools import partial

import structlog

from bus.errors import BusError
from events.message import own_actor
from greentunnel.errors import BadInput
from greentunnel.feeds import fetching
from greentunnel.feeds.background import in_background
from greentunnel.feeds.outcome import Outcome
from greentunnel.feeds.readings import ReadingIntake, send_readings
from greentunnel.feeds.roadworks import RoadworksIntake
from greentunnel.feeds.settings import Feed
from greentunnel.notices.herald import Herald
from greentunnel.service import Service
from greentunnel.site import Site
from greentunnel.term import Duty
from simulators import traffic
from simulators.traffic_settings import ModelSettings
from web.desk import Desk, FeedState

_BAD_ROWS_SHOWN = 100
_CAUSES_REMEMBERED = 50
_RETRY_MODEL_S = 10.0

log = structlog.get_logger()


class FedService(Service):
    """The service, with all that reaches beyond the site: traffic inputs, webhooks and mail."""

    def __init__(self, site: Site, *, may_lead: bool = True) -> None:
        super().__init__(site, may_lead=may_lead)
        self._pollers = [Poller(feed, site, self) for feed in site.settings.traffic.feeds]

    def feeds(self) -> list[FeedState]:
        return [poller.state for poller in self._pollers] if self.leads else super().feeds()

    def _duties(self) -> list[Duty]:
        model = self.site.settings.traffic.model
        return [
            *(poller.keep_polling for poller in self._pollers),
            *([partial(_keep_estimating, model, self)] if model.enabled else []),
            Herald(self.site, self).run,
        ]


class Poller:
    def __init__(self, feed: Feed, site: Site, desk: Desk) -> None:
        self.state = FeedState(feed.name, feed.source)
        self._feed, self._folder, self._desk = feed, site.folder, desk
        self._failures, self._complaints = _Causes(), _Causes()
        actor = own_actor(f"feed {feed.name}")
        memory = site.run / f"feed-{hashlib.sha256(feed.name.encode()).hexdigest()[:16]}.seen"
        self._intake = (
            RoadworksIntake(feed.name, desk, actor)
            if feed.format == "wzdx"
            else ReadingIntake(feed, desk, actor, memory)
        )

    async def keep_polling(self) -> None:
        while True:
            due = time.monotonic() + self._feed.interval_s
            await self.poll()
            await asyncio.sleep(max(due - time.monotonic(), self._feed.interval_s / 10))

    async def poll(self) -> None:
        """Never raises: a failure goes into `state` and the log."""
        try:
            outcome = await self._intake.take(await self._fetch())
        except Exception as error:  # noqa: BLE001 - No feed may stop the centre, or its own polls.
            self.state.status, self.state.error = "failing", str(error) or repr(error)
            self._failures.report("A feed is failing", error, feed=self._feed.name)
        else:
            self._succeed(outcome)
        self.state.polled = self._desk.now()

    async def _fetch(self) -> fetching.Document:
        download = in_background(lambda: fetching.fetch(self._feed, self._folder))
        try:
            return await asyncio.wait_for(download, self._feed.timeout_s)
        except TimeoutError as error:
            raise fetching.too_slow(self._feed) from error

    def _succeed(self, outcome: Outcome) -> None:
        state = self.state
        if state.status == "failing":
            log.info("A feed works again", feed=state.name)
        self._failures = _Causes()
        state.status, state.error, state.succeeded = "ok", None, self._desk.now()
        state.counts, state.bad_rows = dict(outcome.counts), outcome.bad_rows[:_BAD_ROWS_SHOWN]
        for row in state.bad_rows:
            if self._complaints.is_new(row.cause):
                log.warning("A feed has a bad row", feed=state.name, at=row.where, cause=row.cause)


class _Causes:
    """What has been logged. Causes that differ only in their values count as one."""

    def __init__(self) -> None:
        self._known: set[str] = set()

    def is_new(self, cause: str) -> bool:
        kind = re.sub(r"'[^']*'|(?<!status )(?<!\d)[-\d.]*\d", "", cause)
        if kind in self._known or len(self._known) >= _CAUSES_REMEMBERED:
            return False
        self._known.add(kind)
        return True

    def report(self, what: str, error: Exception, **about: str) -> None:
        if self.is_new(cause := str(error) or repr(error)):
            trace = None if isinstance(error, BadInput | BusError) else error
            log.error(what, **about, cause=cause, exc_info=trace)


async def _keep_estimating(model: ModelSettings, desk: Desk) -> None:
    failures = _Causes()
    while True:
        try:
            await _estimate(model, desk)
        except Exception as error:  # noqa: BLE001 - The centre does without estimates meanwhile.
            failures.report("The traffic model is failing", error)
            await asyncio.sleep(_RETRY_MODEL_S)
        else:
            failures = _Causes()
            await asyncio.sleep(model.step_s - desk.now().timestamp() % model.step_s)


async def _estimate(model: ModelSettings, desk: Desk) -> None:
    async with desk.reading() as centre:
        survey, surveyed = traffic.Survey.of(centre), centre.map
    estimates = await in_background(lambda: traffic.estimate(model, survey))
    async with desk.reading() as centre:
        if centre.map != surveyed:  # The estimates name arcs, which now mean other roads.
            return
    await send_readings(desk, [(reading, survey.now) for reading in estimates], traffic.SOURCE)
