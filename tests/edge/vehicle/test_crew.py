"""Pairing, Wi-Fi peripherals, sensors and the keypad, in an agent with no centre."""

import asyncio
import json
import os
import pty
from contextlib import asynccontextmanager, contextmanager

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bus.tasks import cancel_all
from edge.vehicle.console import screen
from edge.vehicle.console.crew_keys import CrewKeypad
from edge.vehicle.crew import wifi
from edge.vehicle.crew.agent import CrewAgent
from edge.vehicle.crew.roster import Roster
from edge.vehicle.equipment import Equipment
from edge.vehicle.ports import open_port
from edge.vehicle.sensors import Sensors
from edge.vehicle.settings import SensorSettings, VehicleSettings
from edge.vehicle.store import Store
from edge.vehicle.watch import Watch
from greentunnel import Vehicle
from tests.field import until

CREW = [{"name": "Ana"}, {"name": "Rui"}]


class Cab:
    def __init__(self, file, **settings):
        self.vehicle = Vehicle(file, file.with_suffix(".outbox"))
        self.agent = CrewAgent(self.vehicle, msgspec.convert(settings, VehicleSettings))
        self.keypad = CrewKeypad(self.agent)

    def press(self, keys):
        for key in keys:
            self.keypad.press(key)

    def shown(self, columns=60, rows=20):
        return [line.text for line in screen.lines(self.keypad, columns, rows)]

    def hear(self, device, kind, secret="0123456789abcdef", **fields):
        message = {"version": 1, "device": device, "kind": kind, "secret": secret} | fields
        return wifi.answer(self.agent.roster, json.dumps(message).encode())

    @property
    def alarms(self):
        return [
            (r.alarm.trigger, r.alarm.sensor, r.particulars.member) for r in self.vehicle.alarms.own
        ]

    def fault(self, device):
        return {check.device: check.fault for check in self.agent.equipment.checks}.get(device, "")

    @asynccontextmanager
    async def running(self):
        async with self.vehicle:
            task = asyncio.create_task(self.agent.run())
            yield self
            assert not task.done()
            await cancel_all([task])


async def test_a_handset_is_paired_once_by_the_crew_and_comes_back_until_unpaired(enrolled):
    cab = Cab(file := enrolled("A1"), crew=CREW)
    assert cab.hear("h7", "handset", alarm="1") == {"paired": False}
    cab.press("7112")
    assert "Pair h7 with Rui?" in cab.shown()
    cab.press("2")
    assert cab.hear("h7", "handset") == {"paired": False}
    cab.hear("h7", "handset", "someone else's secret")
    cab.press("71121")
    assert cab.alarms == []
    cab.vehicle.store.close()

    cab = Cab(file, crew=CREW)
    assert cab.hear("h7", "handset", "someone else's secret", alarm="1") == {"paired": False}
    for _ in range(3):
        assert cab.hear("h7", "handset", alarm="2") == {"paired": True, "alarm": "2"}
    assert cab.alarms == [("handset", "", "Rui")]
    cab.press("7211")
    assert cab.hear("h7", "handset") == {"paired": False}


async def test_a_strap_gives_its_owners_pulse_and_each_has_only_one(enrolled):
    cab = Cab(enrolled("A1"), crew=CREW)
    for strap in ("s1", "s2"):
        cab.hear(strap, "strap")
        cab.press("71111")
    assert "Not done: Ana has a strap already; unpair it first" in cab.shown()
    cab.hear("s1", "strap", bpm=72, contact=True)
    assert [(m.name, m.bpm) for m in cab.agent.roster.crew().members] == [
        ("Ana", 72),
        ("Rui", None),
    ]
    cab.hear("s1", "strap", bpm=0, contact=False)
    cab.agent.roster.check()
    assert cab.fault("strap s1") == "it has no contact with the skin"


@given(
    st.binary() | st.dictionaries(st.text(), st.integers()).map(lambda d: json.dumps(d).encode())
)
def test_any_other_datagram_is_answered_with_its_fault(datagram):
    roster = Roster([], Store(None, "A1"), Equipment(), pytest.fail)
    assert wifi.answer(roster, datagram)["error"]


async def test_zero_is_the_alarm_on_any_screen_and_switching_off_needs_a_yes(enrolled):
    cab = Cab(enrolled("A1"))
    cab.press("7100")
    assert cab.alarms == [("button", "", "")]
    cab.press("\x03")
    assert "Switch off? An alarm has not reached the centre." in cab.shown()
    cab.press("29x")
    assert not cab.keypad.switched_off.is_set()
    cab.press("91")
    assert cab.keypad.switched_off.is_set()


