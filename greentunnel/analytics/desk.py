"""What the web needs of the analysts' tables."""

from greentunnel.site import Site


class Analytics:
    def __init__(self, site: Site) -> None:
        self._site = site
