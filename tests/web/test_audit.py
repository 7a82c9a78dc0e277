import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from bus.database import BadDatabase
from tests.processes import eventually
from web import audit
from web.audit import OTHERS, Audit


@pytest.fixture
def path(tmp_path):
    return tmp_path / "audit.db"


@pytest.fixture
def clock():
    return [datetime(2030, 3, 1, 12, tzinfo=UTC)]


@pytest.fixture
def log(path, clock):
    return Audit(path, lambda: clock[0])


def test_repeats_are_counted_and_reach_the_disk_unasked(log, path):
    for _ in range(1000):
        log.refused("vehicle:A1", "report", "replayed")
    eventually(lambda: [entry.count for entry in Audit(path).entries(10)] == [1000])


def test_one_source_uses_only_its_own_quota(log, path, clock):
    for restart in range(3):
        again = Audit(path, lambda: clock[0])
        for n in range(1000):
            again.refused("noisy", "report", f"cause {restart} {n}")
        again.write()
    log.refused("quiet", "report", "stale")
    noisy = log.entries(1000, who="noisy")
    assert (len(noisy), sum(e.count for e in noisy)) == (audit.ENTRIES_PER_SOURCE + 1, 3000)
    assert [entry.why for entry in log.entries(10, who="quiet")] == ["stale"]


def test_a_flood_from_many_sources_is_bounded_and_pushes_nothing_out(log, path):
    log.refused("early", "report", "stale")
    for n in range(20_000):
        log.refused(f"{n} {'ü' * 500}", "x" * 500, "y" * 500)
        if n % 5000 == 0:
            log.write()
    log.refused("olga", "GET /audit", "no privilege", kind="forbidden")
    flood = log.entries(10_000, "bus")
    assert (len(flood), sum(e.count for e in flood)) == (audit.ENTRIES_PER_KIND + 1, 20_001)
    assert {"early", OTHERS} <= {entry.who for entry in flood}
    assert [entry.why for entry in log.entries(10, "forbidden")] == ["no privilege"]
    assert path.stat().st_size < 400_000


def test_only_age_removes_an_entry(log, clock):
    for who in ("first", "second", "third"):
        log.refused(who, "report", "stale")
        log.write()
        clock[0] += timedelta(days=audit.KEPT_DAYS / 2)
    assert [entry.who for entry in log.entries(10)] == ["third", "second"]


def test_what_cannot_be_written_is_kept_for_the_next_try(log, path):
    path.mkdir()
    log.refused("A1", "report", "stale")
    with pytest.raises(BadDatabase, match=r"audit\.db"):
        log.write()
    path.rmdir()
    assert [entry.count for entry in log.entries(10)] == [1]


def test_a_later_format_is_refused(log, path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(BadDatabase, match="has format 2"):
        log.entries(10)
