"""init, and the processes that run a site: serve, or centre, web and gateway."""

import asyncio
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from greentunnel.cli import terminal
from greentunnel.errors import BadInput
from greentunnel.stopping import until_stopped

SiteOption = Annotated[Path, Option("--site", help="The site's folder.")]
NatsOption = Annotated[
    str | None, Option("--nats", metavar="URL", help="Keep the log on an existing NATS server.")
]
NatsCredentials = Annotated[
    Path | None,
    Option(
        "--nats-credentials", exists=True, dir_okay=False, help="A .creds file for that server."
    ),
]
_Port = Annotated[int, Option(min=0, max=65_535, help="0 takes a free one.")]
_ProbePort = Annotated[int, Option(min=0, max=65_535, help="For health and metrics.")]
_Host = Annotated[str, Option(help="The address to listen on. Beyond loopback it uses TLS.")]
_LOOPBACK = "127.0.0.1"
MAP_HELP = "An OpenStreetMap extract: .osm.pbf or .osm, plain, gzipped or bzipped."


def init(
    folder: Annotated[Path, Argument(metavar="SITE", help="A new or empty folder.")],
    map_file: Annotated[Path, Option("--map", help=MAP_HELP)],
    region: Annotated[
        str | None, Option(help="Starts every subject on the bus. By default, the folder's name.")
    ] = None,
) -> None:
    """Create the folder of one deployment, with its keys and the user admin."""
    from bus.keys import public_key
    from greentunnel.site import Site

    with terminal.steps() as progress:
        site = Site.create(folder, map_file, region=region, progress=progress)
    city = site.open_map(site.identity.map)
    print(f"Created {folder}: {city.summary()}")
    for note, count in city.notes.items():
        print(f"  {note}: {count}")
    print(f"Region: {site.identity.region}. NATS user key: {public_key(site.bus_seed)}")
    terminal.tell(f"Next: greentunnel serve --site {folder}")


def serve(
    folder: SiteOption,
    port: _Port = 8000,
    host: _Host = _LOOPBACK,
    nats: NatsOption = None,
    nats_credentials: NatsCredentials = None,
) -> None:
    """Run everything: the bus, the centre, the API, the pages and analytics."""
    _run("everything", folder, host, port, nats, nats_credentials)


def centre(
    folder: SiteOption,
    port: _ProbePort = 0,
    host: _Host = _LOOPBACK,
    nats: NatsOption = None,
    nats_credentials: NatsCredentials = None,
) -> None:
    """Run a centre alone. On an existing NATS server, it stands by while another leads."""
    _run("centre", folder, host, port, nats, nats_credentials)


def web(folder: SiteOption, port: _Port = 8000, host: _Host = _LOOPBACK) -> None:
    """Run the API and the pages alone, following whichever centre leads."""
    _run("web", folder, host, port, None, None)


def gateway(folder: SiteOption, port: _ProbePort = 0, host: _Host = _LOOPBACK) -> None:
    """Talk to enrolled vehicles in the centre's place. Several share a large fleet."""
    _run("gateway", folder, host, port, None, None)


def check_nats_options(nats: str | None, nats_credentials: Path | None) -> None:
    if nats_credentials and not nats:
        raise BadInput("--nats-credentials goes with --nats")


def _run(
    role: Literal["everything", "centre", "web", "gateway"],
    folder: Path,
    host: str,
    port: int,
    nats: str | None,
    nats_credentials: Path | None,
) -> None:
    from greentunnel import access, serving
    from greentunnel.analytics.running import keep_projecting
    from greentunnel.feeds.polling import FedService
    from greentunnel.service import Service
    from greentunnel.site import Site

    check_nats_options(nats, nats_credentials)
    site, listener = Site(folder), serving.claim_port(host, port)

    async def run() -> None:
        if nats:
            await access.use_existing_server(site, nats, nats_credentials)
        if role == "gateway":
            service = Service(site, may_lead=False, is_gateway=True)
        else:
            service = FedService(site, may_lead=role != "web")
        probes_only = role in ("centre", "gateway")
        terminal.tell("Reading the log")
        async with (
            service.running() as running,
            serving.web_server(service, listener, probes_only=probes_only) as url,
        ):
            terminal.tell(f"Serving {'health and metrics' if probes_only else folder} at {url}")
            beside = [keep_projecting(site)] if role == "everything" else []
            await until_stopped(asyncio.shield(running), *beside)

    asyncio.run(run())
