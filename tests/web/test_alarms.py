"""Alarms from outside systems, their photos, and what goes out again."""

import re
from datetime import UTC, datetime
from itertools import count

import pytest
import xmlschema

from edge.forms.cap import Reference
from edge.forms.cap_reader import read_cap
from edge.forms.cap_shapes import Circle
from edge.forms.cap_writer import OutgoingCap, write_cap
from greentunnel.site import Site
from tests.pictures import png
from tests.processes import Served, greentunnel
from tests.sketch import at

MSD = "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"
TEST_CALL = MSD.replace("101A01", "101E01")
NUMBERS = count()


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("alarms") / "site", grid_file)
    with Served(site.folder) as server:
        for name, x in (("near", 1300), ("far", 1900)):
            server.post("/facilities", (x, 0), id=name, type="hospital")
            server.post("/users", id=name, facility=name)
        server.post("/users", id="feed", roles=["alarm_feed"])
        yield server
    greentunnel("replay", "--site", site.folder, "--verify")


def by(served, user):
    return {"Authorization": f"Bearer {Site(served.folder).token(user)}"}


def send(served, form, body, status=201):
    answer = served.api.post(f"/emergencies/{form}", content=body, headers=by(served, "feed"))
    assert answer.status_code == status, answer.text
    return answer.json()


def cap(radius_m=50, **fields):
    usual = {"identifier": str(next(NUMBERS)), "sender": "s", "sent": datetime.now(UTC)}
    usual |= {"scope": "Public", "category": "Health", "event": "Collapse", "urgency": "Immediate"}
    usual |= {"severity": "Severe", "certainty": "Observed", "area_description": "Main Street"}
    return write_cap(OutgoingCap(**usual | fields, circle=Circle(*at(1000, 0), radius_m)))


def test_an_ecall_is_an_accident_once_and_a_test_call_sends_nobody(served):
    first = send(served, "ecall?phone=%2B3161", MSD)
    assert send(served, "ecall", bytes.fromhex(MSD))["id"] == first["id"]
    shown = served.get(f"/emergencies/{first['id']}")
    assert (shown["type"], shown["particulars"]["vin"]) == ("accident", "ECALLEXAMPLE02020")
    assert [(r["to"]["id"], r["travel_s"]) for r in shown["referrals"]] == [("near", None)]
    test = send(served, "ecall", TEST_CALL)
    assert (test["test"], served.get(f"/emergencies/{test['id']}")["referrals"]) == (True, [])


def test_aml_follows_one_caller_and_waits_for_a_type(served):
    def form(x, second):
        lat, lon = at(x, 400)
        return (
            f"v=1&device_imei=3547&time=1700000000000&location_time=17000000{second}000"
            f"&location_latitude={lat}&location_longitude={lon}&location_accuracy=wide"
        )

    first = send(served, "aml", form(100, 10))
    assert (first["type"], first["incident"], len(first["flaws"])) == ("unknown", None, 1)
    assert send(served, "aml", form(300, 20))["id"] == first["id"]
    served.api.patch(f"/emergencies/{first['id']}", json={"type": "medical"}).raise_for_status()
    incident = served.get(f"/incidents/{served.get('/emergencies')[-1]['incident']}")
    assert incident["lon"] == pytest.approx(at(300, 400).lon)
    assert send(served, "aml?type=criminal", form(300, 30))["id"] != first["id"]
    no_fix = send(served, "aml?type=medical", 'A"ML=1;lt=+00.00000;lg=+000.00000;rd=N;pm=N;ei=9')
    assert ("no_position", no_fix["id"]) in [
        (a["kind"], a["about"]) for a in served.get("/board")["alerts"]
    ]


