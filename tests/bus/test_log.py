from datetime import UTC, datetime

import pytest

from bus import decisions, jetstream, keys, reader, streams, telemetry
from bus.connection import Access, connect
from bus.errors import BadLog, BusError, Conflict
from bus.history import history
from events import codec
from events.decisions import Answer, Decision, Mark
from events.fleet import PositionFix
from events.message import Envelope, Unreadable
from events.records import SaveRecord, VehicleRecord
from events.site import SiteFounded
from greentunnel.access import visiting

NOON = datetime(2030, 3, 1, 12, tzinfo=UTC)


@pytest.fixture
async def bus(site):
    async with visiting(site) as bus:
        await streams.ensure_streams(bus, 30, 1)
        yield bus


def decision(key, *names, seen=Mark()):  # noqa: B008
    cause = Envelope(
        SaveRecord(VehicleRecord("A1", "fire"), new=True), key, NOON, "admin", None, NOON
    )
    facts = tuple(Envelope(SiteFounded(name), "e", NOON, "admin", "d") for name in names)
    return Decision("d", cause, seen, facts, Answer(id=key), "1.0")


def fix(lat=1.0, vehicle="A1", received=None):
    return Envelope(PositionFix(vehicle, lat, 2.0), "", NOON, "", None, received)


async def stored_telemetry(bus):
    return [
        telemetry.receive(bus, s) async for s in reader.read(bus, streams.telemetry_stream(bus), 0)
    ]


async def test_a_batch_of_reports_is_refused_if_any_one_of_them_is(bus):
    stream = streams.telemetry_stream(bus)
    config = (await jetstream.api(bus, f"STREAM.INFO.{stream}"))["config"]
    full = {"max_msgs_per_subject": 1, "discard": "new", "discard_new_per_subject": True}
    await jetstream.api(bus, f"STREAM.UPDATE.{stream}", config | full)
    with pytest.raises(BusError, match="cannot store the report: maximum messages"):
        await telemetry.publish(bus, [fix(1.0), fix(2.0), fix(vehicle="A2")])


async def test_decisions_come_back_as_they_were_stored(bus):
    written = [decision("a", "x.y *", "z"), decision("b"), decision("c", *map(str, range(999)))]
    for one, after in zip(written, (0, 3, 4), strict=True):
        await decisions.append(bus, one, after, "1.0")
    assert [found async for found in decisions.read(bus, 0)] == written
    assert [found async for found in decisions.read(bus, 3)] == written[1:]
    assert (await decisions.earlier_record(bus, written[1].input)).answer == Answer(id="b")
    assert await decisions.earlier_record(bus, decision("never").input) is None


@pytest.mark.parametrize("names", [(), ("x", "y")])
async def test_a_writer_that_is_behind_stores_nothing(bus, names):
    await decisions.append(bus, decision("a", "first"), 0, "1.0")
    with pytest.raises(Conflict):
        await decisions.append(bus, decision("b", *names), 0, "1.0")
    assert await streams.span(bus, streams.events_stream(bus)) == (1, 2)


async def test_an_oversized_decision_is_refused_whole_and_the_connection_lives(bus):
    huge = Envelope(SiteFounded("x"), "e", NOON, "a" * 9_000_000)
    with pytest.raises(BusError, match="max_payload"):
        await decisions.append(bus, Decision("d", fix(), Mark(), (huge,), None), 0, "1.0")
    await decisions.append(bus, decision("a"), 0, "1.0")


async def test_events_cannot_be_deleted_or_purged(bus):
    await decisions.append(bus, decision("a", "x"), 0, "1.0")
    for operation, body in (("MSG.DELETE", {"seq": 1}), ("PURGE", None)):
        with pytest.raises(jetstream.Rejected, match="not permitted"):
            await jetstream.api(bus, f"STREAM.{operation}.{streams.events_stream(bus)}", body)


@pytest.mark.parametrize("seed", [None, keys.new_seed()], ids=["no key", "another key"])
async def test_the_bus_needs_the_sites_key(site, bus, seed):
    with pytest.raises(BusError, match="Authorization"):
        async with connect(Access((site.run / "bus.url").read_text(), seed), "site"):
            pass


async def test_a_long_stream_is_read_whole_and_in_order(bus):
    assert await telemetry.publish(bus, [fix(float(n)) for n in range(3500)]) == 3500
    assert [report.body.lat for _, report in await stored_telemetry(bus)] == list(range(3500))


async def test_reading_ends_where_the_server_has_lost_the_last_report(bus, monkeypatch):
    monkeypatch.setattr(reader, "_PULL_LASTS_S", 1)
    await telemetry.publish(bus, [fix(1.0), fix(2.0)])
    async with reader.follow(bus, streams.telemetry_stream(bus), 0) as reports:
        assert [each.sequence async for lot in reports.through(3) for each in lot] == [1, 2]


async def test_a_reader_that_is_merely_behind_does_not_call_a_report_lost(bus):
    await telemetry.publish(bus, [fix(1.0)])
    async with reader.follow(bus, streams.telemetry_stream(bus), 1) as reports:
        assert [await reports._is_lost(sequence) for sequence in (1, 2)] == [False, True]


async def test_large_messages_do_not_stall_the_reader(bus):
    for _ in range(8):
        await jetstream.request(bus, "junk", "site.telemetry.junk.x", b"x" * 5_000_000)
    assert len(await stored_telemetry(bus)) == 8


async def test_only_a_relay_is_believed_about_the_time_of_receipt(bus):
    await telemetry.publish(bus, [fix(received=NOON)])
    await jetstream.request(
        bus, "", "site.telemetry.position_fix.A1", codec.encode(fix(received=NOON))
    )
    relayed, direct = await stored_telemetry(bus)
    assert relayed.report.now == NOON
    assert abs((direct.report.now - datetime.now(UTC)).total_seconds()) < 600


async def test_a_sender_cannot_speak_for_another(bus):
    await jetstream.request(bus, "", "site.telemetry.position_fix.A2", codec.encode(fix()))
    [(_, report)] = await stored_telemetry(bus)
    assert report.body == Unreadable(
        "site.telemetry.position_fix.A2", "it belongs on site.telemetry.position_fix.A1"
    )


async def test_history_puts_each_decision_after_the_telemetry_that_it_saw(bus):
    await telemetry.publish(bus, [fix(1.0), fix(2.0), fix(3.0), fix(4.0)])
    marks = [mark for mark, _ in await stored_telemetry(bus)]
    lost = Mark(3, marks[1].stored_ns)  # It saw an earlier third message, which a power cut took.
    for after, seen in enumerate([Mark(), marks[1], lost, marks[2]]):
        await decisions.append(bus, decision(f"d{after}", seen=seen), after, "1.0")
    order = [
        i.input.id if isinstance(i, Decision) else i.report.body.lat async for i in history(bus)
    ]
    assert order == ["d0", 1, 2, "d1", "d2", 3, "d3"]


async def test_a_log_from_a_later_release_is_refused(bus):
    name = streams.events_stream(bus)
    config = (await jetstream.api(bus, f"STREAM.INFO.{name}"))["config"]
    await jetstream.api(
        bus, f"STREAM.UPDATE.{name}", config | {"metadata": {"greentunnel_format": "2"}}
    )
    with pytest.raises(BadLog, match="format 2"):
        await streams.ensure_streams(bus, 30, 1)
