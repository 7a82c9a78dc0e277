"""init and serve."""

import asyncio
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from greentunnel.cli import terminal
from greentunnel.errors import BadInput
from greentunnel.stopping import until_stopped

SiteOption = Annotated[Path, Option("--site", help="The site's folder.")]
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
    port: Annotated[int, Option(min=0, max=65_535, help="0 takes a free one.")] = 8000,
    host: Annotated[
        str, Option(help="The address to listen on. Beyond loopback it uses TLS.")
    ] = "127.0.0.1",
    nats: Annotated[
        str | None, Option(metavar="URL", help="Keep the log on an existing NATS server.")
    ] = None,
    nats_credentials: Annotated[
        Path | None, Option(exists=True, dir_okay=False, help="A .creds file for that server.")
    ] = None,
) -> None:
    """Run the bus, the centre, the API and the live map."""
    from greentunnel import access, serving
    from greentunnel.feeds.polling import FedService
    from greentunnel.notices.herald import Herald
    from greentunnel.site import Site

    if nats_credentials and not nats:
        raise BadInput("--nats-credentials goes with --nats")
    site, listener = Site(folder), serving.claim_port(host, port)

    async def run() -> None:
        if nats:
            await access.use_existing_server(site, nats, nats_credentials)
        service = FedService(site)
        terminal.tell("Reading the log")
        async with service.running() as centre, serving.web_server(service, listener) as url:
            terminal.tell(f"Serving {folder} at {url}")
            await until_stopped(asyncio.shield(centre), Herald(site, service).run())

    asyncio.run(run())
