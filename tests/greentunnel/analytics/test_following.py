"""The projector against crashes, power cuts, expiry and bad messages."""

import asyncio
import fcntl
import json
import os
import shutil
from contextlib import closing

import duckdb
import pytest

from bus import jetstream, streams
from events import codec
from events.incidents import IncidentOpened
from events.message import Envelope
from events.missions import VehicleDeparted
from greentunnel.access import visiting
from greentunnel.analytics import catalogue, following, projector, publishing
from greentunnel.errors import BadInput
from greentunnel.site import Site
from tests.greentunnel.analytics.logbook import Logbook, everything
from tests.processes import greentunnel
from tests.story import EAST, along


@pytest.fixture
def book(site):
    town = Logbook(site)
    town.vehicle("A1", (50, 0), speed=10, heading=EAST)
    town.call((1900, 0))
    town.radio("A1", "en_route")
    town.drive("A1", along(60, 500), EAST)
    town.store()
    return town


def on_bus(site, work):
    async def run():
        async with visiting(site) as bus:
            await work(bus)

    asyncio.run(run())


def rebuild(site):
    on_bus(site, lambda bus: following.project(site, bus, rebuild=True))


def expire(site, keeping):
    async def shorten(bus):
        stream = streams.telemetry_stream(bus)
        config = (await jetstream.api(bus, f"STREAM.INFO.{stream}"))["config"]
        for most in (keeping, -1):
            await jetstream.api(bus, f"STREAM.UPDATE.{stream}", config | {"max_msgs": most})

    on_bus(site, shorten)


def test_small_batches_merge_and_give_the_rows_of_a_rebuild(book, site, monkeypatch):
    monkeypatch.setattr(projector, "BATCH_MESSAGES", 5)
    in_batches = everything(site)
    saved = catalogue.read(catalogue.folder_of(site), catalogue.Catalogue)
    assert [part.rows for part in saved.parts["positions"]] == [40, 5, 1]
    monkeypatch.undo()
    monkeypatch.setattr(publishing, "REPLACED_PARTS_STAY_S", -1)
    rebuild(site)
    assert everything(site) == in_batches
    assert len(list(site.folder.glob("analytics/parts/positions/*"))) == 1


def test_a_kill_between_rows_and_position_loses_and_doubles_nothing(book, site, tmp_path):
    untouched = Site(shutil.copytree(site.folder, tmp_path / "untouched"))
    dies_at_the_third_save = (
        "import os; from greentunnel.analytics import projector, publishing as p; "
        "projector.BATCH_MESSAGES = 12; saves = iter([p._save] * 3); "
        "p._save = lambda *a: next(saves, lambda *_: os.kill(os.getpid(), 9))(*a)"
    )
    greentunnel(
        "query", "--site", site.folder, "FROM events", first=dies_at_the_third_save, status=-9
    )
    assert catalogue.progress(site).events.sequence == 24
    assert everything(site) == everything(untouched)


def test_a_rebuild_keeps_expired_telemetry_even_if_the_catalogue_is_lost(book, site):
    before = everything(site)
    expire(site, keeping=10)
    rebuild(site)
    assert everything(site) == before
    (site.folder / "analytics" / "catalogue.json").unlink()
    with pytest.raises(BadInput, match="--rebuild"):
        everything(site)
    rebuild(site)
    assert everything(site) == before


def test_telemetry_that_expired_unseen_is_reported(book, site):
    expire(site, keeping=10)
    found = everything(site)
    assert len(found["positions"]) == 10
    assert "36 messages" in found["unreadable"][0]["reason"]
    rebuild(site)
    assert everything(site) == found


def test_a_damaged_part_is_named_and_a_rebuild_mends_it(book, site):
    before = everything(site)
    [part] = site.folder.glob("analytics/parts/positions/*")
    part.write_bytes(part.read_bytes()[:100])
    with pytest.raises(BadInput, match=f"(?s){part.name}.*--rebuild"):
        everything(site)
    rebuild(site)
    assert everything(site) == before


@pytest.mark.parametrize("after_the_cut", [2, 9])
def test_sequence_numbers_that_a_power_cut_hands_out_again(book, site, tmp_path, after_the_cut):
    def report(count):
        for _ in range(count):
            book.later(1)
            book.fix("unknown", (0, 0))
        book.store()

    shutil.copytree(site.store, tmp_path / "synced")
    report(5)
    everything(site)
    shutil.rmtree(site.store)
    shutil.copytree(tmp_path / "synced", site.store)
    report(after_the_cut)
    found = everything(site)
    sequences = [row["sequence"] for row in found["positions"]]
    assert sequences == sorted([*range(1, 52), *range(47, 47 + after_the_cut)])
    rebuild(site)
    assert everything(site) == found


def test_bad_messages_are_listed_and_the_rest_goes_on(book, site):
    def wire(body, **changes):
        sent = json.loads(codec.encode(Envelope(body, "x", book.now, "")))
        return json.dumps(sent | changes).encode()

    stray = VehicleDeparted("I9-9", "A1", "en_route")
    huge = IncidentOpened("I7", 1, 2, 10**30, {}, "", "", (), (), True, "", None)
    wrong = {"junction": "J", "request": "r", "outcome": "SECRET"}
    messages = {
        "events.novel.x": wire(stray, type="novel"),
        "events.newer.x": wire(stray, version=2),
        "events.garbage.x": b"\xffSECRET",
        "events.stray.x": wire(stray),
        "events.incident_opened.I7": wire(huge),
        "telemetry.priority_outcome.J": wire(stray, type="priority_outcome", data=wrong),
    }

    async def publish(bus):
        for subject, data in messages.items():
            await jetstream.request(bus, "test", f"site.{subject}", data, None)

    on_bus(site, publish)
    book.radio("A1", "on_scene")
    book.fix("A1", (1900, 0), age_s=2029 * 365 * 86_400)
    book.store()
    found = everything(site)
    reasons = {row["type"]: row["reason"] for row in found["unreadable"]}
    assert set(reasons) == {"novel", "newer", "garbage", "stray", "priority_outcome"}
    assert "later release" in reasons["newer"]
    assert "SECRET" not in str(found)
    assert [row["urgency"] for row in found["incidents"]] == [2, None]
    assert found["missions"][0]["status"] == "on_scene"
    assert found["positions"][-1]["time"].year == 2


def test_a_newer_format_is_refused_untouched(book, site):
    (folder := site.folder / "analytics").mkdir()
    (folder / "catalogue.json").write_text('{"format": 2, "parts": 7}')
    for attempt in (everything, lambda _: asyncio.run(following.follow(site, rebuild=True))):
        with pytest.raises(BadInput, match="has format 2"):
            attempt(site)
    assert os.listdir(folder) == ["catalogue.json"]  # noqa: PTH208


def test_readers_and_the_projector_never_wait_for_each_other(book, site):
    everything(site)
    folder = catalogue.folder_of(site)
    with closing(duckdb.connect(folder / "tables.duckdb", read_only=True)) as notebook:
        book.call((400, 400))
        book.store()
        with (folder / "writer.lock").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            saved = catalogue.progress(site)
            assert len(everything(site)["incidents"]) == 2
            assert catalogue.progress(site) == saved
        on_bus(site, lambda bus: following.project(site, bus))
        assert notebook.execute("SELECT count(*) FROM incidents").fetchall() == [(1,)]
    moved = Site(site.folder.rename(site.folder.with_name("moved")))
    everything(moved)
    with duckdb.connect(moved.folder / "analytics" / "tables.duckdb", read_only=True) as notebook:
        assert notebook.execute("SELECT count(*) FROM incidents").fetchall() == [(2,)]
