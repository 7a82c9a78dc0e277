"""edge vehicle."""

import asyncio
import signal
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from greentunnel.cli import terminal
from greentunnel.errors import BadInput
from greentunnel.stopping import until_stopped


def vehicle(
    enrolment: Annotated[Path, Option(help="From `greentunnel enrol`.")],
    settings_file: Annotated[Path, Option("--settings", help="Its devices, crew and unit.")],
    state: Annotated[
        Path | None, Option(help="A folder for its outbox. By default, the enrolment file's.")
    ] = None,
) -> None:
    """Run a vehicle: position, orders, crew safety. On a terminal it shows the crew's screen."""
    from bus.enrolment import BadEnrolment, read_enrolment
    from edge.vehicle.car.agent import CarAgent
    from edge.vehicle.client import Vehicle
    from edge.vehicle.console.car_keys import CarKeypad
    from edge.vehicle.console.crew_keys import CrewKeypad
    from edge.vehicle.console.terminal import is_attached, run_console
    from edge.vehicle.crew.agent import CrewAgent
    from edge.vehicle.settings import FORMAT, VehicleSettings
    from events.subjects import token
    from greentunnel.tomlfiles import read_toml

    settings = read_toml(settings_file, VehicleSettings, FORMAT)
    try:
        # Not after the file, which gets a new name when the vehicle is enrolled again.
        name = token(read_enrolment(enrolment, "vehicle", "car").name)
        outbox = (state or enrolment.parent) / f"{name}.outbox"
        client = Vehicle(enrolment, outbox, settings.unit.id)
    except BadEnrolment as error:
        raise BadInput(str(error)) from error
    is_car = client.enrolment.kind == "car"
    if is_car != (settings.car is not None):
        raise BadInput(
            f"{settings_file}: the table [car] goes with a file from `greentunnel enrol car`, "
            "and such a file needs one"
        )
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # It outlives its display.
    if is_attached() and sys.stderr.isatty():
        terminal.log_to_file(outbox.with_suffix(".log"))

    async def run() -> None:
        async with client:
            agent = (CarAgent if is_car else CrewAgent)(client, settings)
            keypad = (CarKeypad if is_car else CrewKeypad)(agent)
            await until_stopped(agent.run(), *([run_console(keypad)] if is_attached() else []))
            await agent.sign_off()

    asyncio.run(run())
