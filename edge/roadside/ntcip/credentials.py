"""How to sign in to a controller over SNMP. No secret shows in a `repr`."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

_Word = Annotated[str, Meta(min_length=1, max_length=32)]
_Password = Annotated[str, Meta(min_length=8, max_length=255)]


class Credentials(Struct, frozen=True, forbid_unknown_fields=True):
    version: Literal["1", "2c", "3"]
    community: Annotated[str, Meta(min_length=1, max_length=255)] | None = None
    user: _Word | None = None
    auth: Literal["MD5", "SHA", "SHA-224", "SHA-256", "SHA-384", "SHA-512"] = "SHA"
    auth_password: _Password | None = None
    privacy: Literal["DES", "AES", "AES-192", "AES-256"] = "AES"
    privacy_password: _Password | None = None  # Without it, messages are signed but not encrypted.

    def __post_init__(self) -> None:
        if self.version != "3":
            if not self.community or self.user or self.auth_password or self.privacy_password:
                raise ValueError(f"version {self.version} needs a community, and takes no user")
        elif self.community or not (self.user and self.auth_password):
            raise ValueError("version 3 needs a user and an auth_password, and takes no community")

    def __repr__(self) -> str:
        return f"Credentials(version={self.version!r})"

    def __rich_repr__(self) -> list[tuple[str, str]]:
        return [("version", self.version)]
