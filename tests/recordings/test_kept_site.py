"""What a release stored opens, whole. Run as a module, it keeps the present format."""

import tempfile
from pathlib import Path

import pytest

from greentunnel import backups
from greentunnel.site import Site
from tests.pictures import png
from tests.processes import Served, greentunnel
from tests.sketch import grid_town

FORMATS = Path(__file__).with_name("formats")


@pytest.mark.parametrize("backup", sorted(FORMATS.glob("site-*.zip")), ids=lambda path: path.stem)
def test_a_site_of_every_format_opens_whole_and_goes_on(backup, tmp_path):
    greentunnel("restore", backup, "--site", folder := tmp_path / "site")
    with Served(folder) as served:
        assert served.get("/incidents/I1")["patient_name"] == "Ada Vale"
        assert served.get("/emergencies/E1")["particulars"]["registration"] == "AB-12-CD"
        assert served.api.get("/emergencies/E1/photos/1").content.startswith(b"\x89PNG")
        assert [vehicle["id"] for vehicle in served.get("/vehicles")] == ["007"]
        assert len(served.get("/obstacles")) == 1
        assert served.call((500, 0))["id"] == "I2"
        fixes = greentunnel("query", "SELECT vehicle FROM positions", "--site", folder)
    assert "007" in fixes.stdout


def test_the_present_format_is_kept():
    assert (FORMATS / f"site-{backups.FORMAT}.zip").exists()


def keep(folder):
    site = Site.create(folder / "kept", grid_town().write(folder / "grid.osm"))
    with Served(site.folder) as served:
        served.ambulance("007", (330, 0), speed_mps=10, heading_deg=90)
        served.call((1900, 0), patient_name="Ada Vale")
        served.radio("007", "en_route")
        served.post("/obstacles", (1500, 0))
        served.post("/emergencies", (100, 0), type="mechanical", registration="AB-12-CD")
        served.api.post("/emergencies/E1/photos", content=png()).raise_for_status()
        greentunnel("analytics", "--once", "--site", site.folder)
    greentunnel("backup", FORMATS / f"site-{backups.FORMAT}.zip", "--site", site.folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        keep(Path(scratch))
