"""An incident deep in a log: after hours, other incidents, and vehicles that fell silent."""

from datetime import UTC, datetime, timedelta

import msgspec
import pytest

from bus import jetstream, streams
from events.fleet import PositionFix
from events.incidents import CancelIncident, EditIncident, OpenIncident
from events.message import Envelope
from events.records import SaveRecord, VehicleRecord
from greentunnel import Recording
from greentunnel.recordings import cutting, landmarks, reel
from greentunnel.recordings.export import export
from greentunnel.recordings.playback import Playback
from greentunnel.service import Service
from projections import fold, incidents
from tests.recordings.refresh import FOLDER
from tests.sketch import at
from web.board import board


class Day:
    def __init__(self, site):
        self.now = datetime.now(UTC) - timedelta(days=1)
        self.site, self.service = site, Service(site, lambda: self.now)

    async def order(self, command):
        answer = await self.service.send(command, "admin")
        assert not answer.refusal
        return answer.id

    async def fix(self, vehicle, spot):
        fix = PositionFix(vehicle, *at(*spot))
        await self.service.report([Envelope(fix, "", self.now, "admin", None, self.now)])

    async def export(self, incident):
        await export(self.site, self.service.bus, incident, path := self.site.folder / "out.gtrec")
        return Recording(path)


@pytest.fixture
async def day(site, monkeypatch):
    """A2 reports only at dawn. Each hour has a call, which is short of a second ambulance."""
    monkeypatch.setattr(incidents, "CLOSED_INCIDENTS_HELD", 3)
    monkeypatch.setattr(landmarks, "EVERY_MESSAGES", 10)
    monkeypatch.setattr(cutting, "_FIRST_LOOK_BACK", 1)
    day = Day(site)
    async with day.service.running():
        for vehicle in ("A1", "A2"):
            await day.order(SaveRecord(VehicleRecord(vehicle, "ambulance")))
            await day.fix(vehicle, (50, 0))
        for hour in range(1, 9):
            for _ in range(3):
                day.now += timedelta(minutes=20)
                await day.fix("A1", (50 + hour, 0))
            call = await day.order(OpenIncident(*at(900 + hour, 0), 1, {"ambulance": 2}))
            if hour < 8:
                await day.order(CancelIncident(call))
        yield day


async def test_a_late_incident_verifies_and_brings_no_earlier_one_along(day):
    recording = await day.export("I7")
    assert "is short of 1 ambulance" in " ".join(entry.text for entry in recording.timeline())
    verdict, before = recording.verify(), recording.before()
    assert (verdict.difference, verdict.proven, verdict.unproven) == (None, 2, 0)
    assert (before.incidents, before.missions) == ({}, {})
    assert before.vehicles["A2"].track.last.point == at(50, 0)


async def test_an_open_incident_and_one_that_the_centre_has_dropped_can_be_exported(day):
    async with day.service.reading() as centre:
        assert "I1" not in centre.incidents
    await day.order(EditIncident("I8", urgency=2))
    old, still_open = await day.export("I1"), await day.export("I8")
    assert (old.closed, still_open.closed) == (True, False)
    assert (old.verify().difference, still_open.verify().proven) == (None, 2)


async def test_history_is_read_once_and_a_damaged_landmark_only_costs_time(day, monkeypatch):
    recalled, recall = [], fold.recall
    monkeypatch.setattr(fold, "recall", lambda *both: (recalled.append(1), recall(*both)))
    monkeypatch.setattr(landmarks, "MOST_KEPT", 4)

    async def opened():
        recalled.clear()
        centre = (await cutting.opening(day.site, day.service.bus, "I8")).centre
        return len(recalled), board(centre, [])

    (first, state), (second, same) = await opened(), await opened()
    assert (second <= 2, first > 14, same) == (True, True, state)
    saved = list(day.site.snapshots.glob("replay/*"))
    assert len(saved) == 4
    for path in saved:
        path.write_bytes(b"damaged")
    assert await opened() == (first, state)


async def test_once_its_telemetry_has_expired_it_still_plays_and_claims_no_proof(day):
    bus = day.service.bus
    name = streams.telemetry_stream(bus)
    config = (await jetstream.api(bus, f"STREAM.INFO.{name}"))["config"]
    await jetstream.api(bus, f"STREAM.UPDATE.{name}", config | {"max_msgs": 1})
    for incident, decisions in (("I3", 2), ("I8", 1)):
        verdict = (await day.export(incident)).verify()
        assert (verdict.difference, verdict.proven, verdict.unproven) == (None, 0, decisions)


async def test_scrubbing_in_any_order_shows_what_a_straight_fold_does(monkeypatch):
    monkeypatch.setattr(reel, "RUN_STEPS", 97)
    recording = Recording(FOLDER / "hospital.gtrec")
    times = [recording.start + timedelta(seconds=s) for s in (40, 3, 90, 91, 41, 0)]
    playback = Playback(recording)
    for time in times:
        *_, (centre, _) = recording.moments(time)
        centre.now = time
        shown = msgspec.json.decode(await playback.board(recording.incident, time))
        folded = msgspec.json.encode(board(centre, [], playback.vault))
        assert shown | {"recent": []} == msgspec.json.decode(folded)
