"""Where the crew's reports and the vehicle's log wait until the centre has answered them."""

import secrets
from collections.abc import Container, Iterable
from itertools import count

import msgspec

from bus import dialogue
from bus.dialogue import Entry, Fix, Report
from edge.vehicle.store import UNREADABLE, Store, from_row, to_row
from events.fleet import Serial

MOST_REPORTS = 1000
MOST_ENTRIES = 200_000  # Two days of missions, in about 40 MB.
_BATCH_BYTES = 16_000
_ENTRIES = "SELECT rowid, serial, entry FROM log"

_REPORT: msgspec.json.Decoder[Report] = msgspec.json.Decoder(Report)
_ENTRY: msgspec.json.Decoder[Entry] = msgspec.json.Decoder(Entry)


class OutboxFull(Exception):
    """What was to be sent has not been taken."""


class Outbox:
    def __init__(self, store: Store, most_entries: int = MOST_ENTRIES) -> None:
        self._store, self._most_entries = store, most_entries
        # Each run counts from a place of its own, so that none can repeat another's serials.
        self._serials = count(secrets.randbits(52))
        [(reports, entries)] = store.run(
            "SELECT (SELECT count(*) FROM reports), (SELECT count(*) FROM log)"
        )
        self.reports: int = reports
        self.entries: int = entries
        newest = store.run(f"{_ENTRIES} WHERE is_fix ORDER BY rowid DESC LIMIT 1")
        self.present = self._entry(*newest[0]) if newest else None

    @property
    def is_full(self) -> bool:
        return self.entries >= self._most_entries

    def add_report(self, report: Report) -> None:
        """Raises `OutboxFull` rather than drop an older one."""
        if self.reports >= MOST_REPORTS:
            raise OutboxFull(f"{MOST_REPORTS} reports are waiting for the centre")
        self._store.run("REPLACE INTO reports VALUES (?, ?)", report.id, to_row(report))
        self.reports += 1

    def first_report(self) -> Report | None:
        statement = "SELECT rowid, id, report FROM reports ORDER BY rowid LIMIT 1"
        while rows := self._store.run(statement):
            [(row, name, data)] = rows
            try:
                if (report := from_row(data, _REPORT)).id != name:  # No receipt would remove it.
                    raise msgspec.ValidationError("it is filed under another id")
                return report
            except UNREADABLE as error:
                self._store.set_aside("reports", row, "a crew's report", error)
                self.reports -= 1
        self.reports = 0
        return None

    def remove_report(self, report: str) -> None:
        self.reports -= len(self._store.run("DELETE FROM reports WHERE id = ? RETURNING 1", report))

    def add_entry(self, entry: Entry) -> int:
        """Returns its serial. When the log is full, its oldest entry makes room."""
        serial, is_fix = next(self._serials), isinstance(entry, Fix)
        if self.is_full:
            self.remove_entries(oldest for oldest, _ in self.backlog((), 1))
        self._store.run("INSERT INTO log VALUES (?, ?, ?)", serial, is_fix, to_row(entry))
        self.entries += 1
        if is_fix:
            self.present = serial, entry
        return serial

    def backlog(
        self, but: Container[int], most: int = dialogue.MOST_ENTRIES
    ) -> tuple[tuple[int, Entry], ...]:
        """The oldest entries, as many as make one message."""
        batch, size_bytes = list[tuple[int, Entry]](), 0
        for row, serial, data in self._store.run(f"{_ENTRIES} ORDER BY rowid LIMIT ?", most):
            is_wanted = serial not in but and size_bytes < _BATCH_BYTES
            if is_wanted and (entry := self._entry(row, serial, data)):
                batch.append(entry)
                size_bytes += len(data)
        return tuple(batch)

    def remove_entries(self, serials: Iterable[int]) -> None:
        gone = list(serials)
        statement = "DELETE FROM log WHERE serial IN (SELECT value FROM json_each(?)) RETURNING 1"
        self.entries -= len(self._store.run(statement, msgspec.json.encode(gone).decode()))
        if self.present and self.present[0] in gone:
            self.present = None

    def _entry(self, row: int, serial: object, data: bytes) -> tuple[int, Entry] | None:
        try:
            return msgspec.convert(serial, Serial), from_row(data, _ENTRY)
        except UNREADABLE as error:
            self._store.set_aside("log", row, "an entry of the log", error)
            self.entries -= 1
            return None