def test_cap_dispatches_only_for_a_real_present_scene_and_can_be_cancelled(served):
    for message in (cap(status="Exercise"), cap(urgency="Expected"), cap(radius_m=20_000)):
        assert send(served, "cap", message)["incident"] is None
    message = cap(identifier="real")
    raised = send(served, "cap", message)
    assert raised["type"] == "medical"
    references = (Reference("s", "real", read_cap(message).time),)
    send(served, "cap", cap(msg_type="Cancel", status="Exercise", references=references))
    assert served.get(f"/incidents/{raised['incident']}")["status"] == "open"
    send(served, "cap", cap(msg_type="Cancel", references=references))
    assert served.get(f"/incidents/{raised['incident']}")["status"] == "cancelled"


def test_cap_goes_out_valid(served, data_file):
    name = served.post("/emergencies", (100, 0), type="criminal", description="<b>&\x07")["id"]
    document = served.api.get(f"/emergencies/{name}/cap").content
    xmlschema.XMLSchema(data_file("protocols/cap/cap12.xsd")).validate(document.decode())
    read = read_cap(document)
    assert (read.lon, read.info().categories) == (pytest.approx(at(100, 0).lon), ("Security",))


@pytest.mark.parametrize(
    ("form", "body", "status", "cause"),
    [
        ("ecall", "not hex", 422, "hex"),
        ("ecall", "", 422, "empty"),
        ("aml", "hello", 422, "AML"),
        ("cap", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', 422, "DTD|entit"),
        ("cap", "x" * 1_100_000, 413, "1048576 bytes"),
    ],
    ids=range(5),
)
def test_an_unreadable_message_is_refused_with_its_cause(served, form, body, status, cause):
    assert re.search(cause, send(served, form, body, status)["detail"])


def test_a_broken_optional_part_does_not_stop_an_alarm(served):
    contacts = [{"name": "Rui"}, {"name": 7}]
    raised = served.post(
        "/emergencies", type="medical", lat="nan", occupants="many", contacts=contacts
    )
    shown = served.get(f"/emergencies/{raised['id']}")
    assert (shown["lat"], shown["particulars"]) == (None, {"contacts": [{"name": "Rui"}]})
    assert len(shown["flaws"]) == 3


def test_photos_are_sealed_shown_only_to_those_on_the_case_and_forgotten_with_it(served):
    name = served.post("/emergencies", (1400, 0), type="medical", owner="Ada Vale")["id"]
    photo = png() + b"a mark to look for"
    for body, cause in ((b"<svg/>", "no JPEG"), (png((9000, 9000)), "million pixels")):
        assert (
            cause in served.api.post(f"/emergencies/{name}/photos", content=body).json()["detail"]
        )
    assert send(served, f"{name}/photos", photo, 403)
    served.api.post(f"/emergencies/{name}/photos", content=photo).raise_for_status()
    stored = b"".join(file.read_bytes() for file in (served.folder / "log").rglob("*.blk"))
    assert not [word for word in (b"a mark", b"Ada Vale", b"ECALLEXAMPLE") if word in stored]

    def seen_by(user):
        answer = served.api.get(f"/emergencies/{name}/photos/1", headers=by(served, user))
        return answer.content == photo or answer.status_code

    assert [seen_by(user) for user in ("near", "far")] == [True, 403]
    [case, *_] = served.api.get("/referrals", headers=by(served, "near")).json()
    assert case["reports"][0]["particulars"] == {"owner": "Ada Vale"}
    refusal = {"accept": False, "reason": "full"}
    served.api.post(
        f"/referrals/{case['referral']['id']}", json=refusal, headers=by(served, "near")
    )
    assert [seen_by(user) for user in ("near", "far")] == [403, True]
    [case, *_] = served.api.get("/referrals", headers=by(served, "near")).json()
    assert (case["referral"]["status"], case["reports"]) == ("refused", [])

    served.post(f"/emergencies/{name}/close")
    greentunnel("forget", name, "--site", served.folder)
    assert (seen_by("admin"), served.get(f"/emergencies/{name}")["particulars"]) == (404, {})