@pytest.mark.parametrize(("columns", "rows"), [(20, 8), (40, 12), (80, 24)])
async def test_the_screen_fits_its_display_and_keeps_text_as_text(enrolled, columns, rows):
    cab = Cab(enrolled("A1"))
    cab.vehicle.briefing = {"status": "assigned", "incident": "I1", "urgency": 1, "hospital": None}
    cab.vehicle.briefing |= {"address": "1 High\x1b[2J Street", "indication": "fall " * 50}
    shown = cab.shown(columns, rows)
    assert len(shown) == rows
    assert all(len(line) <= columns and line.isprintable() for line in shown)
    assert "0 ALARM" in shown[-1]
    assert "NEW CALL" in " ".join(shown)


async def test_sensors_are_read_from_files_and_serial_lines_and_picked_up_late(enrolled, tmp_path):
    board, line = pty.openpty()
    port, gpio, thermometer = tmp_path / "port", tmp_path / "value", tmp_path / "temp1_input"
    sensors = [
        {"name": "front", "measures": "collision", "file": str(gpio)},
        {"name": "cab", "measures": "inside_c", "file": str(thermometer), "scale": 0.001},
        {"name": "rear", "measures": "collision", "port": str(port), "threshold": 4},
        {"name": "rh", "measures": "humidity_percent", "port": str(port)},
    ]
    thermometer.write_text("21500\n")
    async with Cab(enrolled("A1"), sensors=sensors, reporting={"info_s": 0.2}).running() as cab:
        await until(lambda: "No such file" in cab.fault("sensor front"))
        gpio.write_text("0\n")
        port.symlink_to(os.ttyname(line))

        def answers():
            os.write(board, b"\xff\xfe\nRH = 61,5\r\nrear:-0.3\n")
            return cab.fault("sensor rh") is None and cab.fault("sensor front") is None

        await until(answers)
        assert cab.alarms == []
        os.write(board, b"rear -7.5\nrear 0\nrear 9\n")
        gpio.write_text("1\n")
        await until(lambda: len(cab.alarms) == 2)
        assert sorted(cab.alarms) == [("collision", "front", ""), ("collision", "rear", "")]
        entries = cab.vehicle.outbox.entries
        await until(lambda: cab.vehicle.outbox.entries > entries + 1)
        infos = [e.readings for _, e in cab.vehicle.outbox.backlog(()) if hasattr(e, "readings")]
        assert (infos[-1].inside_c, infos[-1].humidity_percent) == (21.5, 61.5)
    os.close(board)
    os.close(line)


async def test_a_line_that_is_joined_midway_is_no_collision(monkeypatch):
    board, line = pty.openpty()

    @contextmanager
    def open_midway(*where):
        with open_port(*where) as port:
            os.write(board, b"05\n0.04\n")  # The port opens after the "0." of 0.05.
            yield port

    monkeypatch.setattr("edge.vehicle.sensors.open_port", open_midway)
    struck, equipment = [], Equipment()
    front = SensorSettings("front", "collision", port=os.ttyname(line))
    task = asyncio.create_task(Sensors([front], equipment, Store(None, "A1"), struck.append).run())
    await until(lambda: len(equipment.checks) == 2)
    assert struck == []
    os.write(board, b"5\n")
    await until(lambda: struck == ["front"])
    await cancel_all([task])
    os.close(board)
    os.close(line)


def test_a_collision_sensor_fires_again_only_after_it_has_been_calm():
    struck, sensor = [], SensorSettings("door", "collision", file="-", inverted=True)
    store = Store(None, "A1")
    sensors = Sensors([sensor], Equipment(), store, struck.append)
    for second, value in ((0, 1), (1, 0), (20, 0), (21, 1), (22, 0), (23, 1), (30, 0)):
        sensors.take(sensor, value, second)
        assert len(struck) == (0 if second < 1 else 1 if second < 30 else 2)
    restarted = Sensors([sensor], Equipment(), store, struck.append)
    restarted.take(sensor, 0, 100)
    assert len(struck) == 2


def test_a_peer_is_unreachable_after_more_than_six_seconds_and_back_with_its_next_hello():
    changes = []
    watch = Watch(lambda *change: changes.append(change))
    watch.hear("A2", 0)
    watch.hear("A2", 2)
    watch.look(8)
    assert changes == [("A2", True)]
    watch.look(8.1)
    watch.look(9)
    watch.hear("A2", 10)
    assert changes == [("A2", True), ("A2", False), ("A2", True)]
