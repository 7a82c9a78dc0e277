"""Follows a running site's log. It keeps its place, so an outage costs no line and adds none."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import aclosing
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase

import msgspec
from msgspec import Struct

from bus import decisions, streams
from bus.connection import Bus, connect
from bus.errors import BadLog, BusError
from bus.history import history, is_on_record
from bus.tasks import race
from bus.telemetry import Received
from events.catalogue import KINDS
from events.decisions import Decided, Decision, Mark
from events.fleet import PositionFix
from events.message import Envelope, Event, Message, Telemetry, Unreadable
from greentunnel import recovery
from greentunnel.access import running_bus
from greentunnel.errors import BadInput
from greentunnel.recordings.censor import Censor
from greentunnel.recordings.cutting import first_report_since
from greentunnel.site import Site
from projections import fold, timeline
from projections.centre import Centre

_LOOK_EVERY_S = 0.2
_RETRY_AFTER_S = 0.5


class Line(Struct):
    id: str
    time: datetime
    type: str
    incident: str | None
    vehicles: list[str]
    junctions: list[str]
    text: str
    data: Message


@dataclass(frozen=True)
class Sieve:
    """A line has to pass each list that is not empty, by any one of its members."""

    types: list[str]  # They may hold `*`.
    incidents: list[str]
    vehicles: list[str]
    junctions: list[str]

    def check(self, *, telemetry: bool) -> None:
        for pattern in self.types:
            found = [m for kind, m in _SHOWN.items() if fnmatchcase(kind, pattern)]
            if not found:
                raise BadInput(f"no type is like {pattern!r}; they are {', '.join(sorted(_SHOWN))}")
            if not telemetry and not any(issubclass(message, Event) for message in found):
                raise BadInput(f"{pattern} is telemetry: add --telemetry")

    def passes(self, line: Line) -> bool:
        pairs = (
            (self.incidents, [line.incident]),
            (self.vehicles, line.vehicles),
            (self.junctions, line.junctions),
        )
        return all(not wanted or set(wanted) & set(found) for wanted, found in pairs) and (
            not self.types or any(fnmatchcase(line.type, pattern) for pattern in self.types)
        )


_SHOWN: dict[str, type[Message]] = {Unreadable.kind(): Unreadable} | {
    kind: message
    for kind, message in KINDS.items()
    if issubclass(message, Event | Telemetry) and message is not Decided
}


class Tail:
    def __init__(
        self,
        site: Site,
        show: Callable[[Line], None],
        tell: Callable[[str], None],
        *,
        telemetry: bool,
    ) -> None:
        self._site, self._show, self._tell, self._telemetry = site, show, tell, telemetry
        self._censor = Censor(None)
        self._centre: Centre | None = None
        self._waiting = False

    async def follow(self) -> None:
        """For good. It never starts a server, which would keep the site from starting."""
        while True:
            try:
                access = await running_bus(self._site)
                async with connect(access, self._site.identity.region) as bus:
                    await race(self._follow(bus), bus.watch())
            except BadLog:
                raise
            except BusError as error:
                if not self._waiting:
                    self._tell(f"Waiting for the site: {error}")
                self._waiting = True
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _follow(self, bus: Bus) -> None:
        if self._centre is None:
            centre = await recovery.recover(self._site, bus, lambda *_: None)
            last = (await streams.span(bus, streams.telemetry_stream(bus))).last
            centre.seen, self._centre = Mark(last), centre
        centre = self._centre
        if centre.sequence > (await streams.span(bus, streams.events_stream(bus))).last:
            raise BadLog("the log is shorter than it was, as after a restore: start again")
        if centre.seen.stored_ns and not await is_on_record(bus, centre.sequence, centre.seen):
            # A power cut took the end of TELEMETRY, and its numbers are being used again.
            last = (await streams.span(bus, streams.telemetry_stream(bus))).last
            first = await first_report_since(bus, centre.seen.stored_ns + 1000)
            centre.seen = Mark(first - 1 if first else last)
        self._tell(f"Following {self._site.folder}")
        self._waiting = False
        while True:
            news = (
                history(bus, centre.sequence, centre.seen, to_the_end=True)
                if self._telemetry
                else decisions.read(bus, centre.sequence)
            )
            async with aclosing(news):
                async for step in news:
                    for line in self._lines(centre, step):
                        self._show(line)
            await asyncio.sleep(_LOOK_EVERY_S)

    def _lines(self, centre: Centre, step: Received | Decision) -> Iterator[Line]:
        if not isinstance(step, Decision):
            centre.seen = step.mark
            yield _report_line(centre, step.mark, self._censor(step.report))
            return
        drivers = {tunnel.id: tunnel.vehicle for tunnel in centre.tunnels.values()}
        fold.recall(centre, step)
        drivers |= {tunnel.id: tunnel.vehicle for tunnel in centre.tunnels.values()}
        for fact in map(self._censor, step.events):
            entry, event = timeline.entry(centre, fact), fact.body
            tunnels = _named(event, "tunnel", "tunnels")
            vehicles = _vehicles(centre, event) + [drivers[t] for t in tunnels if t in drivers]
            about = entry.incident, list(dict.fromkeys(vehicles)), _junctions(event)
            yield Line(entry.id, entry.time, entry.type, *about, entry.text, event)


def _report_line(centre: Centre, mark: Mark, report: Envelope[Message]) -> Line:
    body, vehicles = report.body, _vehicles(centre, report.body)
    missions = [
        centre.mission_of(centre.vehicles[v]) for v in _named(body, "vehicle") if v in vehicles
    ]
    case = missions[0] if missions else centre.emergencies.get(getattr(body, "emergency", ""))
    if isinstance(body, PositionFix):
        speed = "" if body.speed_mps is None else f", {body.speed_mps * 3.6:.0f} km/h"
        text = f"{body.vehicle} is at {body.lat:.5f},{body.lon:.5f}{speed}"
    else:
        fields = ", ".join(
            f"{k} {v}" for k, v in msgspec.to_builtins(body).items() if v is not None
        )
        text = f"{body.kind().replace('_', ' ').capitalize()}: {fields}"
    about = case.incident if case else None, vehicles, _junctions(body)
    return Line(f"t{mark.sequence}", report.now, body.kind(), *about, text, body)


def _vehicles(centre: Centre, message: Message) -> list[str]:
    missions = [centre.missions.get(name) for name in _named(message, "mission")]
    names = _named(message, "vehicle", "other_vehicle", "peer", "watcher", "id")
    names += [mission.vehicle for mission in missions if mission]
    return [name for name in dict.fromkeys(names) if name in centre.vehicles]


def _junctions(message: Message) -> list[str]:
    return _named(message, "junction", "junctions")


def _named(message: Message, *fields: str) -> list[str]:
    values = (getattr(message, field, None) for field in fields)
    lists = (value if isinstance(value, tuple) else (value,) for value in values)
    return [name for each in lists for name in each if isinstance(name, str)]
