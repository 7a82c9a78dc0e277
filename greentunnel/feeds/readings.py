"""Takes in a CSV, xlsx or JSON feed: its new rows go to the centre as readings."""

import hashlib
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

import msgspec
import structlog

from events.codec import MalformedMessage
from events.message import Envelope
from events.traffic import TrafficReading
from greentunnel.errors import BadInput
from greentunnel.feeds import columns
from greentunnel.feeds.background import in_background
from greentunnel.feeds.fetching import Document
from greentunnel.feeds.outcome import Outcome
from greentunnel.feeds.settings import Feed
from greentunnel.site import write_durably
from greentunnel.tables.reading import parse_table
from greentunnel.tables.rows import Table
from projections.readings import oldest_valid, placed_on, queued_on
from roads.citymap import CityMap
from roads.errors import BadPlace
from web.desk import Desk

Dated = tuple[TrafficReading, datetime]

_AT_ONCE = 200  # Position fixes share the stream, and wait behind no more than this.
_DIGEST_BYTES = 12

log = structlog.get_logger()


class ReadingIntake:
    """`memory` is a file for the rows last seen, so that a restart does not make them new."""

    def __init__(
        self,
        feed: Feed,
        desk: Desk,
        actor: str,
        memory: Path | None = None,
        *,
        sheet: str | None = None,
        tell: Callable[[str], None] | None = None,
    ) -> None:
        self._sheet = sheet or feed.sheet
        self._tell, self._told = tell or self._log, list[str]()
        self._feed, self._desk, self._actor, self._memory = feed, desk, actor, memory
        self._last: tuple[str | bytes, str | None, Outcome] | None = (
            None  # The file, the map, the result.
        )
        self._seen: set[bytes] | None = None

    async def take(self, document: Document) -> Outcome:
        async with self._desk.reading() as centre:
            city, in_force, now, oldest = centre.city, centre.map, centre.now, oldest_valid(centre)
        content = document.workbook or document.text
        if self._last and self._last[:2] == (content, in_force):
            return self._last[2]
        outcome = Outcome()
        news, seen = await in_background(lambda: self._sift(document, city, now, oldest, outcome))
        await send_readings(self._desk, news, self._actor)
        await in_background(lambda: self._remember(seen))
        self._last = content, in_force, outcome
        return outcome

    def _sift(
        self, document: Document, city: CityMap, now: datetime, oldest: datetime, outcome: Outcome
    ) -> tuple[list[Dated], set[bytes]]:
        """The readings to send, and a digest of every good row."""
        table, before = self._table(document), self._recall()
        if not table.names and not table.rows:
            return [], before
        mapping = columns.Mapping(self._feed, table)
        self._note([*document.notes, *table.notes, *mapping.notes])
        news, seen = list[Dated](), set[bytes]()
        for row in table.rows:
            try:
                reading, stated = mapping.reading(row), mapping.time(row, now)
                taken = min(stated or document.modified or now, now)
                digest = _digest(reading, stated)
                if taken <= oldest:
                    outcome.counts["too_old"] += 1
                else:
                    reading = _placed(city, _as_on_map(city, reading), row.where, outcome)
                    is_new = digest not in before and digest not in seen
                    outcome.counts["new" if is_new else "seen_before"] += 1
                    news += [(reading, taken)] if is_new else []
                if stated is None or taken > oldest:
                    seen.add(digest)
            except (BadInput, BadPlace, MalformedMessage) as error:
                outcome.reject(row.where, error)
        # A file caught half written has no rows, and must not make the old ones new again.
        return news, seen or before

    def _table(self, document: Document) -> Table:
        return parse_table(
            document.workbook or document.text,
            partial(columns.is_header, self._feed),
            as_json=self._feed.format == "json" if self._feed.format else None,
            records=self._feed.records,
            sheet=self._sheet,
        )

    def _note(self, notes: list[str]) -> None:
        """Once, and not at every poll."""
        for note in notes:
            if note not in self._told:
                self._tell(note)
        self._told = notes

    def _log(self, note: str) -> None:
        log.info("A feed was read with a doubt", feed=self._feed.name, doubt=note)

    def _recall(self) -> set[bytes]:
        if self._seen is None:
            data = self._memory.read_bytes() if self._memory and self._memory.exists() else b""
            self._seen = {data[n : n + _DIGEST_BYTES] for n in range(0, len(data), _DIGEST_BYTES)}
        return self._seen

    def _remember(self, seen: set[bytes]) -> None:
        self._seen = seen
        if self._memory:
            self._memory.parent.mkdir(exist_ok=True)
            write_durably(self._memory, b"".join(seen))


async def send_readings(desk: Desk, readings: list[Dated], actor: str) -> None:
    for start in range(0, len(readings), _AT_ONCE):
        now, batch = desk.now(), readings[start : start + _AT_ONCE]
        await desk.report([Envelope(body, "", taken, actor, None, now) for body, taken in batch])


def _as_on_map(city: CityMap, reading: TrafficReading) -> TrafficReading:
    """With the map's letter case."""
    name, approach = reading.junction or "", (reading.approach or "").casefold()
    junction = next(filter(None, map(city.junction.get, (name, name.upper(), name.lower()))), None)
    if junction is None:
        return reading
    ways_in = {way_in.id.casefold(): way_in.id for way_in in junction.approaches}
    spelled = ways_in.get(approach, reading.approach)
    return msgspec.structs.replace(reading, junction=junction.id, approach=spelled)


def _placed(city: CityMap, reading: TrafficReading, where: str, outcome: Outcome) -> TrafficReading:
    """As much of a reading as the centre can place."""
    placed_on(city, reading)
    if reading.queue_vehicles is not None:
        try:
            queued_on(city, reading)
        except BadPlace as error:
            if reading.speed_mps is None and reading.vehicles_per_hour is None:
                raise
            if reading.queue_vehicles:
                outcome.reject(where, f"{error}. The rest of the row is kept")
            return msgspec.structs.replace(reading, queue_vehicles=None)
    return reading


def _digest(reading: TrafficReading, stated: datetime | None) -> bytes:
    row = msgspec.json.encode((reading, stated))
    return hashlib.blake2b(row, digest_size=_DIGEST_BYTES).digest()
