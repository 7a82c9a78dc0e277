"""The OsmAnd protocol."""

import json
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.devices import osmand
from greentunnel.site import Site
from tests.processes import Served, greentunnel
from tests.sketch import at

NUMBERS = count(1)


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("phones") / "site", grid_file)
    with Served(site.folder) as server:
        yield server


@pytest.fixture
def phone(served):
    vehicle = served.post("/vehicles", id=f"P{next(NUMBERS)}", type="police")["id"]
    made = served.post(f"/vehicles/{vehicle}/phones", name="front seat")
    with httpx.Client(base_url=f"{served.url}/api/v1", trust_env=False, timeout=30) as client:
        client.vehicle, client.id, client.secret = vehicle, made["id"], made["secret"]
        yield client


def test_both_forms_move_the_vehicle_each_in_its_own_units(served, phone):
    fields = at(100, 0)._asdict() | {"id": phone.secret, "speed": 20, "bearing": 90}
    for answer in (phone.get("/osmand", params=fields), phone.post("/osmand", data=fields)):
        assert answer.json() == {"vehicle": phone.vehicle, "emergency": None}
    shown = served.get(f"/vehicles/{phone.vehicle}")
    assert (shown["lon"], shown["speed_mps"], shown["heading_deg"]) == (fields["lon"], 10.29, 90)

    lat, lon = at(120, 0)
    coords = {"latitude": lat, "longitude": lon, "speed": 20, "heading": -1, "accuracy": 4}
    body = {"device_id": "4711", "location": {"coords": coords}}
    assert phone.post(f"/osmand/{phone.secret}", json=body).status_code == 200
    shown = served.get(f"/vehicles/{phone.vehicle}")
    assert (shown["lon"], shown["speed_mps"], shown["heading_deg"]) == (lon, 20, None)


def test_a_fix_that_is_set_aside_does_not_block_the_phones_queue(served, phone):
    assert phone.get(f"/osmand/{phone.secret}?lat=0&lon=0").status_code == 200
    assert served.get(f"/vehicles/{phone.vehicle}")["fixes_set_aside"] == {"null_island": 1}
    refused = phone.get(f"/osmand/{phone.secret}?lat=north&lon=1")
    assert (refused.status_code, refused.json()["detail"]) == (422, "lat is not a number")
    assert "not an OsmAnd report" in phone.post(f"/osmand/{phone.secret}", content="{").text


def test_its_sos_gets_through_without_a_fix_and_counts_once(served, phone):
    phone.get(f"/osmand/{phone.secret}", params=at(100, 0)._asdict())
    sos = {"alarm": "sos", "timestamp": 1_700_000_000, "lat": "?"}
    [name] = {phone.get(f"/osmand/{phone.secret}", params=sos).json()["emergency"] for _ in "12"}
    shown = served.get(f"/emergencies/{name}")
    assert (shown["vehicle"], shown["lon"]) == (phone.vehicle, at(100, 0).lon)
    assert shown["flaws"] == ["lat is not a number"]


def test_a_secret_opens_only_its_own_door_and_only_until_the_phone_is_removed(served, phone):
    assert phone.get("/me", headers={"Authorization": f"Bearer {phone.secret}"}).status_code == 401
    assert phone.get(f"/osmand/{Site(served.folder).token('admin')}").status_code == 401
    site = "--site", served.folder
    second = greentunnel("phones", "add", phone.vehicle, *site).stdout.strip()
    assert f"{phone.id}  front seat" in greentunnel("phones", "list", *site).stdout
    greentunnel("phones", "remove", phone.vehicle, phone.id, *site)
    assert [phone.get(f"/osmand/{s}").status_code for s in (phone.secret, second)] == [401, 200]
    assert phone.secret not in json.dumps(served.get("/audit"))


@pytest.mark.parametrize(
    "stamp", ["1893456000", "1893456000000", "2030-01-01T01:00:00%2B01:00", "2030-01-01+00:00:00"]
)
def test_every_spelling_of_the_time(stamp):
    assert osmand.from_form(f"timestamp={stamp}").time == datetime(2030, 1, 1, tzinfo=UTC)


def test_an_sos_with_null_for_what_the_phone_lacks_is_read():
    body = {"device_id": None, "location": {"coords": None, "alarm": "sos"}}
    report = osmand.from_json(json.dumps(body).encode())
    assert (report.is_sos, report.point, report.device) == (True, None, "")


def test_traccars_own_samples(data_file):
    queries = data_file("protocols/osmand/queries.txt").read_text().split()
    bodies = data_file("protocols/osmand/bodies.jsonl").read_bytes().splitlines()
    reports = [osmand.from_form(query[2:]) for query in queries] + list(
        map(osmand.from_json, bodies)
    )
    assert not [report for report in reports if report.flaws]
    assert sum(report.point is None for report in reports) == 1
    assert sum(not report.device for report in reports) == 1
    assert (reports[-1].point, reports[-1].speed_mps) == ((-6.1148096, 106.6837015), 18.67)


VALUES = st.text(max_size=30) | st.floats() | st.integers()
NAMES = st.sampled_from(["lat", "lon", "location", "timestamp", "speed", "heading", "accuracy"])


@given(st.dictionaries(NAMES, VALUES))
def test_no_value_crashes_the_decoder(fields):
    assert osmand.from_form(str(httpx.QueryParams(fields))).device == ""
    body = {"location": {"coords": fields, "timestamp": fields.get("timestamp")}}
    with suppress(osmand.BadReport):
        assert osmand.from_json(json.dumps(body).encode()).point is None
