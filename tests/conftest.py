import os
from pathlib import Path

import pytest
from hypothesis import settings

from greentunnel.site import Site
from tests.processes import Served
from tests.sketch import grid_town
from tests.story import Story

REAL_MAPS = (
    "moscow.osm.gz",
    "newport-uk.osm.pbf",
    "portland.osm.pbf",
    "porto-alegre.osm.pbf",
    "porto.osm.pbf",
)
# Workers take files in this order, so that none is left alone with a long one at the end. The demo
# also imports the real maps, which later tests then find in the cache.
LONGEST_FIRST = (
    "tests/greentunnel/test_demo.py",
    "tests/faults/",
    "tests/simulators/sumo/",
    "tests/web/",
    "tests/greentunnel/",
    "tests/edge/",
    "tests/recordings/",
    "tests/roads/",
)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(path) for path in LONGEST_FIRST])


@pytest.fixture(scope="session", autouse=True)
def map_cache(tmp_path_factory):
    """Keeps the tests, and the processes they start, out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        # Parallel workers each have a folder within the run's, and share the cache.
        own = tmp_path_factory.getbasetemp()
        run = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
        patch.setenv("GREENTUNNEL_CACHE", str(run / "cache"))
        yield


@pytest.fixture(scope="session")
def data_file():
    """Finds a file under GREENTUNNEL_TEST_DATA; skips the test if that is not set."""
    folder = os.environ.get("GREENTUNNEL_TEST_DATA")
    if not folder:
        pytest.skip("GREENTUNNEL_TEST_DATA does not name a folder of real maps")

    def find(name):
        path = Path(folder).resolve() / name
        assert path.exists(), f"{path} is missing"
        return path

    return find


@pytest.fixture(scope="session")
def grid_city():
    return grid_town().city()


@pytest.fixture
def town(grid_city):
    return Story(grid_city)


@pytest.fixture
def responding(town):
    """A1 is under way along Main Street, from its west end to 1,900 m."""
    town.vehicle("A1", (50, 0), speed=10, heading=90)
    town.call((1900, 0))
    town.radio("A1", "en_route")
    return town


@pytest.fixture(scope="session")
def grid_file(tmp_path_factory):
    return grid_town().write(tmp_path_factory.mktemp("maps") / "grid.osm")


@pytest.fixture
def site(tmp_path, grid_file):
    return Site.create(tmp_path / "site", grid_file)


@pytest.fixture
def served(site):
    """The site, served by the real command."""
    with Served(site.folder) as server:
        yield server


@pytest.fixture(params=REAL_MAPS)
def real_map(request, data_file):
    return data_file(f"maps/{request.param}")
