"""Compares the table of controllers with the map, and with the controllers themselves."""

import asyncio
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from edge.roadside.driver import ControllerError, Driver, Timing, Unreachable
from edge.roadside.drivers import open_drivers
from edge.roadside.rsmp.supervisor import CannotListen
from edge.roadside.table import Controller, Endpoint, Table
from roads.junctions import Junction

_LOOK_AGAIN_S = 0.1


class Finding(NamedTuple):
    about: str
    problem: str | None  # None if all is well with it.


def against_map(table: Table, junctions: Mapping[str, Junction]) -> Iterator[Finding]:
    for (name, approach), line in table.lines.items():
        if name not in junctions:
            yield Finding(f"line {line}", f"the map has no signalised junction {name}")
        elif approach not in (known := [a.id for a in junctions[name].approaches]):
            problem = f"{name} has no approach {approach}, only {', '.join(known)}"
            yield Finding(f"line {line}", problem)
    for name in dict.fromkeys(name for c in table.controllers for name in c.junctions):
        for way_in in junctions[name].approaches if name in junctions else ():
            if (name, way_in.id) not in table.lines:
                problem = f"approach {way_in.id} has no row; if it has no input, add one left empty"
                yield Finding(name, problem)


async def against_controllers(
    table: Table, journals: Path, rsmp: Endpoint, timing: Timing
) -> list[Finding]:
    """Only reads from them, all at once."""
    try:
        return await _examine_all(table.controllers, journals, rsmp, timing)
    except CannotListen as error:
        others = [c for c in table.controllers if c.link.protocol != "rsmp"]
        problem = f"{error}; they dial one supervisor, so stop the agent to check them"
        found = await _examine_all(others, journals, rsmp, timing)
        return [*found, Finding("RSMP controllers", problem)]


async def _examine_all(
    controllers: Sequence[Controller], journals: Path, rsmp: Endpoint, timing: Timing
) -> list[Finding]:
    async with open_drivers(controllers, journals, rsmp, timing) as drivers:
        problems = await asyncio.gather(*map(examine, drivers.values()))
    return [Finding(name, problem) for name, problem in zip(drivers, problems, strict=True)]


async def examine(driver: Driver) -> str | None:
    """What is wrong with its controller, once that has had time to be heard from."""
    give_up_at = time.monotonic() + driver.first_contact_s
    while True:
        try:
            return "; ".join(await driver.examine()) or None
        except ControllerError as error:
            if not isinstance(error, Unreachable) or time.monotonic() >= give_up_at:
                return str(error)
        await asyncio.sleep(_LOOK_AGAIN_S)
