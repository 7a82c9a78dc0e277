"""The audit log: every refused attempt, in a space that no flood can fill.

Repeats are counted, and each kind and each source has a quota of entries for the day. What is
over quota is still counted, with less detail. Only age removes an entry.
"""

import threading
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, NamedTuple

import structlog
from msgspec import Struct

from bus.database import BadDatabase, Database

Kind = Literal["sign_in", "token", "forbidden", "rate_limit", "bus"]

KEPT_DAYS = 90
ENTRIES_PER_SOURCE = 20
DETAILED_PER_KIND = 250  # Past these, each further source gets a single entry.
ENTRIES_PER_KIND = 500  # Past these, all further sources share one.
OTHERS = "(others)"
_TEXT_BYTES = 160
_WRITE_AFTER_S = 1.0

_SCHEMA = """
    CREATE TABLE IF NOT EXISTS refusals (
        day TEXT, kind TEXT, who TEXT, what TEXT, why TEXT, count INTEGER, first TEXT, last TEXT,
        PRIMARY KEY (day, kind, who, what, why)
    ) WITHOUT ROWID"""
_ADD = """
    INSERT INTO refusals VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (day, kind, who, what, why)
    DO UPDATE SET count = count + excluded.count, last = max(last, excluded.last)"""
_LATEST = """
    SELECT kind, who, what, why, count, first, last FROM refusals
    WHERE kind = coalesce(?, kind) AND who = coalesce(?, who) ORDER BY last DESC LIMIT ?"""

log = structlog.get_logger()


class Entry(Struct):
    kind: Kind
    who: str
    what: str
    why: str
    count: int
    first: datetime
    last: datetime


class _Attempt(NamedTuple):
    kind: Kind
    who: str
    what: str
    why: str


class _Quotas:
    def __init__(self, entered: Iterable[_Attempt] = ()) -> None:
        self._entered = set(entered)
        self._by_kind = Counter(attempt.kind for attempt in self._entered)
        self._by_source = Counter((attempt.kind, attempt.who) for attempt in self._entered)

    def place(self, attempt: _Attempt) -> _Attempt:
        """The entry under which it is counted."""
        kind, who = attempt.kind, attempt.who
        if attempt not in self._entered and (
            self._by_source[kind, who] >= ENTRIES_PER_SOURCE
            or self._by_kind[kind] >= DETAILED_PER_KIND
        ):
            attempt = _Attempt(kind, who, OTHERS, "over the day's quota of entries")
        if attempt not in self._entered and self._by_kind[kind] >= ENTRIES_PER_KIND:
            attempt = attempt._replace(who=OTHERS)
        if attempt not in self._entered:
            self._entered.add(attempt)
            self._by_kind[kind] += 1
            self._by_source[kind, attempt.who] += 1
        return attempt


class Audit:
    def __init__(self, path: Path, now: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self._database, self._now = Database(path, 1, [_SCHEMA]), now
        self._counting, self._writing = threading.Lock(), threading.Lock()
        self._unwritten: dict[_Attempt, Entry] = {}
        self._quotas = _Quotas()  # Of the unwritten, which bounds the memory too.
        self._timer: threading.Timer | None = None

    def refused(self, who: str, what: str, why: str, *, kind: Kind = "bus") -> None:
        """Only counts, in memory; a thread writes it within a second. Pass no secrets."""
        attempt, now = _Attempt(kind, _short(who), _short(what), _short(why)), self._now()
        with self._counting:
            self._count(Entry(*attempt, 1, now, now))
            if self._timer is None:
                # No daemon, so that a process that ends waits for it.
                self._timer = threading.Timer(_WRITE_AFTER_S, self._write_or_warn)
                self._timer.daemon = False
                self._timer.start()

    def entries(self, limit: int, kind: Kind | None = None, who: str | None = None) -> list[Entry]:
        """The latest first. It waits for the disk."""
        self.write()
        with self._database.reading() as database:
            rows = database.execute(_LATEST, (kind, who, limit)).fetchall()
        time = datetime.fromisoformat
        return [Entry(*_Attempt(*row[:4]), row[4], time(row[5]), time(row[6])) for row in rows]

    def write(self) -> None:
        """What cannot be written stays counted, for the next try."""
        with self._writing:
            with self._counting:
                entries = list(self._unwritten.values())
                if self._timer:
                    self._timer.cancel()
                self._unwritten, self._quotas, self._timer = {}, _Quotas(), None
            try:
                if entries:
                    self._store(entries)
            except BadDatabase:
                with self._counting:
                    for entry in entries:
                        self._count(entry)
                raise

    def _write_or_warn(self) -> None:
        try:
            self.write()
        except BadDatabase as error:
            log.error("The audit log cannot be written", cause=str(error))

    def _count(self, entry: Entry) -> None:
        attempt = self._quotas.place(_attempt_of(entry))
        known = self._unwritten.setdefault(attempt, Entry(*attempt, 0, entry.first, entry.last))
        known.count += entry.count
        known.first, known.last = min(known.first, entry.first), max(known.last, entry.last)

    def _store(self, entries: list[Entry]) -> None:
        today = self._now().date()
        day, oldest = today.isoformat(), (today - timedelta(days=KEPT_DAYS)).isoformat()
        with self._database.writing() as database:
            database.execute("DELETE FROM refusals WHERE day <= ?", (oldest,))
            rows = database.execute(
                "SELECT kind, who, what, why FROM refusals WHERE day = ?", [day]
            )
            quotas = _Quotas(map(_Attempt._make, rows))
            for entry in entries:
                times = entry.first.isoformat(), entry.last.isoformat()
                database.execute(
                    _ADD, (day, *quotas.place(_attempt_of(entry)), entry.count, *times)
                )


def _attempt_of(entry: Entry) -> _Attempt:
    return _Attempt(entry.kind, entry.who, entry.what, entry.why)


def _short(text: str) -> str:
    return text[:_TEXT_BYTES].encode(errors="replace")[:_TEXT_BYTES].decode(errors="ignore")
