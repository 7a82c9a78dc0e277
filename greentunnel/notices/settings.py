"""The `[notices]` table of a site's settings."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta, Struct

from events.emergencies import AlarmType
from events.message import Id

EXAMPLE = """
# [[notices.webhooks]]
# name = "regional-control"
# url = "https://control.example/alarms"
# secret = "at least 24 random characters"

# [notices.smtp]
# host = "mail.example"
# sender = "alarms@city.example"
"""

ADDRESS_PATTERN = r"^[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+$(?!\n)"
_Address = Annotated[str, Meta(pattern=ADDRESS_PATTERN, max_length=254)]


class _System(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    name: Id
    types: tuple[AlarmType, ...] = ("accident", "medical", "criminal", "civil", "mechanical")
    particulars: bool = False  # Whether it may have the owner, the registration and the like.


class Webhook(_System, frozen=True, kw_only=True):
    url: str
    secret: Annotated[str, Meta(min_length=24)]
    format: Literal["json", "cap"] = "json"
    contacts: bool = False  # It passes the news on to the emergency contacts, as by SMS.

    def __post_init__(self) -> None:
        parts = urlsplit(self.url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("url must start with http:// or https://, and name a host")
        if self.contacts and self.format != "json":
            raise ValueError("CAP has no place for contacts")


class Mailbox(_System, frozen=True, kw_only=True):
    address: _Address


class Smtp(Struct, frozen=True, forbid_unknown_fields=True):
    host: Annotated[str, Meta(min_length=1)]
    sender: _Address
    port: Annotated[int, Meta(ge=1, le=65_535)] = 587
    security: Literal["starttls", "tls", "none"] = "starttls"
    user: str = ""
    password: str = ""


class NoticeSettings(Struct, frozen=True, forbid_unknown_fields=True):
    give_up_after_s: Annotated[float, Meta(ge=1, le=86_400)] = 3600.0
    webhooks: tuple[Webhook, ...] = ()
    mailboxes: tuple[Mailbox, ...] = ()
    smtp: Smtp | None = None

    def __post_init__(self) -> None:
        if self.mailboxes and not self.smtp:
            raise ValueError("mailboxes need [notices.smtp]")
        for systems in (self.webhooks, self.mailboxes):
            if len({system.name for system in systems}) < len(systems):
                raise ValueError("each webhook, and each mailbox, needs a name of its own")
