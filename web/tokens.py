"""Sessions and API tokens. Each is random, and the site keeps only its HMAC-SHA-256."""

import secrets
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple, Self

from msgspec import Struct

from handlers.refusals import find
from handlers.site import FIRST_USER
from projections.centre import Centre

TokenKind = Literal["session", "api", "phone"]
_PREFIX = "gt2"  # Also the format's version.


class BadToken(Exception):
    """The message says why."""


class Holder(NamedTuple):
    """A user, told apart from a namesake by the centre's time of their creation.

    That time is only tested for equality, so it does not matter whose clock it came from.
    """

    user: str
    since: datetime | None = None  # Unknown to whoever has not read the log.

    @classmethod
    def at(cls, centre: Centre, user: str) -> Self:
        return cls(user, find(centre.users_since, user, "user"))

    def is_current(self, centre: Centre, issued: datetime) -> bool:
        """Whether what was issued to them belongs to the user who has the name now."""
        since = centre.users_since.get(self.user)
        if since is None:
            return False
        if self.since is None:  # The first user cannot be removed, so has no namesake.
            return self.user == FIRST_USER or issued >= since
        return self.since == since


class Token(Struct, frozen=True):
    """What is known of a token apart from its secret. Its times are by the wall clock."""

    id: str
    kind: TokenKind
    name: str
    issued: datetime
    expires: datetime


def new_token(kind: TokenKind, lifetime: timedelta, name: str = "") -> tuple[Token, str]:
    """With its secret, which opens nothing until the token is stored."""
    now = datetime.now(UTC)
    token = Token(secrets.token_hex(8), kind, name, now, now + lifetime)
    return token, f"{_PREFIX}.{token.id}.{secrets.token_urlsafe(32)}"
