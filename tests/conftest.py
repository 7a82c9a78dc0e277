import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def map_cache(tmp_path_factory):
    """Keeps the tests, and the processes they start, out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GREENTUNNEL_CACHE", str(tmp_path_factory.mktemp("cache")))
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
