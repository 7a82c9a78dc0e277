"""A centre in a process of its own, with a fleet registered."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NamedTuple

from benchmarks.load.fleet import Fleet
from benchmarks.load.traffic import Traffic
from benchmarks.processes import Process, running
from bus.connection import Bus, connect
from greentunnel.access import running_bus
from greentunnel.site import Site


class City(NamedTuple):
    centre: Process
    bus: Bus
    fleet: Fleet
    traffic: Traffic


@asynccontextmanager
async def city_of(site: Site, vehicles: int) -> AsyncIterator[City]:
    fleet = Fleet(site.open_map(site.identity.map), vehicles, site.identity.region, seed=1)
    with running("centre", site) as centre:
        async with connect(await running_bus(site), site.identity.region) as bus:
            await (traffic := Traffic(bus, fleet)).register()
            yield City(centre, bus, fleet, traffic)
