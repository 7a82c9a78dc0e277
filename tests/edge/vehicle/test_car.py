"""The agent in a private car."""

import asyncio
import json
import random

import msgspec
import pytest
from PIL import Image

from bus.tasks import cancel_all
from edge.vehicle.car import agent as car_agent
from edge.vehicle.car.locating import locate
from edge.vehicle.console.car_keys import CarKeypad
from edge.vehicle.equipment import DeviceFault
from edge.vehicle.settings import LocationSettings, VehicleSettings
from greentunnel import Vehicle
from simulators.onboard.rig import Rig
from tests.field import enrol, until
from tests.listeners import http_server
from tests.onboard import AgentProcess, devices
from tests.processes import eventually, greentunnel
from tests.sketch import at


def test_a_crash_from_the_sensor_to_the_closed_case(served, tmp_path):
    served.post("/facilities", (1900, 0), id="general", type="hospital", name="General")
    served.ambulance("A1", (100, 0), speed_mps=0)
    file, airbag, photo = enrol(served, "car", "C7"), tmp_path / "airbag", tmp_path / "front.png"
    Image.frombytes("L", (300, 300), random.Random(1).randbytes(90_000)).save(photo)
    airbag.write_text("0")
    lat, lon = at(1000, 0)
    located = json.dumps({"location": {"lat": lat, "lng": lon}, "accuracy": 80}).encode()
    with Rig(tmp_path, at(1020, 0)) as rig, http_server(lambda _: (200, located)) as service:
        rig.gps_outage = True
        settings = f"""
            [car]
            registration = "AB-12-CD"
            owner = "Ada Vale"
            contacts = [{{name = "Rui", phone = "555"}}]
            location.url = "{service.url}"
            cameras = [
                {{name = "hung", command = ["sleep", "60"]}},
                {{name = "broken", command = ["false"]}},
                {{name = "front", command = ["cat", "{photo}"]}},
            ]
            [[sensors]]
            name = "airbag"
            measures = "collision"
            file = "{airbag}"
            """
        with AgentProcess(file, settings + devices(rig)) as car:

            def emergency():
                return served.get("/emergencies/E1")

            car.shows("centre ok")
            assert service.calls == []
            airbag.write_text("1")
            car.shows("The centre has your alarm: accident")
            eventually(lambda: emergency()["position_source"] == "network")
            assert emergency()["particulars"]["registration"] == "AB-12-CD"
            assert eventually(lambda: emergency()["photos"]) == [{"number": 1, "camera": "front"}]
            assert served.api.get("/emergencies/E1/photos/1").content == photo.read_bytes()

            served.post("/referrals/E1-1", accept=True, team="Trauma 1")
            served.radio("A1", "en_route")
            car.shows("Coming: General, Trauma 1")
            car.shows("min: A1, ambulance")
            rig.gps_outage = False
            eventually(lambda: emergency()["position_source"] == "gps")
            rig.drive([at(1020, 0)[::-1], at(1060, 0)[::-1]], 70)
            eventually(lambda: emergency()["lon"] > at(1045, 0).lon)

            car.press("81")
            eventually(lambda: emergency()["outcome"] == "withdrawn")
            assert served.get("/tunnels") == []
            eventually(lambda: "false alarm" not in car.screen)
    assert [vehicle["id"] for vehicle in served.get("/vehicles")] == ["A1"]
    greentunnel("replay", "--site", served.folder, "--verify")


@pytest.mark.parametrize(
    ("keys", "raised"),
    [
        ("0", ["accident"]),
        ("0x0", ["accident"]),
        ("03", ["criminal"]),
        ("06", ["mechanical"]),
        ("07", []),
    ],
)
async def test_the_button_waits_for_a_type_and_without_one_raises_an_accident(
    enrolled, monkeypatch, keys, raised
):
    monkeypatch.setattr(car_agent, "TYPE_WITHIN_S", 0.2)
    async with Vehicle(enrolled("C7", "car")) as vehicle:
        agent = car_agent.CarAgent(vehicle, msgspec.convert({"car": {}}, VehicleSettings))
        keypad, running = CarKeypad(agent), asyncio.create_task(agent.run())
        keypad.press(keys[0])
        assert vehicle.alarms.own == []
        for key in keys[1:]:
            keypad.press(key)
        await until(lambda: agent.seconds_to_choose is None)
        assert [each.alarm.type for each in vehicle.alarms.own] == raised
        await cancel_all([running])


def test_a_mistyped_location_url_does_not_show_its_key():
    with pytest.raises(DeviceFault, match="URL") as fault:
        locate(LocationSettings("http://127.0.0.1:1/locate?key=secret &lang=en"))
    assert "secret" not in str(fault.value)
