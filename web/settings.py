"""The `[pages]` table of a site's settings. With none, the pages ask no other server."""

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
    layers: tuple[TileLayer, ...] = ()
    ice_servers: tuple[IceServer, ...] = ()
