"""enrol, rotate, revoke and agents: for whoever can read the folder of a running site."""

import asyncio
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast, get_args

import msgspec
from typer import Argument, Option

from events.agents import AgentKind, EnrolAgent, RevokeAgent, RotateAgent
from greentunnel.cli import accounts, terminal
from greentunnel.cli.admin import at_site
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from greentunnel.visitor import Visitor

_Kind = Annotated[AgentKind, Argument(metavar="vehicle|car|roadside|service")]
_Name = Annotated[str, Argument(metavar="NAME", help="For a vehicle, its id.")]
_Output = Annotated[Path, Option("--output", dir_okay=False, help="The enrolment file to write.")]


def enrol(kind: _Kind, name: _Name, folder: SiteOption, output: _Output) -> None:
    """Give a vehicle, private car, roadside agent or service its own keys, in one file."""
    if output.exists():
        raise BadInput(f"{output} already exists; name another file")
    _issue(EnrolAgent, kind, name, folder, output)
    terminal.tell(f"Enrolled the {kind} {name}. Move {output} to it, and keep no copy.")


def rotate(kind: _Kind, name: _Name, folder: SiteOption, output: _Output) -> None:
    """Replace an agent's keys. The old ones stop working at once."""
    _issue(RotateAgent, kind, name, folder, output)
    terminal.tell(f"The {kind} {name} now needs {output}")


def revoke(
    folder: SiteOption,
    what: Annotated[list[str] | None, Argument(metavar="KIND NAME | ID")] = None,
    user: Annotated[str | None, Option(help="Revoke this user's token or session ID.")] = None,
    everything: Annotated[bool, Option("--all", help="Every one that the user has.")] = False,
) -> None:
    """Revoke the keys of an agent, or with --user a token or session."""
    match what or []:
        case [] | [_] as ids if user is not None:
            accounts.revoke(folder, user, next(iter(ids), None), everything)
        case [word, name] if word in get_args(AgentKind) and user is None and not everything:
            at_site(folder, lambda site: site.order(RevokeAgent(name, cast("AgentKind", word))))
            terminal.tell(f"Revoked the keys of the {word} {name}")
        case _:
            raise BadInput("give vehicle, car, roadside or service and a name, or --user and an id")


def agents(
    folder: SiteOption,
    as_json: Annotated[bool, Option("--json")] = False,
    authorization: Annotated[
        bool, Option("--authorization", help="Print the block for an existing NATS server.")
    ] = False,
) -> None:
    """List the enrolled vehicles, cars, roadside agents and services."""
    from bus import server
    from bus.keys import public_key
    from greentunnel.access import existing_server
    from greentunnel.site import Site

    site, enrolled = Site(folder), []
    # A new site has no agents, and its server needs the block before it can be served.
    if site.store.exists() or existing_server(site):
        enrolled = at_site(folder, lambda seen: asyncio.sleep(0, list(seen.centre.agents.values())))
    if authorization:
        block = server.authorization(public_key(site.bus_seed), site.identity.region, enrolled)
        print(f"authorization: {json.dumps(block, indent=2)}")
        return
    for agent in enrolled:
        if as_json:
            terminal.print_json(agent)
        else:
            since = f"{agent.since:%Y-%m-%dT%H:%M:%SZ}"
            print(terminal.inert(f"{agent.kind}  {agent.name}  {since}  {agent.keys.bus}"))


def _issue(
    order: type[EnrolAgent | RotateAgent], kind: AgentKind, name: str, folder: Path, output: Path
) -> None:
    """The secrets are on disk before they count, and replace the old file only once they do."""
    from bus.enrolment import SecretKeys
    from greentunnel.invitations import invite
    from greentunnel.site import Site, write_durably

    secrets, pending = SecretKeys.generate(), output.with_name(f"{output.name}.{os.getpid()}")

    async def issue(site: "Visitor") -> None:
        enrolment = (await invite(Site(folder), kind, name, secrets.public)).with_secrets(secrets)
        try:
            write_durably(pending, msgspec.json.format(msgspec.json.encode(enrolment)) + b"\n")
        except OSError as error:
            raise BadInput(f"cannot write {output}: {error.strerror}") from error
        try:
            await site.order(order(name, kind, secrets.public))
            pending.replace(output)
        finally:
            pending.unlink(missing_ok=True)

    at_site(folder, issue)
