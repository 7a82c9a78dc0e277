"""simulate gps."""

import asyncio
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from greentunnel.cli import terminal
from greentunnel.cli.sites import MAP_HELP
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from simulators.onboard.rig import Rig

SerialPort = Annotated[str | None, Option(help="A serial port, in place of a pseudo-terminal.")]

_PLACE = "As for route: lat,lon or an address."
_LINGER_S = 2.0  # So that a reader sees the vehicle standing at the end.


def gps(
    map_file: Annotated[Path, Option("--map", help=MAP_HELP)],
    start: Annotated[str, Option("--from", metavar="PLACE", help=_PLACE)],
    end: Annotated[str, Option("--to", metavar="PLACE", help=_PLACE)],
    speed_kph: Annotated[float, Option(min=1, max=255)] = 50,
    seed: Annotated[int, Option(help="Decides the sensors' flaws.")] = 0,
    noise: Annotated[
        float, Option(min=0, max=10, help="Scales them: 0 is perfect, 1 is ordinary.")
    ] = 1,
    outage: Annotated[
        list[str] | None,
        Option(metavar="START:SECONDS", help="No fix, from START s into the drive. Repeatable."),
    ] = None,
    wait_s: Annotated[float, Option(min=0, help="Stand this long before setting off.")] = 0,
    stay: Annotated[bool, Option("--stay", help="Stand at the end until stopped.")] = False,
    folder: Annotated[
        Path | None, Option(help="Gets steady links to the ports: gps, compass and obd.")
    ] = None,
    gps_port: SerialPort = None,
    compass_port: SerialPort = None,
    obd_port: SerialPort = None,
) -> None:
    """Drive a route in real time, as a GPS receiver, a compass and an OBD adapter."""
    from greentunnel.city import City
    from greentunnel.stopping import until_stopped
    from simulators.onboard.path import Polyline
    from simulators.onboard.rig import Device, Rig

    if math.isnan(speed_kph + noise + wait_s):
        raise BadInput("--speed-kph, --noise and --wait-s must be numbers")
    outages = [_outage(text) for text in outage or ()]
    with terminal.steps() as progress:
        route = City(map_file, progress).route(start, end)
    point, heading_deg, _ = Polyline(route.geometry).pose(0, 0)
    ports: dict[Device, str | None] = {"gps": gps_port, "compass": compass_port, "obd": obd_port}
    rig = Rig(folder, point, seed=seed, noise=noise, ports=ports)
    rig.stand(point, heading_deg)

    async def run() -> None:
        for device, path in rig.paths.items():
            print(terminal.inert(f"{device} {path}"), flush=True)
        await _pass(rig, wait_s)
        seconds = route.metres / speed_kph * 3.6
        terminal.tell(f"Driving {route.metres / 1000:.2f} km, for {seconds:.0f} s")
        rig.drive(route.geometry, speed_kph)
        await _pass(rig, math.inf if stay else seconds + _LINGER_S, outages)

    opened = False
    try:
        with rig:
            opened = True
            asyncio.run(until_stopped(run()))
    except OSError as error:
        if not opened:
            raise BadInput(f"cannot make or open the ports: {error}") from error
        terminal.tell(f"Error: a port failed: {error}")
        raise Exit(1) from error


async def _pass(
    rig: "Rig", seconds: float, outages: list[tuple[float, float]] | None = None
) -> None:
    began_s = time.monotonic()
    while (elapsed_s := time.monotonic() - began_s) < seconds and not rig.broken:
        lost = any(from_s <= elapsed_s < to_s for from_s, to_s in outages or ())
        if lost != rig.gps_outage:
            terminal.tell("GPS is lost" if lost else "GPS is back")
        rig.gps_outage = lost
        await asyncio.sleep(0.05)


def _outage(text: str) -> tuple[float, float]:
    complaint = f"--outage takes START:SECONDS, such as 30:60, not {text!r}"
    try:
        start_s, seconds = map(float, text.split(":"))
    except ValueError as error:
        raise BadInput(complaint) from error
    if not (start_s >= 0 and seconds > 0):
        raise BadInput(complaint)
    return start_s, start_s + seconds


COMMANDS: list[Callable[..., None]] = [gps]
