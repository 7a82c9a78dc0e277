"""The `greentunnel` command. Each subcommand imports what it needs when it runs, to start fast."""

import logging
import sys
from collections.abc import Callable
from typing import Annotated, Literal

import typer

from bus.database import BadDatabase
from bus.errors import BusError
from greentunnel.cli import (
    accounts,
    admin,
    agents,
    analysts,
    calibrate,
    captures,
    demo,
    drives,
    evaluate,
    imports,
    maps,
    messages,
    operations,
    phones,
    recordings,
    replay,
    roadside,
    route,
    schemas,
    sites,
    terminal,
    vehicle,
)
from greentunnel.errors import BadInput
from greentunnel.release import VERSION
from handlers.refusals import Refused
from roads.errors import NoRoute, RoadsError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_COMMANDS: tuple[Callable[..., None], ...] = (
    demo.demo,
    sites.init,
    sites.serve,
    sites.centre,
    sites.web,
    sites.gateway,
    operations.cluster,
    operations.doctor,
    operations.backup,
    operations.restore,
    accounts.token,
    accounts.tokens,
    accounts.password,
    accounts.audit,
    agents.enrol,
    agents.rotate,
    agents.revoke,
    agents.agents,
    route.route,
    evaluate.evaluate,
    replay.replay,
    admin.forget,
    calibrate.calibrate,
    schemas.schemas,
    *analysts.COMMANDS,
    *recordings.COMMANDS,
)
for command in _COMMANDS:
    app.command()(command)
_GROUPS: tuple[tuple[str, str, list[Callable[..., None]]], ...] = (
    ("edge", "Run a program of the field.", [vehicle.vehicle, roadside.roadside]),
    ("controllers", "Draft and check the table of controllers.", [roadside.draft, roadside.check]),
    ("simulate", "Stand in for equipment.", [roadside.controller, *drives.COMMANDS]),
    ("decode", "Show what is read in a capture.", [*captures.COMMANDS, *messages.COMMANDS]),
)
for name, purpose, commands in _GROUPS:
    group = typer.Typer(no_args_is_help=True, help=purpose)
    for member in commands:
        group.command()(member)
    app.add_typer(group, name=name)
for name, group in (analysts.GROUPS | recordings.GROUPS).items():
    app.add_typer(group, name=name)
app.add_typer(admin.app, name="admin")
app.add_typer(phones.app, name="phones")
app.add_typer(maps.app, name="map")
app.add_typer(imports.app, name="import")


def _print_version(asked: bool) -> None:
    if asked:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    log: Annotated[
        Literal["text", "json"],
        typer.Option(envvar=terminal.LOG_VARIABLE, help="JSON also has a line for each event."),
    ] = "text",
) -> None:
    """Gets emergency vehicles to people sooner."""
    terminal.log_to_stderr(log)


def main() -> None:
    """Exits with 0 on success, 1 for a failed job or check, and 2 for bad input."""
    terminal.log_to_stderr()
    try:
        app(prog_name="greentunnel")
    except (BadInput, BadDatabase, Refused, RoadsError, BusError) as error:
        terminal.tell(f"Error: {error}", logging.ERROR)
        sys.exit(1 if isinstance(error, NoRoute | BusError) else 2)
