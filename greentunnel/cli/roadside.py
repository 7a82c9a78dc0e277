"""edge roadside, controllers draft, controllers check and simulate controller."""

import asyncio
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from typer import Exit, Option

from events.message import Id
from greentunnel.cli import terminal
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput

TableOption = Annotated[
    Path | None, Option("--table", help="The table. By default, SITE/controllers.csv.")
]
RsmpHost = Annotated[str, Option(help="The address that RSMP controllers dial.")]
RsmpPort = Annotated[int, Option(min=0, max=65_535, help="The port that they dial.")]

_LOOPBACK, _RSMP_PORT, _SIMULATED_SNMP_PORT = "127.0.0.1", 12111, 1161


def roadside(
    folder: Annotated[Path | None, Option("--site", help="The site's folder.")] = None,
    enrolment: Annotated[
        Path | None, Option(help="Instead of --site. The table and secrets lie beside it.")
    ] = None,
    table_file: TableOption = None,
    shadow: Annotated[
        bool, Option("--shadow", help="Record requests without sending them.")
    ] = False,
    name: Annotated[str, Option(help="With --site, what its reports call it.")] = "roadside",
    rsmp_host: RsmpHost = _LOOPBACK,
    rsmp_port: RsmpPort = _RSMP_PORT,
    poll_s: Annotated[float, Option(min=0.1, max=10, help="How often to read the lamps.")] = 1.0,
) -> None:
    """Pass the centre's priority requests to signal controllers."""
    from edge.roadside.driver import Timing
    from edge.roadside.table import Endpoint
    from greentunnel.roadside.running import open_agent, post_at_site, post_beside
    from greentunnel.site import Site
    from greentunnel.stopping import until_stopped

    try:
        msgspec.convert(name, Id)
    except msgspec.ValidationError as error:
        raise BadInput("--name must be one line of up to 64 characters") from error
    if folder and not enrolment:
        post = post_at_site(Site(folder), name, table_file)
    elif enrolment and not folder:
        post = post_beside(enrolment, table_file)
    else:
        raise BadInput("give either --site or --enrolment")
    table = post.load_table()
    if not table.controllers:
        raise BadInput(f"{post.table} names no controller: fill some rows in")

    async def run() -> list[str]:
        rsmp, timing = Endpoint(rsmp_host, rsmp_port), Timing(poll_s=poll_s)
        async with open_agent(post, table, rsmp, timing, shadow=shadow) as agent:
            async with agent.running() as task:
                await until_stopped(asyncio.shield(task))
            return agent.unreleased

    if unreleased := asyncio.run(run()):
        terminal.tell(f"Error: no release was confirmed by {', '.join(unreleased)}")
        raise Exit(1)


def draft(folder: SiteOption, table_file: TableOption = None) -> None:
    """Write a table with a row for each approach of the map's signalised junctions."""
    from greentunnel.maps.changes import map_in_force
    from greentunnel.roadside import draft as roadside_draft
    from greentunnel.roadside import secrets as roadside_secrets
    from greentunnel.roadside.running import secrets_path, table_path
    from greentunnel.site import Site, write_durably

    site = Site(folder)
    path, junctions = table_path(site, table_file), map_in_force(site).junctions
    try:
        with path.open("xb") as file:
            file.write(roadside_draft.draft(junctions))
        if not secrets_path(site).exists():
            write_durably(secrets_path(site), roadside_secrets.TEMPLATE.encode())
    except FileExistsError as error:
        raise BadInput(f"{path} already exists; name another file with --table") from error
    except OSError as error:
        raise BadInput(f"cannot write {error.filename or path}: {error.strerror}") from error
    approaches = sum(len(junction.approaches) for junction in junctions)
    print(f"Drafted {path}: {len(junctions)} junctions, {approaches} approaches")
    terminal.tell(f"Next: fill it in, with any SNMP secrets in {secrets_path(site)}, and check it")


