"""token, tokens, revoke, password and audit: for whoever can read a site's folder."""

import asyncio
import getpass
import sys
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bus.errors import BusError
from events.accounts import AccountCommand, IssueToken, RevokeTokens, SetPassword
from greentunnel.cli import terminal
from greentunnel.cli.admin import at_site
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput
from web.audit import Kind

if TYPE_CHECKING:
    from web.tokens import Holder

_User = Annotated[str, Option(help="Whose it is.")]
_Json = Annotated[bool, Option("--json", help="One JSON object a line.")]
_TIME = "%Y-%m-%dT%H:%M:%SZ"


def token(
    folder: SiteOption,
    user: _User = "admin",
    hours: Annotated[float, Option(min=0, max=24 * 366, help="How long it lasts.")] = 24,
    name: Annotated[str, Option(help="What it is for, to know it by in the list.")] = "",
) -> None:
    """Print an API token. Whoever can read the site's keys can do this."""
    from greentunnel.site import Site
    from web.tokens import new_token

    credentials, holder = Site(folder).credentials, _holder(folder, user)
    issued, secret = new_token("api", timedelta(hours=hours), name)
    _record(folder, IssueToken(user, issued.id, issued.expires))
    credentials.add_token(holder, issued, secret)
    print(secret)


def tokens(folder: SiteOption, user: _User = "admin", as_json: _Json = False) -> None:
    """List a user's API tokens and sessions."""
    from greentunnel.site import Site

    for _, found in Site(folder).credentials.tokens(user):
        line = f"{found.id}  {found.kind:7}  until {found.expires:{_TIME}}  {found.name}"
        terminal.print_json(found) if as_json else print(terminal.inert(line.rstrip()))


def revoke(
    folder: SiteOption,
    user: _User,
    token_id: Annotated[
        str | None, Argument(metavar="[ID]", help="From `greentunnel tokens`.")
    ] = None,
    everything: Annotated[bool, Option("--all", help="Every token and session.")] = False,
) -> None:
    """Revoke one of a user's tokens or sessions, or all of them."""
    from greentunnel.site import Site

    if everything == (token_id is not None):
        raise BadInput("give either a token's id or --all")
    count = Site(folder).credentials.revoke(user, token_id)
    if token_id is not None and not count:
        raise BadInput(f"{user} has no token with that id; `greentunnel tokens` lists them")
    terminal.tell(f"Revoked {count} of {user}'s tokens and sessions")
    _record(folder, RevokeTokens(user, token_id))


def password(folder: SiteOption, user: _User = "admin") -> None:
    """Set a password, from a prompt or standard input. It ends the user's sessions."""
    from greentunnel.site import Site
    from web import passwords

    credentials, holder = Site(folder).credentials, _holder(folder, user)
    typed = _ask_twice(user) if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")
    passwords.check_length(typed)
    _record(folder, SetPassword(user))
    credentials.set_password(holder, passwords.hashed(typed))
    terminal.tell(f"Set the password of {user}")


def audit(
    folder: SiteOption,
    limit: Annotated[int, Option(min=1, max=1_000_000, help="How many entries.")] = 200,
    kind: Annotated[Kind | None, Option(help="Only this kind.")] = None,
    who: Annotated[str | None, Option(help="Only this user, agent or address.")] = None,
    as_json: _Json = False,
) -> None:
    """Print the latest refused attempts."""
    from greentunnel.site import Site

    for entry in reversed(Site(folder).audit.entries(limit, kind, who)):
        repeats = f" ({entry.count} times since {entry.first:{_TIME}})" * (entry.count > 1)
        line = f"{entry.last:{_TIME}}  {entry.kind:10}  {entry.who}  {entry.what}: {entry.why}"
        terminal.print_json(entry) if as_json else print(terminal.inert(line + repeats))


def _holder(folder: Path, user: str) -> "Holder":
    """The first user always exists, so the site need not be running for them."""
    from handlers.site import FIRST_USER
    from web.tokens import Holder

    if user == FIRST_USER:
        return Holder(user)
    since = at_site(folder, lambda site: asyncio.sleep(0, site.centre.users_since.get(user)))
    if since is None:
        raise BadInput(f"the site has no user {user!r}")
    return Holder(user, since)


def _record(folder: Path, command: AccountCommand) -> None:
    """A site that is down must not keep its owner from getting in, or from shutting others out."""
    try:
        at_site(folder, lambda site: site.order(command))
    except BusError as error:
        terminal.tell(f"This is not recorded as an event, since {error}")


def _ask_twice(user: str) -> str:
    typed = getpass.getpass(f"New password for {terminal.inert(user)}: ")
    if getpass.getpass("Again: ") != typed:
        raise BadInput("the two passwords differ")
    return typed
