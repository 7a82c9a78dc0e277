import pytest

from bus import streams
from events.message import Unreadable
from greentunnel.access import visiting
from tests.edge.street import Street


@pytest.fixture
async def street(site):
    async with visiting(site) as bus:
        await streams.ensure_streams(bus, 30, 1)
        street = Street(site, bus)
        async with street.stack:
            street.spawn(street.collect())
            yield street
    assert not street.all(Unreadable)


@pytest.fixture
async def kerb(site):
    """A street without a bus, for tests of the drivers alone."""
    street = Street(site, None)
    async with street.stack:
        yield street
