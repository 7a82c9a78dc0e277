"""The `[pages]` and `[http]` tables of a site's settings."""

from typing import Annotated

from msgspec import Meta, Struct

from events.message import Id, Name


class TileLayer(Struct, frozen=True, forbid_unknown_fields=True):
    name: Id
    url: Annotated[str, Meta(pattern=r"^https?://[\w.-]+(:\d+)?/\S*$")]  # With {z}, {x} and {y}.
    attribution: Name = ""
    max_zoom: Annotated[int, Meta(ge=1, le=22)] = 19

    @property
    def origin(self) -> str:
        return "/".join(self.url.split("/")[:3])


class IceServer(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    urls: Annotated[str, Meta(pattern=r"^(stun|turn)s?:\S+$")]
    username: str = ""
    credential: str = ""

    def __post_init__(self) -> None:
        if self.urls.startswith("turn") and not (self.username and self.credential):
            raise ValueError("a TURN server needs a username and a credential")


class PageSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """With none, the pages ask no other server."""

    layers: tuple[TileLayer, ...] = ()
    ice_servers: tuple[IceServer, ...] = ()


class HttpSettings(Struct, frozen=True, forbid_unknown_fields=True):
    requests_per_s: Annotated[int, Meta(ge=1, le=1_000_000)] = 250  # For each user.
    connections: Annotated[int, Meta(ge=1, le=1_000_000)] = 2000
    connections_per_address: Annotated[int, Meta(ge=1, le=1_000_000)] = 500
