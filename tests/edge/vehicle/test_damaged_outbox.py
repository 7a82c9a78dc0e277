import os
import random
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest
from structlog.testing import capture_logs

from bus import dialogue
from bus.database import BadDatabase
from edge.vehicle.album import Album
from edge.vehicle.courier import Courier
from edge.vehicle.outbox import Outbox
from edge.vehicle.store import Store
from greentunnel import Vehicle

NOW = datetime(2030, 1, 1, tzinfo=UTC)
DEPTH = int(os.environ.get("GREENTUNNEL_FUZZ_DEPTH", "1"))
SEED = int(os.environ.get("GREENTUNNEL_FUZZ_SEED", "0"))
FIXES = 120
ALL = {"n0", "n1", "n2", "front", "rear", *range(FIXES)}


class NoAlarms:
    revision, own, for_the_centre = 0, (), list


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("outbox") / "sound"
    with closing(Store(path, "A1")) as store:
        store.run("PRAGMA synchronous = OFF")
        outbox, album = Outbox(store), Album(store)
        for name in ("n0", "n1", "n2"):
            outbox.add_report(dialogue.Note(name, None, NOW, "text"))
        for number in range(FIXES):
            outbox.add_entry(dialogue.Fix(NOW, 0.0, number))
        for camera in ("front", "rear"):
            album.add("a1", camera, b"photo")
        store.keep("start", 7)
    return path.read_bytes()


def deliver(path):
    """What the centre would get, and the fault that the self-test would show."""
    got = []
    with closing(Store(path, "A1")) as store:
        store.run("PRAGMA synchronous = OFF")
        store.recall("start", int)
        outbox, album = Outbox(store), Album(store)
        courier = Courier(outbox, NoAlarms, album, "north")
        for second in range(20):
            for sent in list(courier.due(second)):
                match dialogue.from_vehicle(dialogue.encode(sent)):
                    case dialogue.Hello():
                        continue
                    case dialogue.Log():
                        got += [entry.lon for _, entry in sent.entries]
                    case dialogue.PhotoPart():
                        got.append(sent.camera)
                    case _:
                        got.append(sent.id)
                courier.settle(sent.id)
        assert (outbox.reports, outbox.entries, album.waiting) == (0, 0, {})
        return got, store.fault


@pytest.mark.parametrize(
    ("table", "row", "change", "lost"),
    [
        ("reports", 1, "report = x'7b22'", {"n0"}),
        ("reports", 2, "id = CAST(x'ff' AS TEXT)", {"n1"}),
        ("log", 1, "entry = NULL", {0}),
        ("log", 2, "serial = 'x'", {1}),
        ("log", FIXES, "entry = 5", {FIXES - 1}),
        ("photos", 1, "data = NULL", {"front"}),
        ("kept", 2, "value = x'22ff22'", set()),
        # These leave the row well formed.
        ("reports", 3, "report = CAST(replace(report, 'text\"}', 'next\"}') AS BLOB)", {"n2"}),
        ("log", 8, "entry = CAST(replace(entry, '\"lon\":7', '\"lon\":9') AS BLOB)", {7}),
        ("kept", 1, "value = CAST(replace(value, 'A1', 'A7') AS BLOB)", set()),
    ],
)
def test_a_damaged_row_is_reported_and_kept_and_the_rest_is_sent(
    sound, tmp_path, table, row, change, lost
):
    (path := tmp_path / "outbox").write_bytes(sound)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(f"UPDATE {table} SET {change} WHERE rowid = {row}")
    got, fault = deliver(path)
    assert (set(got), len(got)) == (ALL - lost, len(ALL - lost))
    assert f"set aside in the table damaged_{table}" in fault
    with closing(Store(path, "A1")) as store:
        assert store.run(f"SELECT count(*) FROM damaged_{table}") == [(1,)]
        assert store.fault is None


def test_rows_from_before_checksums_are_sent(sound, tmp_path):
    (path := tmp_path / "outbox").write_bytes(sound)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        for table, column in (("reports", "report"), ("log", "entry"), ("kept", "value")):
            database.execute(f"UPDATE {table} SET {column} = CAST(json({column} || '') AS BLOB)")
    got, fault = deliver(path)
    assert (set(got), fault) == (ALL, None)


def changed(file, before, after):
    """The vehicle at its next start, with those bytes of its outbox changed."""
    outbox = file.with_suffix(".outbox")
    outbox.write_bytes(outbox.read_bytes().replace(before, after))
    return Vehicle(file, outbox)


async def test_a_changed_briefing_does_not_stop_the_agent(enrolled):
    file = enrolled("A1")
    with closing(Vehicle(file, file.with_suffix(".outbox")).store) as store:
        store.keep("briefing", {"mission": "M1"})
    vehicle = changed(file, b'"mission"', b'"missiom"')
    with closing(vehicle.store) as store:
        vehicle.note("text")
        assert "briefing was damaged" in store.fault


async def test_a_changed_alarm_is_still_sent_and_says_so_after_any_restart(enrolled):
    file = enrolled("A1")
    vehicle = Vehicle(file, file.with_suffix(".outbox"))
    with closing(vehicle.store):
        vehicle.alarm("flat 12")
    for _ in range(2):
        vehicle = changed(file, b"flat 12", b"flat 13")
        with closing(vehicle.store):
            [raised] = vehicle.alarms.own
            [flaw] = raised.alarm.flaws
            assert (raised.particulars.description, "damaged" in flaw) == ("flat 13", True)


def test_the_rows_on_both_sides_of_a_lost_page_are_sent(sound, tmp_path):
    start = sound.index(b'"lon":60') // 4096 * 4096
    damaged = sound[:start] + bytes(4096) + sound[start + 4096 :]
    (tmp_path / "outbox").write_bytes(damaged)
    got, fault = deliver(tmp_path / "outbox")
    assert ALL > set(got) > {"n0", "n2", "rear", 0, FIXES - 1}
    [aside] = tmp_path.glob("outbox.damaged-*")
    assert (aside.name in fault, aside.read_bytes()) == (True, damaged)


def test_whatever_is_damaged_the_outbox_empties_and_no_row_goes_in_silence(sound, tmp_path):
    chance = random.Random(SEED)
    used = [at for at, byte in enumerate(sound) if byte]
    heads = [at for at in used if at % 4096 < 120]
    for number in range(30 * DEPTH):
        data = bytearray(sound)
        for at in chance.sample(chance.choice([used, used[:700], heads]), chance.randint(1, 3)):
            data[at] = chance.randrange(256)
        size = chance.randrange(1, len(data)) if number % 10 == 9 else None
        (path := tmp_path / str(number)).write_bytes(data[:size])
        try:
            got, fault = deliver(path)
        except BadDatabase as error:
            refusal = str(error)
            assert "has format" in refusal
        else:
            assert fault or len(got) == len(ALL), number
            assert fault or ALL - set(got) <= {"front", "rear"}, number  # Photos have no checksum.


def test_a_photo_that_is_lost_while_the_agent_runs_holds_up_no_other():
    with closing(Store(None, "A1")) as store, capture_logs() as logs:
        album = Album(store)
        for camera in ("front", "rear"):
            album.add("a1", camera, b"photo")
        store.run("DELETE FROM photos WHERE camera = 'front'")
        assert album.next_part([]) is None
        assert album.next_part([]).camera == "rear"
    assert [entry["alarm"] for entry in logs] == ["a1"]
