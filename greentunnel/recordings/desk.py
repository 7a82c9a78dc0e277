"""What the web needs to replay an incident."""

from greentunnel.site import Site
from web.desk import Desk


class Replays:
    def __init__(self, site: Site, desk: Desk) -> None:
        self._site, self._desk = site, desk
