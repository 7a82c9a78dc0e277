"""phones add, list and remove: for whoever can read the folder of a running site."""

import asyncio
from typing import Annotated

from typer import Argument, Option, Typer

from events.crews import RemovePhone
from greentunnel.cli import terminal
from greentunnel.cli.admin import at_site
from greentunnel.cli.sites import SiteOption

_Vehicle = Annotated[str, Argument(metavar="VEHICLE")]

app = Typer(no_args_is_help=True, help="Let phones report for vehicles that have no agent.")


@app.command("add")
def add(
    vehicle: _Vehicle,
    folder: SiteOption,
    name: Annotated[str, Option(help="To tell it from the vehicle's others.")] = "",
) -> None:
    """Print a new secret, to give Traccar Client as its device identifier."""
    from greentunnel.site import Site
    from web.phones import add_phone

    credentials = Site(folder).credentials
    phone, secret = at_site(folder, lambda site: add_phone(credentials, site.order, vehicle, name))
    print(secret)
    terminal.tell(f"Added the phone {phone}. Its server URL is the site's, then /api/v1/osmand")


@app.command("list")
def list_phones(folder: SiteOption) -> None:
    """Print each phone's vehicle, id and name."""
    for phone in at_site(folder, lambda site: asyncio.sleep(0, site.centre.phones)).values():
        print(terminal.inert(f"{phone.vehicle}  {phone.id}  {phone.name}"))


@app.command("remove")
def remove(
    vehicle: _Vehicle, phone: Annotated[str, Argument(metavar="ID")], folder: SiteOption
) -> None:
    """Its secret stops working at once."""
    at_site(folder, lambda site: site.order(RemovePhone(vehicle, phone)))
    terminal.tell(f"Removed the phone {phone}")
