"""Takes in a CSV or JSON feed: its new rows go to the centre as readings."""

import hashlib
from datetime import datetime
from functools import partial
from pathlib import Path

import msgspec

from events.codec import MalformedMessage
from events.message import Envelope
from events.traffic import TrafficReading
from greentunnel.errors import BadInput
from greentunnel.feeds import columns, records
from greentunnel.feeds.background import in_background
from greentunnel.feeds.fetching import Document
from greentunnel.feeds.outcome import Outcome
from greentunnel.feeds.settings import Feed
from greentunnel.site import write_durably
from projections.readings import oldest_valid, placed_on, queued_on
from roads.citymap import CityMap
from roads.errors import BadPlace
from web.desk import Desk

Dated = tuple[TrafficReading, datetime]

_AT_ONCE = 200  # Position fixes share the stream, and wait behind no more than this.
_DIGEST_BYTES = 12


class ReadingIntake:
    """`memory` is a file for the rows last seen, so that a restart does not make them new."""

    def __init__(self, feed: Feed, desk: Desk, actor: str, memory: Path | None = None) -> None:
        self._feed, self._desk, self._actor, self._memory = feed, desk, actor, memory
        self._last: tuple[str, str | None, Outcome] | None = None  # The text, the map, the result.
        self._seen: set[bytes] | None = None

    async def take(self, document: Document) -> Outcome:
        async with self._desk.reading() as centre:
            city, in_force, now, oldest = centre.city, centre.map, centre.now, oldest_valid(centre)
        if self._last and self._last[:2] == (document.text, in_force):
            return self._last[2]
        outcome = Outcome()
        news, seen = await in_background(lambda: self._sift(document, city, now, oldest, outcome))
        await send_readings(self._desk, news, self._actor)
        await in_background(lambda: self._remember(seen))
        self._last = document.text, in_force, outcome
        return outcome

    def _sift(
        self, document: Document, city: CityMap, now: datetime, oldest: datetime, outcome: Outcome
    ) -> tuple[list[Dated], set[bytes]]:
        """The readings to send, and a digest of every good row."""
        table, before = self._table(document.text), self._recall()
        if not table.names and not table.records:
            return [], before
        mapping = columns.Mapping(self._feed, table)
        news, seen = list[Dated](), set[bytes]()
        for record in table.records:
            try:
                reading, stated = mapping.reading(record), mapping.time(record, now)
                taken = min(stated or document.modified or now, now)
                digest = _digest(reading, stated)
                if taken <= oldest:
                    outcome.counts["too_old"] += 1
                else:
                    reading = _placed(city, reading, record.where, outcome)
                    is_new = digest not in before and digest not in seen
                    outcome.counts["new" if is_new else "seen_before"] += 1
                    news += [(reading, taken)] if is_new else []
                if stated is None or taken > oldest:
                    seen.add(digest)
            except (BadInput, BadPlace, MalformedMessage) as error:
                outcome.reject(record.where, error)
        # A file caught half written has no rows, and must not make the old ones new again.
        return news, seen or before

    def _table(self, text: str) -> records.Table:
        feed = self._feed
        if feed.format == "json" or (feed.format is None and text.lstrip()[:1] in ("[", "{")):
            return records.read_json(text, feed.records)
        return records.read_csv(text, partial(columns.is_header, feed))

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
