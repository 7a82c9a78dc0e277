"""demo."""

import asyncio
import socket
import tempfile
from collections.abc import Awaitable
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from greentunnel.cli import terminal
from greentunnel.cli.sites import MAP_HELP
from greentunnel.errors import BadInput
from greentunnel.stopping import until_stopped

_USUAL_PORT = 8000
_HEADLESS_MINUTES = 10
_LIVE_CARS, _HEADLESS_CARS = 60, 15
_SUMMARY = """\
{incidents} incidents, {arrived} of them reached, {priority_requests} priority requests
Reroutes round an obstacle: {reroutes}
Crossings of two tunnels: {crossings}
Alarms that became incidents: {alarms}
Warnings to drivers: {driver_warnings}"""


def demo(
    map_file: Annotated[
        Path | None, Option("--map", help=f"{MAP_HELP} By default, a generated town.")
    ] = None,
    folder: Annotated[
        Path | None, Option("--site", help="Keep the site in this folder, to replay it later.")
    ] = None,
    seed: Annotated[int, Option(help="The same seed gives the same shift.")] = 1,
    port: Annotated[
        int | None, Option(min=0, max=65_535, help="By default 8000, or else a free one.")
    ] = None,
    headless: Annotated[bool, Option("--headless", help="No web, and as fast as it goes.")] = False,
    minutes: Annotated[
        float | None, Option(min=0, max=100_000, help="By default 10 headless, else until Ctrl-C.")
    ] = None,
    speed: Annotated[float, Option(min=0.1, max=100, help="Speeds up the live shift.")] = 1,
    as_json: Annotated[bool, Option("--json", help="Print the counts as JSON.")] = False,
) -> None:
    """Run a simulated shift through the real bus and centre, live in the browser."""
    from greentunnel.analytics.running import keep_projecting
    from greentunnel.demo import Demo, demo_site, start_time

    if headless and minutes is None:
        minutes = _HEADLESS_MINUTES
    seconds = None if minutes is None else round(minutes * 60)
    pace = None if headless else speed
    listener = None if headless else _claim(port)

    async def run(shown: Demo) -> bool:
        async with AsyncExitStack() as stack:
            centre = await stack.enter_async_context(shown.service.running())
            beside: list[Awaitable[None]] = [asyncio.shield(centre)]
            if listener:
                from greentunnel.serving import web_server

                url = await stack.enter_async_context(web_server(shown.service, listener))
                terminal.tell("The shift is running. Open the first link, and stop with Ctrl-C.")
                for page, link in shown.links(url).items():
                    terminal.tell(f"{page:<9}{link}")
                beside.append(keep_projecting(shown.service.site))
            with terminal.bar("Simulating", seconds or 0, shown=headless) as progress:
                return await until_stopped(shown.run(seconds, pace, progress), *beside)

    with tempfile.TemporaryDirectory(prefix="greentunnel-") as scratch:
        with terminal.steps() as progress:
            site = demo_site(folder or Path(scratch, "demo"), map_file, Path(scratch), progress)
        cars = _HEADLESS_CARS if headless else _LIVE_CARS
        shown = Demo(site, seed, start_time(minutes, pace), cars)
        if asyncio.run(run(shown)) and headless:
            terminal.tell("Stopped before the end of the shift.")
            raise Exit(1)

    if as_json:
        terminal.print_json(shown.counts())
    else:
        print(_SUMMARY.format_map(shown.counts()))


def _claim(port: int | None) -> socket.socket:
    from greentunnel.serving import claim_port

    try:
        return claim_port("127.0.0.1", _USUAL_PORT if port is None else port)
    except BadInput:
        if port is not None:
            raise
        return claim_port("127.0.0.1", 0)
