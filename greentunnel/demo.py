"""Runs a simulated shift through the real bus and centre, in step with them."""

import asyncio
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from urllib.parse import urlencode

import structlog

from bus import reader, streams
from events import codec
from events.emergencies import CloseEmergency
from events.fleet import ReportStatus
from events.incidents import CancelIncident
from events.message import Command, Envelope, Event, Telemetry, own_actor
from events.records import SaveRecord
from greentunnel.errors import BadInput
from greentunnel.service import Service
from greentunnel.site import IDENTITY, Site
from handlers.emergencies import raised_as
from projections.centre import Centre
from simulators.cars import Motorists
from simulators.crashes import Crash
from simulators.shift import Shift
from simulators.town import write_town
from web import alarms, photos
from web.drivers import SimulatedCar

ACTOR = own_actor("demo")
_SECOND = timedelta(seconds=1)

log = structlog.get_logger()


def demo_site(
    folder: Path, map_file: Path | None, scratch: Path, progress: Callable[[str], None]
) -> Site:
    """A new site, or the one that is already in the folder."""
    if (folder / IDENTITY).exists():
        site = Site(folder)
        if map_file and map_file.name != site.identity.map_name:
            raise BadInput(f"{folder} has the map {site.identity.map_name}; choose another folder")
        return site
    if map_file is None:
        progress("Building the town")
        write_town(map_file := scratch / "Alderwick.osm")
    return Site.create(folder, map_file, demo=True, progress=progress)


class _DemoService(Service):
    """Also the web's `CarDesk`."""

    motorists: Motorists | None = None

    def cars(self) -> list[SimulatedCar]:
        if (motorists := self.motorists) is None:
            return []
        return [
            SimulatedCar(number, *car.point, round(car.heading_deg) % 360, motorists.levels[number])
            for number, car in motorists.cars.items()
        ]


class Demo:
    def __init__(self, site: Site, seed: int, start: datetime, cars: int = 0) -> None:
        """Private `cars` change nothing in the log, so a shift can do without them."""
        self._cars = cars
        self._now = start.replace(microsecond=0)
        self.service, self._seed = _DemoService(site, clock=lambda: self._now), seed
        self.shift = Shift(site.open_map(site.identity.map), seed)

    def links(self, url: str) -> dict[str, str]:
        """Each has a token of its own, so that signing out of one page leaves the others open."""

        def signed_in(page: str, **picked: str) -> str:
            return f"{url}/{page}#{urlencode({'token': self.service.site.token('admin')} | picked)}"

        return {
            "Operator": signed_in(""),
            "Crew": signed_in("cab", vehicle=self.shift.fleet()[0].id),
            "Hospital": signed_in("rescue", facility=self.shift.main_hospital()),
            "Driver": signed_in("driver", car="simulated"),
        }

    def counts(self) -> dict[str, int]:
        """From the log, except for the warnings: nothing about drivers is ever stored."""
        tally, motorists = self.shift.tally, self.service.motorists
        return {
            "incidents": tally.incidents,
            "arrived": len(tally.reached),
            "priority_requests": tally.priority_requests,
            "reroutes": tally.reroutes,
            "crossings": tally.crossings,
            "alarms": tally.alarms,
            "driver_warnings": motorists.warnings if motorists else 0,
        }

    async def run(
        self, seconds: int | None, speed: float | None, progress: Callable[[int], None]
    ) -> None:
        """`speed` is simulated seconds for each real one; None goes as fast as it can."""
        async with self.service.reading() as centre:
            opening, heard = self._opening(centre), centre.sequence
            if self._cars:
                self.service.motorists = Motorists(centre.city, self._seed, self._cars)
        for command in opening:
            await self._send(command)
        bus, began = self.service.leader.bus, time.monotonic()
        async with reader.follow(bus, streams.events_stream(bus), heard) as events:
            for second in count(1) if seconds is None else range(1, seconds + 1):
                await self._live_a_second()
                async with self.service.reading() as centre:
                    decided = centre.sequence
                    if self.service.motorists:
                        self.service.motorists.advance(centre)
                while heard < decided:
                    for stored in await events.take():
                        self.shift.hear(codec.decode(stored.data, Event).body)
                        heard = stored.sequence
                progress(second)
                await asyncio.sleep(began + second / speed - time.monotonic() if speed else 0)

    def _opening(self, centre: Centre) -> list[Command]:
        """Registers the fleet, or stands down what an earlier shift left."""
        fleet = self.shift.fleet()
        if not self.service.site.identity.demo and (
            centre.vehicles or centre.incidents or centre.map_changes
        ):
            raise BadInput(
                f"{self.service.site.folder} is in real use, and invented calls would stay in its "
                "log for good; give the demo a folder of its own"
            )
        fixes = [v.track.last.time for v in centre.vehicles.values() if v.track.last]
        if fixes and max(fixes) > self._now:
            self._now = max(fixes)
            log.warning("This shift follows the last one, so it may end in the future")
        return [
            *map(CancelIncident, centre.open_incidents),
            *(CloseEmergency(name, "resolved") for name in centre.open_emergencies),
            *map(SaveRecord, fleet),
            *map(SaveRecord, self.shift.rescue_centres()),
            *(ReportStatus(vehicle.id, "available") for vehicle in fleet),
        ]

    async def _live_a_second(self) -> None:
        self._now = now = self._now + _SECOND
        said = self.shift.advance(now)
        if reports := [
            Envelope(m, "", now, ACTOR, None, now) for m in said if isinstance(m, Telemetry)
        ]:
            await self.service.report(reports)
        for message in said:
            if isinstance(message, Command):
                await self._send(message)
            elif isinstance(message, Crash):
                await self._raise(message)
        await self.service.leader.tick()

    async def _raise(self, crash: Crash) -> None:
        """Like a car's agent: the alarm first, and then the photo."""
        await self._send(alarms.command(self.service.vault, crash.source, crash.raised, "agent"))
        async with self.service.reading() as centre:
            emergency = raised_as(centre, crash.source, crash.raised.alarm.id)
        if emergency:
            await self._send(await photos.command(self.service, emergency.id, crash.photo, "front"))

    async def _send(self, command: Command) -> None:
        if refusal := (await self.service.send(command, ACTOR)).refusal:
            log.warning("The centre refused the demo", command=command.kind(), cause=refusal.detail)


def start_time(minutes: float | None, speed: float | None) -> datetime:
    """A hurried shift starts in the past, so that it leaves no fixes dated in the future."""
    gained = (minutes or 0) * (1 - 1 / speed if speed else 1)
    return datetime.now(UTC) - timedelta(minutes=max(gained, 0))