def check(
    folder: SiteOption,
    table_file: TableOption = None,
    offline: Annotated[bool, Option("--offline", help="Compare it with the map only.")] = False,
    rsmp_host: RsmpHost = _LOOPBACK,
    rsmp_port: RsmpPort = _RSMP_PORT,
) -> None:
    """Compare the table with the map and the live controllers. Changes nothing on them."""
    from edge.roadside.driver import Timing
    from edge.roadside.journal import BadJournal
    from edge.roadside.table import Endpoint
    from greentunnel.maps.changes import map_in_force
    from greentunnel.roadside.check import against_controllers, against_map
    from greentunnel.roadside.running import journals, load_table
    from greentunnel.site import Site

    site = Site(folder)
    table, city = load_table(site, table_file), map_in_force(site)
    findings = list(against_map(table, city.junction))
    if not offline:
        rsmp = Endpoint(rsmp_host, rsmp_port)
        try:
            findings += asyncio.run(against_controllers(table, journals(site), rsmp, Timing()))
        except BadJournal as error:
            raise BadInput(str(error)) from error
    for about, problem in findings:
        print(terminal.inert(f"{about}: {problem or 'ok'}"))
    problems = sum(finding.problem is not None for finding in findings)
    served = sum(len(controller.entries) for controller in table.controllers)
    print(
        f"Controllers: {len(table.controllers)}. "
        f"Approaches with an input: {served} of {len(city.approach_on)}. Problems: {problems}."
    )
    if problems:
        raise Exit(1)


def controller(
    protocol: Annotated[
        Literal["ntcip1202", "ntcip1211", "rsmp"],
        Option(help="One cabinet answers both NTCIP protocols."),
    ] = "ntcip1202",
    host: Annotated[str, Option(help="Where NTCIP listens, or RSMP dials.")] = _LOOPBACK,
    port: Annotated[
        int | None, Option(min=0, max=65_535, help="By default 1161, or 12111 for RSMP.")
    ] = None,
    secrets: Annotated[
        Path | None,
        Option(exists=True, dir_okay=False, help="An snmp.toml. By default, community public."),
    ] = None,
    max_presence_s: Annotated[int, Option(min=0, max=65_535, help="0 for no limit.")] = 120,
    site_id: Annotated[str, Option(help="Its name in RSMP.")] = "SIM1",
) -> None:
    """Run a signal controller with four phases, and print what its lamps show."""
    from edge.roadside.ntcip.credentials import Credentials
    from edge.roadside.table import Endpoint
    from greentunnel.roadside.secrets import read_secrets
    from greentunnel.stopping import until_stopped
    from simulators.cabinets.lamps import keep_ticking
    from simulators.cabinets.ntcip import NtcipCabinet
    from simulators.cabinets.rsmp import RsmpCabinet
    from simulators.cabinets.snmp import answering

    accepted = list(read_secrets(secrets).values()) if secrets else [Credentials("2c", "public")]
    if not accepted:
        raise BadInput(f"{secrets} has no section, so no one could sign in")
    cabinet = RsmpCabinet(site_id) if protocol == "rsmp" else NtcipCabinet(max_presence_s)
    usual_port = _RSMP_PORT if protocol == "rsmp" else _SIMULATED_SNMP_PORT
    at, shown = Endpoint(host, usual_port if port is None else port), ""

    def tick() -> None:
        nonlocal shown
        cabinet.tick()
        asked = f"; asked for {', '.join(map(str, cabinet.wanted))}" if cabinet.wanted else ""
        if shown != (shown := f"{cabinet.lamps}{asked}"):
            print(shown, flush=True)

    async def run() -> None:
        if isinstance(cabinet, RsmpCabinet):
            terminal.tell(f"Dialling {at} as {site_id}")
            await until_stopped(keep_ticking(tick, 1), cabinet.keep_dialling(at, 1))
            return
        with ExitStack() as stack:
            try:
                bound = stack.enter_context(answering(cabinet, at, accepted))
            except OSError as error:
                raise BadInput(f"cannot listen at {at}: {error.strerror}") from error
            terminal.tell(f"Answering SNMP at {bound}")
            await until_stopped(keep_ticking(tick, 1))

    asyncio.run(run())
