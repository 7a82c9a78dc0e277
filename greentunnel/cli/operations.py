"""cluster, doctor, backup and restore."""

import asyncio
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from greentunnel.cli import terminal
from greentunnel.cli.sites import NatsCredentials, NatsOption, SiteOption, check_nats_options
from greentunnel.stopping import until_stopped


def cluster(
    folders: Annotated[
        list[Path], Option("--site", help="A new site. Repeat it for more regions.")
    ],
    port: Annotated[
        int, Option(min=1, max=65_000, help="The first site's; the next count up.")
    ] = 8000,
) -> None:
    """Try a cluster on loopback: three NATS nodes, two centres, web, gateway and analytics."""
    from greentunnel.serving import claim_port
    from greentunnel.site import Site
    from greentunnel.trial import Trial

    sites, ports = [Site(folder) for folder in folders], range(port, port + len(folders))
    for each in ports:
        claim_port("127.0.0.1", each).close()
    trial = Trial(sites, ports)

    async def run() -> None:
        async with trial.nodes_running():
            terminal.tell(f"NATS is at {trial.layout.url}. Kill any process, and watch it recover.")
            await until_stopped(trial.keep_mending(), *map(trial.keep_admitting, sites))

    asyncio.run(run())


def doctor(folder: SiteOption, as_json: Annotated[bool, Option("--json")] = False) -> None:
    """Check a site. Exits 1 if anything has failed."""
    from greentunnel.doctor import examine
    from greentunnel.site import Site

    async def run() -> bool:
        failed = False
        async for finding in examine(Site(folder)):
            failed |= finding.verdict == "failed"
            if as_json:
                terminal.print_json(finding._asdict())
            else:
                print(terminal.inert(f"{finding.verdict:8} {finding.about}: {finding.text}"))
        return failed

    if asyncio.run(run()):
        raise Exit(1)


def backup(
    output: Annotated[
        Path, Argument(metavar="FILE", help="The new file. It holds the site's keys.")
    ],
    folder: SiteOption,
) -> None:
    """Copy a whole site into one file, while it runs or not."""
    from greentunnel.backups import back_up
    from greentunnel.site import Site

    manifest = asyncio.run(back_up(Site(folder), output))
    messages = sum(each["state"]["messages"] for each in manifest.streams)
    print(f"Backed up {messages} messages, and the folder, to {output}")


def restore(
    file: Annotated[Path, Argument(metavar="FILE")],
    folder: Annotated[Path, Option("--site", help="A new or empty folder.")],
    nats: NatsOption = None,
    nats_credentials: NatsCredentials = None,
) -> None:
    """Make a site from a backup."""
    from greentunnel import restoring

    check_nats_options(nats, nats_credentials)
    manifest = asyncio.run(restoring.restore(file, folder, nats, nats_credentials))
    print(f"Restored {folder} as it was at {manifest.made:%Y-%m-%dT%H:%M:%SZ}")
