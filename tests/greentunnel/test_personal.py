"""Personal details: sealed in the log, and gone once an incident is forgotten."""

import json

from tests.processes import Served, greentunnel
from tests.sketch import at

SECRETS = {
    "caller": "Quentin Zabriskie",
    "phone": "07700 900123",
    "patient_name": "Ximena Yarborough",
}
WORDS = [*SECRETS.values(), "blue door", "dog is friendly", "breathing again"]


def leaks(folder):
    stored = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    assert b"Chest pain" in stored
    return [words for words in WORDS if words.encode() in stored]


def test_details_are_sealed_and_forgetting_destroys_them_for_good(site):
    with Served(site.folder) as served:
        served.ambulance("A1", (50, 0))
        details = SECRETS | {"patient_age": 71, "indication": "Chest pain"}
        assert served.call((900, 0), key="k", **details) == served.call(
            (900, 0), key="k", **details
        )
        served.call((0, 800), caller="Another Caller")
        served.api.patch(
            "/incidents/I1", json={"description": "blue door", "floor": "3"}
        ).raise_for_status()
        served.post("/incidents/I1/notes", text="dog is friendly")
        served.radio("A1", "on_scene")
        served.post("/vehicles/A1/condition", condition="breathing again", transport=False)
        shown = served.get("/incidents/I1")
        assert [words for words in WORDS if words not in json.dumps(shown)] == []
        assert (shown["opened_by"], shown["notes"][0]["author"]) == ("admin", "admin")
        assert "still open" in greentunnel("forget", "I1", "--site", site.folder, status=2).stderr
        served.radio("A1", "available")
    assert any(site.snapshots.iterdir())
    assert leaks(site.folder) == []

    with Served(site.folder) as served:
        assert served.get("/incidents/I1")["caller"] == SECRETS["caller"]
        assert len(list((site.keys / "incidents").iterdir())) == 2
        greentunnel("forget", "I1", "--site", site.folder)
        assert len(list((site.keys / "incidents").iterdir())) == 1
        shown = served.get("/incidents/I1")
        assert [words for words in WORDS if words in json.dumps(shown)] == []
        assert (shown["forgotten"], shown["indication"]) == (True, "Chest pain")
        assert served.get("/incidents/I2")["caller"] == "Another Caller"
        assert "forgotten" in served.post("/incidents/I1/notes", text="more", status=409)["detail"]
        assert "no incident" in served.post("/incidents/I9/forget", status=404)["detail"]
    assert (
        "I1 is completed"
        in greentunnel("replay", "--site", site.folder, "--incident", "I1", "--verify").stdout
    )


def test_records_are_kept_from_the_command_line(served):
    def admin(*arguments, status=0):
        return greentunnel("admin", *arguments, "--site", served.folder, status=status)

    lat, lon = at(0, 0)
    admin(
        "set",
        "facility",
        "007",
        "type=hospital",
        f"lat={lat}",
        f"lon={lon}",
        "services=burns, stroke",
    )
    admin("set", "facility", "007", "name=St Anne's", "takes_patients=false", "services=")
    saved = served.get("/facilities/007")
    assert (saved["name"], saved["takes_patients"], saved["services"], saved["lat"]) == (
        "St Anne's",
        False,
        [],
        lat,
    )
    assert "takes_patients=false" in admin("list", "facilities").stdout
    assert "one of type, lat" in admin("set", "facility", "007", "colour=red", status=2).stderr
    admin("remove", "facility", "007")
    assert served.get("/facilities") == []
