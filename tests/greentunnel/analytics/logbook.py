"""A story whose log is stored in a real site."""

import asyncio
from datetime import timedelta

from msgspec.structs import replace

from bus import decisions, streams, telemetry
from events.decisions import Decision
from events.site import FoundSite
from greentunnel.access import visiting
from greentunnel.analytics import querying
from greentunnel.analytics.following import up_to_date
from projections.analysts import tables
from tests.story import Story


class Logbook(Story):
    def __init__(self, site):
        self.site = site
        super().__init__(site.open_map(site.identity.map))

    def when(self, message, *more, **options):
        if isinstance(message, FoundSite):
            message = FoundSite(self.site.identity.id, self.site.identity.map, "grid.osm")
        return super().when(message, *more, **options)

    def later(self, seconds):
        """Without the ticks in between."""
        self.now += timedelta(seconds=seconds)

    async def store_on(self, bus):
        """What has happened since the last time."""
        await streams.ensure_streams(bus, 30, 1)
        after = (await streams.span(bus, streams.events_stream(bus))).last
        for decision in (item for item in self.log if isinstance(item, Decision)):
            await decisions.append(bus, decision, after, "test")
            after += 1 + len(decision.events)
        reports = [item[1] for item in self.log if not isinstance(item, Decision)]
        if reports:
            await telemetry.publish(bus, [replace(report, id="") for report in reports])
        self.log = []

    def store(self):
        async def run():
            async with visiting(self.site) as bus:
                await self.store_on(bus)

        asyncio.run(run())


def rows(duck, sql):
    result = querying.run(duck, sql)
    return [dict(zip(result.columns, row, strict=True)) for row in result.rows]


def everything(site):
    """Each table's rows, in an order of their own."""
    with up_to_date(site) as store, querying.opened(store) as duck:
        return {table: rows(duck, f"FROM {table} ORDER BY ALL") for table in tables.TABLES}
