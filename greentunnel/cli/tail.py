"""tail."""

import asyncio
import json
import sys
from typing import Annotated

import msgspec
from typer import Option

from greentunnel.cli import replay, terminal
from greentunnel.cli.sites import SiteOption
from greentunnel.stopping import until_stopped


def tail(
    folder: SiteOption,
    types: Annotated[
        list[str] | None, Option("--type", metavar="TYPE", help="Such as 'priority_*'.")
    ] = None,
    incident: Annotated[list[str] | None, Option(metavar="ID")] = None,
    vehicle: Annotated[list[str] | None, Option(metavar="ID")] = None,
    junction: Annotated[list[str] | None, Option(metavar="ID")] = None,
    telemetry: Annotated[bool, Option("--telemetry", help="Positions and signals too.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print JSON lines.")] = False,
) -> None:
    """Follow the live log until Ctrl-C. Each filter can be repeated."""
    from greentunnel.recordings.tail import Line, Sieve, Tail
    from greentunnel.site import Site

    sieve = Sieve(types or [], incident or [], vehicle or [], junction or [])
    sieve.check(telemetry=telemetry)

    def show_line(line: Line) -> None:
        if not sieve.passes(line):
            return
        if as_json:  # In ASCII, since JSON lets some control characters through.
            print(json.dumps(msgspec.to_builtins(line), separators=(",", ":")))
        else:
            replay.print_entry(line)
        sys.stdout.flush()

    following = Tail(Site(folder), show_line, terminal.tell, telemetry=telemetry)
    asyncio.run(until_stopped(following.follow()))
