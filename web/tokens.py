"""API tokens: a user and an expiry, signed with the site's key (HMAC-SHA-256)."""

import base64
import hmac
import secrets
from datetime import UTC, datetime, timedelta

import msgspec

_PREFIX = "gt1"  # Also the format's version.


class BadToken(Exception):
    """The message says why."""


class _Claims(msgspec.Struct):
    id: str
    user: str
    expires: datetime


def issue_token(key: bytes, user: str, lifetime: timedelta) -> str:
    claims = _Claims(secrets.token_hex(8), user, datetime.now(UTC) + lifetime)
    signed = f"{_PREFIX}.{_text(msgspec.json.encode(claims))}"
    return f"{signed}.{_signature(key, signed)}"


def user_of(key: bytes, token: str) -> str:
    signed, _, signature = token.rpartition(".")
    if not hmac.compare_digest(signature.encode(), _signature(key, signed).encode()):
        raise BadToken("the token was not issued by this site")
    data = base64.urlsafe_b64decode(signed.partition(".")[2] + "==")
    claims = msgspec.json.decode(data, type=_Claims)
    if claims.expires <= datetime.now(UTC):
        raise BadToken(f"the token expired at {claims.expires:%Y-%m-%dT%H:%M:%SZ}")
    return claims.user


def _signature(key: bytes, signed: str) -> str:
    return _text(hmac.digest(key, signed.encode(), "sha256"))


def _text(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
