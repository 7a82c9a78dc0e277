import fcntl
import json
import shutil

import pytest

from events.maps import AddSignal
from greentunnel.roadside.draft import draft
from greentunnel.service import Service
from greentunnel.site import Site
from handlers.refusals import Refused
from roads.mapfile import encode_map
from tests.processes import Served, greentunnel
from tests.sketch import Sketch, at, grid_town, metres


def course(served):
    (tunnel,) = served.get("/tunnels")
    assert tunnel["status"] == "running"
    return [metres(point) for point in tunnel["geometry"]]


def newer_town():
    """North Road has another name, and the last signal is gone."""
    sketch = grid_town()
    sketch.node((1600, 0), highway=None)
    return sketch.xml().replace("North Road", "Polar Road").encode()


def left_behind(change):
    return sorted({item["kind"] for item in change["left_behind"]})


def test_an_ambulance_carries_on_across_a_correction_a_replacement_and_a_restart(site, grid_city):
    folder = site.folder
    (folder / "controllers.csv").write_bytes(draft(grid_city.junctions))
    with Served(folder) as served:
        served.ambulance("A1", (250, 0), speed_mps=10, heading_deg=90)
        served.call((1900, 0))
        served.radio("A1", "en_route")
        served.post("/obstacles", street="North Road", speed_kph=10)
        served.post("/obstacles", (1400, 400))
        closing = {"kind": "close_street", "street": "North Road", "key": "once"}
        first = served.post("/map/corrections", **closing, status=201)
        assert served.post("/map/corrections", **closing) == first
        assert (first["correction"], left_behind(first)) == (1, ["obstacle"])

        served.post("/vehicles/A1/positions", (270, 0), speed_mps=10, heading_deg=90)
        block = "{},{}".format(*at(600, 0))
        done = greentunnel("map", "correct", "close", "--at", block, "--site", folder, "--json")
        assert json.loads(done.stdout)["map"] == served.get("/board")["map"] != first["map"]
        assert course(served)[0] == (270, 0)
        assert (800, 400) in course(served)

        rehearsal = served.api.put("/map/extract?dry_run=true", content=newer_town()).json()
        assert left_behind(rehearsal) == ["controller", "correction"]
        assert served.get("/map")["id"] != rehearsal["map"]
        replaced = served.api.put("/map/extract?name=newer.osm", content=newer_town()).json()
        assert replaced["left_behind"] == rehearsal["left_behind"]
        assert served.get("/map")["name"] == "newer.osm"
        assert [bool(c["problem"]) for c in served.get("/map/corrections")] == [True, False]
        served.post("/vehicles/A1/positions", (290, 0), speed_mps=10, heading_deg=90)
        before = course(served)
        assert (800, 400) in before

    assert list(site.snapshots.iterdir())
    with Served(folder) as served:
        assert course(served) == before
        assert served.get("/map/changes")[-1] == replaced
        served.api.delete("/map/corrections/2").raise_for_status()
        assert (800, 400) not in course(served)
        assert "not applied" in greentunnel("map", "show", "--site", folder).stdout

    shutil.rmtree(site.snapshots)
    checked = greentunnel("controllers", "check", "--offline", "--site", folder, status=1)
    assert "no signalised junction" in checked.stdout
    assert "Map changed: replaced by newer.osm" in greentunnel("replay", "--site", folder).stdout
    greentunnel("replay", "--site", folder, "--verify")


def test_a_bad_change_is_refused_and_leaves_nothing(site, served):
    def refusal(response, status):
        assert response.status_code == status, response.text
        return response.json()["detail"]

    elsewhere = Sketch()
    elsewhere.road((90_000, 0), (90_400, 0))
    assert "damaged" in refusal(served.api.put("/map/extract", content=b"x" * 500_000), 422)
    assert "another place" in refusal(served.api.put("/map/extract", content=elsewhere.xml()), 422)
    assert "no correction 4" in refusal(served.api.delete("/map/corrections/4"), 404)
    served.post("/map/corrections", kind="paint", status=422)
    served.post("/map/corrections", (200, 200), kind="add_signal", status=422)
    with (site.run / "map.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        served.post("/map/corrections", (200, 0), kind="add_signal", status=409)
    assert served.get("/map/changes") == []
    assert len(list(site.maps.folder.iterdir())) == 1


async def test_a_site_without_an_extract_cannot_be_corrected(tmp_path, grid_city):
    (tmp_path / "town.gtmap").write_bytes(encode_map(grid_city))
    service = Service(Site.create(tmp_path / "site", tmp_path / "town.gtmap"))
    async with service.running():
        with pytest.raises(Refused, match="no OpenStreetMap extract"):
            await service.change_map(AddSignal(*at(200, 0)), "admin", "request", False)
