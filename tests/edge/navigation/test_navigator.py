import asyncio
import json
import subprocess
import sys
from contextlib import asynccontextmanager, closing
from datetime import UTC, datetime, timedelta

import msgspec
import pytest

from bus.tasks import cancel_all
from edge.vehicle import equipment as equipment_module
from edge.vehicle.equipment import Equipment
from edge.vehicle.navigation import fusion, listening, speedometer
from edge.vehicle.navigation.navigator import Navigator
from edge.vehicle.navigation.settings import CompassSettings, GpsSettings, ObdSettings
from roads.geo import Point, distance_m
from simulators.onboard.elm import Elm
from simulators.onboard.rig import Rig
from tests.sketch import at

ALL_WORK = {"gps": None, "compass": None, "obd": None}


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(equipment_module, "RETRY_AFTER_S", 0.05)
    monkeypatch.setattr(listening, "PATIENCE_S", 0.6)
    monkeypatch.setattr(fusion, "FRESH_S", 1.0)
    monkeypatch.setattr(speedometer, "ANSWER_WITHIN_S", 0.3)
    monkeypatch.setattr(speedometer, "RESET_WITHIN_S", 0.6)


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path, at(0, 0), noise=0, gps_every_s=0.2) as rig:
        yield rig


async def until(check):
    async with asyncio.timeout(30):
        while not (result := check()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return result


@asynccontextmanager
async def navigating(gps=None, compass=None, obd=None, gpsd=None):
    equipment = Equipment()
    navigator = Navigator(
        GpsSettings(gps, gpsd=gpsd) if gps or gpsd else None,
        compass and CompassSettings(compass),
        obd and ObdSettings(obd),
        equipment,
    )
    task = asyncio.create_task(navigator.run())
    try:
        yield navigator, lambda: {check.device: check.fault for check in equipment.checks}
        assert not task.done()
    finally:
        await cancel_all([task])


def fails(faults, **words):
    return until(lambda: all(word in (faults().get(d) or "") for d, word in words.items()))


async def test_a_drive_through_an_outage_with_a_compass_that_was_set_up_otherwise(rig):
    rig.compass.settings.update(sdo="n", uc="m", ec="d")
    rig.gps_outage = True
    rig.stand(at(0, 0), 90)
    async with navigating(**rig.paths) as (navigator, faults):
        await until(lambda: faults() == ALL_WORK)
        assert rig.compass.settings == {"sdo": "t", "uc": "d", "ec": "e", "et": "e"}
        assert navigator.estimate() is navigator.clock_error_s is None
        rig.drive([at(0, 0)[::-1], at(5000, 0)[::-1]], 54)
        await until(lambda: navigator.speed_mps == pytest.approx(15))
        rig.gps_outage = False
        await until(lambda: navigator.estimate() and navigator.estimate().source == "gps")
        rig.gps_outage = True
        await until(lambda: navigator.estimate().source == "dead_reckoning")
        estimate = navigator.estimate()
        assert distance_m(Point(estimate.lat, estimate.lon), rig.pose.point) < 25
        assert estimate.heading_deg == pytest.approx(90, abs=1)
        assert abs(datetime.now(UTC) - estimate.time) < timedelta(seconds=5)
        await until(lambda: faults() == ALL_WORK)


async def test_missing_and_unplugged_devices_are_picked_up_again(rig):
    for device in rig.paths:
        rig.unplug(device)
    async with navigating(**rig.paths) as (_, faults):
        await fails(faults, **dict.fromkeys(rig.paths, "No such file"))
        for device in rig.paths:
            rig.plug(device)
        await until(lambda: faults() == ALL_WORK)
        rig.unplug("gps")
        await fails(faults, gps=rig.paths["gps"])
        rig.plug("gps")
        await until(lambda: faults() == ALL_WORK)


async def test_devices_on_each_others_ports_are_faults_that_say_what_to_check(rig):
    gps, compass, obd = rig.paths.values()
    async with navigating(gps=compass, compass=obd, obd=gps) as (_, faults):
        await fails(faults, gps="no GPS sentences at 4800", compass=obd, obd="no ELM adapter")


async def test_a_silent_receiver_a_disturbed_compass_and_no_ignition(rig, tmp_path):
    rig.compass.error_bits, rig.obd.ignition = 0x001, False
    with Rig(tmp_path / "other", at(0, 0)) as other:
        async with navigating(**rig.paths | {"gps": other.paths["obd"]}) as (navigator, faults):
            await fails(faults, gps="is silent", compass="magnetic distortion", obd="ignition")
            assert navigator.heading_deg is navigator.speed_mps is None
            rig.compass.error_bits, rig.obd.ignition = 0, True
            await until(lambda: faults()["compass"] is faults()["obd"] is None)


async def test_a_late_prompt_and_a_hung_clone_are_survived_on_an_elm323(rig, monkeypatch):
    monkeypatch.setattr(listening, "PATIENCE_S", 30)
    rig.obd = Elm(323)
    async with navigating(obd=rig.paths["obd"]) as (navigator, faults):
        await until(lambda: navigator.speed_mps == 0)
        rig.obd.answers_after_s = 60
        await until(lambda: rig.obd.interruptions)
        rig.obd.answers_after_s = 0.02
        rig.drive([at(0, 0)[::-1], at(5000, 0)[::-1]], 72)
        await until(lambda: navigator.speed_mps == pytest.approx(20))
        rig.obd.hung = True
        await fails(faults, obd="no ELM adapter answers")
        rig.obd.hung = False
        await until(lambda: faults() == {"obd": None})


async def test_gpsd_with_a_rolled_over_receiver_and_a_board_clock_that_is_an_hour_fast():
    raw = datetime.now(UTC) - timedelta(weeks=1024, hours=1)
    report = {"class": "TPV", "mode": 3, "time": raw.isoformat(), "lat": 50, "lon": 4, "speed": 0}

    async def serve(reader, writer):
        with closing(writer):
            assert (await reader.readline()).startswith(b"?WATCH=")
            writer.write(json.dumps(report).encode() + b"\r\n")
            await reader.read()

    server = await asyncio.start_server(serve, "127.0.0.1", 0)
    address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
    async with server, navigating(gpsd=address) as (navigator, faults):
        assert (await until(navigator.estimate))[1:3] == (50, 4)
        assert navigator.last_fix.raw_time == raw
        assert navigator.clock_error_s == pytest.approx(3600, abs=30)
        await fails(faults, gps="reports no receiver")
        server.close()
        await fails(faults, gps="Connection refused")


async def test_it_runs_with_no_device_at_all():
    async with navigating() as (navigator, faults):
        await asyncio.sleep(0.01)
        assert (navigator.estimate(), faults()) == (None, {})


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({}, "either port"),
        ({"port": "/dev/x", "gpsd": "localhost:2947"}, "either port"),
        ({"gpsd": "localhost"}, "a host and a port"),
        ({"port": "/dev/x", "baudrate": 9600}, "unknown field"),
    ],
)
def test_bad_settings_name_their_cause(table, complaint):
    with pytest.raises(msgspec.ValidationError, match=complaint):
        msgspec.convert(table, GpsSettings)


def test_it_needs_nothing_heavy():
    code = "import sys, edge.vehicle.navigation.navigator, pygeomag; exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
