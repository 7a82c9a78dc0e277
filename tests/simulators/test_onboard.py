import os
import subprocess
from datetime import UTC, datetime

import pytest
import serial

from edge.devices.nmea import NmeaDecoder
from edge.devices.readings import Fix, NoFix
from greentunnel.cli import drives
from greentunnel.errors import BadInput
from roads.geo import Point, distance_m
from simulators.onboard.elm import Elm
from simulators.onboard.path import Pose
from simulators.onboard.rig import Rig
from simulators.onboard.sensors import Sensors
from simulators.onboard.tcm2 import Tcm2
from tests.processes import COMMAND
from tests.sketch import at


def test_the_command_drives_a_route_with_an_outage_and_clears_up(grid_file, tmp_path):
    route = ["--map", grid_file, "--from", str(at(50, 0)), "--to", str(at(100, 0))]
    options = ["--speed-kph", "120", "--noise", "0", "--outage", "2:60", "--folder", tmp_path]
    command = [*COMMAND, "simulate", "gps", *route, *options]
    decoder, readings = NmeaDecoder(), []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        paths = dict(process.stdout.readline().split() for _ in range(3))
        assert paths == {name: str(tmp_path / name) for name in ("gps", "compass", "obd")}
        port = os.open(paths["gps"], os.O_RDONLY | os.O_NOCTTY)
        try:
            while data := os.read(port, 4096):
                readings += decoder.feed(data)
        except OSError:  # How a pseudo-terminal may tell that its other end has gone.
            pass
        os.close(port)
    assert (process.returncode, list(tmp_path.iterdir())) == (0, [])
    assert NoFix() in readings + decoder.finish()
    fixes = [reading for reading in readings if isinstance(reading, Fix)]
    assert (120, 90) in [(round(fix.speed_mps * 3.6), fix.heading_deg) for fix in fixes]
    assert distance_m(Point(fixes[-1].lat, fixes[-1].lon), at(85, 0)) < 16


def test_it_writes_to_a_given_serial_port(tmp_path):
    far, near = os.openpty()
    with Rig(None, at(0, 0), gps_every_s=0.1, ports={"gps": os.ttyname(near)}) as rig:
        assert os.read(far, 6) == b"$GPRMC"
        with serial.Serial(rig.paths["obd"], timeout=30) as adapter:
            adapter.write(b"ATI\r")
            assert adapter.read_until(b">") == b"ATI\rELM327 v1.5\r\n\r\n>"
    os.close(far)
    os.close(near)


def test_bad_input_names_its_cause_and_replaces_no_file(grid_file, tmp_path):
    route = grid_file, str(at(50, 0)), str(at(150, 0))
    (tmp_path / "obd").write_text("mine")
    for options, cause in (
        ({"outage": ["soon"]}, "START:SECONDS"),
        ({"gps_port": str(tmp_path / "none")}, "No such file"),
        ({"folder": tmp_path}, "File exists"),
    ):
        with pytest.raises(BadInput, match=cause):
            drives.gps(*route, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_seed_decides_the_flaws():
    def said(seed):
        sensors = Sensors(lambda _: Pose(Point(-33.9, -70.6), 10, 20), seed)
        now = datetime(2027, 1, 1, tzinfo=UTC)
        return sensors.nmea(0, now), sensors.magnetic_deg(0, now), sensors.speed_kph(0)

    assert said(1) == said(1) != said(2)
    [fix] = NmeaDecoder().feed(said(1)[0])
    assert (fix.lat, fix.lon) == pytest.approx((-33.9, -70.6), abs=2e-4)


def test_the_compass_takes_its_settings_in_standby():
    compass = Tcm2()
    assert compass.feed(b"uc=m\rh\ruc=x\rzz\ruc=m\ret=d\r") == b":\r\n:E040\r\n:E010\r\n:\r\n:\r\n"
    assert compass.word(90) == b""
    compass.feed(b"go\r")
    assert compass.word(90) == b"$C1600*44\r\n"


def test_the_adapter_searches_once_and_is_stopped_by_any_byte():
    adapter = Elm()

    def ask(command):
        return adapter.feed(command, 0) + adapter.due(1, speed_kph=76)

    assert ask(b"ATL0\r") + ask(b"ATE0\r") == b"ATL0\rOK\r\r>ATE0\rOK\r\r>"
    assert ask(b"01 0d\r") == b"SEARCHING...\r41 0D 4C\r41 0D 4C\r\r>"
    assert ask(b"010D\rATI\r") == b"STOPPED\r\r>?\r\r>"
