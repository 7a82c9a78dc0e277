"""Metrics, logs, a clean stop, doctor, backup and restore, and a rule that breaks the state."""

import asyncio
import json
import socket
import threading
import zipfile

import httpx
from prometheus_client.parser import text_string_to_metric_families

from bus.errors import BusError
from events.fleet import PositionFix
from events.incidents import OpenIncident
from events.message import Envelope
from events.missions import ReportSettled
from events.records import SaveRecord, VehicleRecord
from greentunnel.analytics.catalogue import progress
from greentunnel.service import Service
from greentunnel.site import Site
from greentunnel.verify import verify
from handlers import alerts, rules
from tests.field import until
from tests.pictures import png
from tests.processes import Served, greentunnel
from tests.sketch import at


def test_one_id_leads_from_a_call_to_its_signals_and_a_stop_releases_them(site, monkeypatch):
    monkeypatch.setenv("GREENTUNNEL_LOG", "json")
    with Served(site.folder) as served:
        served.ambulance("A1", (330, 0), speed_mps=10, heading_deg=90)
        served.call((1900, 0), patient_name="Ada Vale")
        served.radio("A1", "en_route")
        page = httpx.get(f"{served.url}/metrics", trust_env=False).text
        with socket.create_connection(("127.0.0.1", served.api.base_url.port)) as garbled:
            garbled.sendall(b"not HTTP\r\n\r\n")
            garbled.recv(100)
        served.process.terminate()
        served.process.wait(60)
        lines = [json.loads(line) for line in served.said.splitlines()]
    assert [line["level"] for line in lines if line.get("logger") == "uvicorn.error"] == ["warning"]
    traced = [line["event"] for line in lines if line.get("trace") == "I1"]
    assert (traced[0], traced[-1]) == ("incident_opened", "priority_released")
    assert traced.count("priority_requested") == traced.count("priority_released") > 0
    values = {
        (sample.name.removeprefix("greentunnel_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(page)
        for sample in family.samples
    }
    assert values["tunnels",] == values["vehicles", "en_route"] == values["leading",] == 1
    assert values["events_total", "incident_opened"] == 1
    assert "released: centre stopped" in greentunnel("replay", "--site", site.folder).stdout


def test_a_backup_made_under_load_restores_to_a_site_that_verifies(served, tmp_path):
    served.ambulance("A1", (0, 0))
    incident = served.call((1900, 0), patient_name="Ada Vale")["id"]
    served.post("/emergencies", (100, 0), type="mechanical")
    served.api.post("/emergencies/E1/photos", content=png()).raise_for_status()
    greentunnel("analytics", "--once", "--site", served.folder)
    done, backup = threading.Event(), tmp_path / "site.zip"

    def keep_writing():
        while not done.wait(0.02):
            served.post(f"/incidents/{served.call((900, 0))['id']}/cancel")
            served.post("/vehicles/A1/positions", (0, 0))

    (writer := threading.Thread(target=keep_writing)).start()
    try:
        greentunnel("backup", backup, "--site", served.folder)
    finally:
        done.set()
        writer.join()
    assert backup.stat().st_mode & 0o777 == 0o600
    greentunnel("restore", backup, "--site", copy := tmp_path / "copy")
    assert progress(Site(copy)).telemetry.sequence >= 1
    with Served(copy) as restored:
        restored.api.headers = served.api.headers
        assert restored.get(f"/incidents/{incident}")["patient_name"] == "Ada Vale"
        assert restored.api.get("/emergencies/E1/photos/1").content == png()
        restored.call((500, 0))
        services = {each["name"]: each["state"] for each in restored.get("/health")["services"]}
        assert services["Analytics"] == "ok"
        assert "A1" in greentunnel("query", "SELECT vehicle FROM positions", "--site", copy).stdout
    assert (
        json.loads(greentunnel("replay", "--site", copy, "--verify", "--json").stdout)["unproven"]
        == 0
    )

    data = backup.read_bytes()
    (tmp_path / "cut.zip").write_bytes(data[:-100])
    with zipfile.ZipFile(tmp_path / "newer.zip", "w") as newer:
        newer.writestr("backup.json", '{"format": 2}')
    for name, cause in (("cut", "not a whole backup"), ("newer", "upgrade it")):
        refused = greentunnel(
            "restore", tmp_path / f"{name}.zip", "--site", tmp_path / "x", status=2
        )
        assert cause in refused.stderr
    assert not (tmp_path / "x").exists()


def test_the_doctor_names_what_is_wrong(site):
    assert "never been served" in greentunnel("doctor", "--site", site.folder).stdout
    site.keys.chmod(0o755)
    with (site.folder / "settings.toml").open("a") as settings:
        settings.write("[pagse]\n")
    said = greentunnel("doctor", "--site", site.folder, status=1).stdout
    assert "chmod 700" in said
    assert said.count("did you mean `pages`?") == 1


async def test_an_input_that_breaks_the_state_is_named_and_stops_nothing(site, monkeypatch):
    def unfoldable(_, message):
        return [ReportSettled("no such report", confirmed=True)] if message.lat > 80 else []

    for kind in (OpenIncident, PositionFix):
        monkeypatch.setitem(rules.RULES, kind, (unfoldable, *rules.RULES[kind]))
    service = Service(site)

    async def insist(command, key):
        while True:
            try:
                return await service.send(command, "admin", key)
            except BusError:
                await asyncio.sleep(0.1)

    def fix(*place):
        return service.report([Envelope(PositionFix("A1", *place), "", service.now(), "")])

    async with asyncio.timeout(60), service.running():
        await insist(SaveRecord(VehicleRecord("A1", "ambulance")), "vehicle")
        await fix(*at(0, 0))
        answer = await insist(OpenIncident(85, 0, 1, {"ambulance": 1}), "poison")
        assert (answer.refusal.kind, "suspended" in answer.refusal.detail) == ("failed", True)
        assert (await insist(OpenIncident(*at(900, 0), 1, {"ambulance": 1}), "good")).assignments

        leader = service.leader
        jumps = [asyncio.create_task(fix(85, 0)) for _ in range(3)]  # The third is believed.
        await until(lambda: service.leads and service.leader is not leader)
        for jump in jumps:
            jump.cancel()
        await asyncio.gather(*jumps, return_exceptions=True)
        async with service.reading() as centre:
            assert centre.vehicles["A1"].track.last.point.lat == 85
            assert [alert.kind for alert in alerts.alerts(centre)] == ["fault"]
        assert (await verify(site, service.bus)).difference is None
