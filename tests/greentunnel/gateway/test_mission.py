"""Missions over the real bus and the sealed channel."""

import asyncio
import shutil

import pytest

from bus import reader, streams
from events.fleet import PositionFix
from greentunnel import ReportRefused, Vehicle
from greentunnel.access import visiting
from tests.field import enrol, soon, stored_telemetry, until
from tests.processes import Served, greentunnel
from tests.sketch import at


async def park(served, vehicle, spot):
    await soon(vehicle.connected())
    await vehicle.position(*at(*spot), speed_mps=0)
    await until(lambda: served.get(f"/vehicles/{vehicle.id}")["status"] == "available")


def hospital_answers(served, site, hospital, accept):
    nurse = {"Authorization": f"Bearer {site.token(f'{hospital}-nurse')}"}
    [asked] = served.api.get("/enquiries", headers=nurse).json()
    path = f"/enquiries/{asked['enquiry']}"
    served.api.post(path, json={"accept": accept}, headers=nurse).raise_for_status()


async def test_all_five_steps_with_a_refusing_crew_and_a_full_hospital(site, served):
    for name, spot in (("North", (1200, 400)), ("South", (100, 0))):
        served.post("/facilities", spot, id=name, type="hospital", name=name, phone="555 01")
        served.post("/users", id=f"{name}-nurse", facility=name)
    files = [enrol(served, "vehicle", name) for name in ("A1", "A2")]
    async with Vehicle(files[0]) as near, Vehicle(files[1]) as far:
        await park(served, near, (900, 0))
        await park(served, far, (700, 0))
        incident = served.call((1000, 0), patient_name="Ada Vale")["id"]

        assert (await soon(near.mission()))["guidance"]["geometry"]
        assert far.briefing is None
        await soon(near.answer("cannot", reason="flat tyre"))
        assert near.briefing is None
        assert (await soon(far.mission()))["details"] == {"patient_name": "Ada Vale"}
        assert far.link.handshakes == 2  # The mission has keys of its own.

        await soon(far.answer("going"))
        assert far.briefing["phone"]
        before = far.guidance
        await far.position(*at(710, 0), speed_mps=10, heading_deg=90)
        await soon(far.until(lambda: far.guidance is not before))
        assert far.guidance["next_signal"]["name"] == "Avenue C / Main Street"
        assert far.guidance["geometry"]
        with pytest.raises(ReportRefused, match="cannot hand over"):
            await soon(far.status("handed_over"))

        hospital_answers(served, site, "North", accept=False)
        hospital_answers(served, site, "South", accept=True)

        await soon(far.status("on_scene"))
        assert far.link.handshakes == 3  # They are renewed at the scene.
        await soon(far.condition("crushing chest pain"))
        await soon(far.note("her daughter follows"))
        assert (far.briefing["hospital"]["name"], far.briefing["hospital"]["phone"]) == (
            "South",
            "555 01",
        )
        assert [tunnel["kind"] for tunnel in served.get("/tunnels")] == ["return"]

        for status in ("transporting", "at_hospital", "handed_over"):
            await soon(far.status(status))
        assert far.briefing is None

    closed = served.get(f"/incidents/{incident}")
    assert [each["status"] for each in closed["assignments"]] == ["declined", "completed"]
    assert closed["assignments"][1]["condition"] == "crushing chest pain"
    assert [note["author"] for note in closed["notes"]] == ["vehicle:A2"]
    assert served.get("/audit") == []
    async with visiting(site) as bus:
        names = streams.events_stream(bus), streams.telemetry_stream(bus)
        stored = b"".join([m.data for name in names async for m in reader.read(bus, name, 0)])
    assert not [word for word in (b"Ada Vale", b"chest", b"daughter", b'"SU') if word in stored]
    greentunnel("replay", "--site", site.folder, "--verify")


async def test_a_report_outlasts_a_crash_of_either_end_and_counts_once(site, tmp_path):
    outbox, copy = tmp_path / "a1.outbox", tmp_path / "copy.outbox"
    with Served(site.folder) as served:
        file = enrol(served, "vehicle", "A1")
        async with Vehicle(file, outbox) as vehicle:
            await park(served, vehicle, (700, 0))
            incident = served.call((1000, 0), patient_name="Ada Vale")["id"]
            await soon(vehicle.mission())
            await soon(vehicle.answer("going"))
            served.process.kill()
            await until(lambda: vehicle.link.trouble)
            queued = [
                *(vehicle.position(*at(x, 0), speed_mps=10) for x in (710, 720, 730)),
                vehicle.status("on_scene"),
                vehicle.note("the gate is locked"),
                vehicle.alarm(),
            ]
        await asyncio.gather(*queued, return_exceptions=True)
    assert b"Ada Vale" not in outbox.read_bytes()
    shutil.copy(outbox, copy)  # As if the power had gone before the receipts were written down.
    for each in (outbox, copy):
        with Served(site.folder) as served:
            async with Vehicle(file, each) as restarted:
                waiting = restarted.outbox
                await soon(restarted.until(lambda w=waiting: not (w.reports or w.entries)))
                assert restarted.briefing["status"] == "on_scene"
                assert not restarted.alarms.own
            notes = served.get(f"/incidents/{incident}")["notes"]
            assert [note["text"] for note in notes] == ["the gate is locked"]
            assert len(served.get("/emergencies")) == 1
            assert served.get("/vehicles/A1")["lon"] == at(730, 0).lon
    fixes = [fix.body for fix in await stored_telemetry(site, PositionFix)]
    assert [(fix.lon, fix.past) for fix in fixes] == [
        (at(x, 0).lon, past) for x, past in ((700, False), (730, False), (710, True), (720, True))
    ]
