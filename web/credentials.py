"""The store of password hashes and tokens, outside the log. Every call waits for the disk."""

import hmac
from datetime import UTC, datetime, timedelta
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

import msgspec

from bus.database import Database
from web.tokens import BadToken, Holder, Token

SESSIONS_PER_USER = 50
_ADDRESSES_PER_USER = 20
_EXPIRED_KEPT = timedelta(days=7)  # So that a refusal can say that the token expired.

_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS passwords (user TEXT PRIMARY KEY, password BLOB)",
    """CREATE TABLE IF NOT EXISTS tokens (
        digest BLOB UNIQUE, id TEXT UNIQUE, user TEXT, kind TEXT, expires REAL, held BLOB)""",
    "CREATE TABLE IF NOT EXISTS addresses (user TEXT, address TEXT, UNIQUE (user, address))",
)


class Password(NamedTuple):
    holder: Holder
    hash: str
    set: datetime


class Held(NamedTuple):
    holder: Holder
    token: Token


class Credentials:
    def __init__(self, path: Path, token_key: bytes) -> None:
        self._database, self._key = Database(path, 1, _SCHEMA), token_key

    def password(self, user: str) -> Password | None:
        with self._database.reading() as database:
            return _password(database, user)

    def set_password(self, holder: Holder, hashed: str, sparing: str | None = None) -> None:
        """Ends the user's sessions, but for the one whose id is `sparing`."""
        password = msgspec.json.encode(Password(holder, hashed, datetime.now(UTC)))
        with self._database.writing() as database:
            database.execute("REPLACE INTO passwords VALUES (?, ?)", (holder.user, password))
            database.execute(
                "DELETE FROM tokens WHERE user = ? AND kind = 'session' AND id IS NOT ?",
                (holder.user, sparing),
            )

    def start_session(self, proved: Password, token: Token, secret: str, address: str) -> None:
        user = proved.holder.user
        with self._database.writing() as database:
            if _password(database, user) != proved:
                raise BadToken("the password has just been changed")
            self._add(database, Held(proved.holder, token), secret)
            database.execute("REPLACE INTO addresses VALUES (?, ?)", (user, address))
            _keep_latest(database, "addresses WHERE user = ?", user, _ADDRESSES_PER_USER)
            sessions = "tokens WHERE user = ? AND kind = 'session'"
            _keep_latest(database, sessions, user, SESSIONS_PER_USER)

    def has_signed_in(self, user: str, address: str) -> bool:
        with self._database.reading() as database:
            query = "SELECT 1 FROM addresses WHERE user = ? AND address = ?"
            return database.execute(query, (user, address)).fetchone() is not None

    def add_token(self, holder: Holder, token: Token, secret: str) -> None:
        with self._database.writing() as database:
            self._add(database, Held(holder, token), secret)

    def identify(self, secret: str) -> Held:
        with self._database.reading() as database:
            query = "SELECT held FROM tokens WHERE digest = ?"
            row = database.execute(query, [self._digest(secret)]).fetchone()
        if row is None:
            raise BadToken("the token was not issued by this site, or has been revoked")
        held = msgspec.json.decode(row[0], type=Held)
        if (expires := held.token.expires) <= datetime.now(UTC):
            raise BadToken(f"{held.holder.user}'s token expired at {expires:%Y-%m-%dT%H:%M:%SZ}")
        return held

    def tokens(self, user: str) -> list[Held]:
        """Those that have not expired, oldest first. Some may be a removed namesake's."""
        with self._database.reading() as database:
            query = "SELECT held FROM tokens WHERE user = ? AND expires > ? ORDER BY rowid"
            rows = database.execute(query, (user, datetime.now(UTC).timestamp())).fetchall()
        return [msgspec.json.decode(held, type=Held) for (held,) in rows]

    def revoke(self, user: str, token: str | None = None) -> int:
        """The one with that id, or else all of the user's. Returns how many there were."""
        with self._database.writing() as database:
            statement = "DELETE FROM tokens WHERE user = ? AND id = coalesce(?, id)"
            return database.execute(statement, (user, token)).rowcount

    def _add(self, database: Connection, held: Held, secret: str) -> None:
        holder, token = held
        long_gone = (token.issued - _EXPIRED_KEPT).timestamp()
        database.execute("DELETE FROM tokens WHERE expires < ?", [long_gone])
        keys = self._digest(secret), token.id, holder.user, token.kind, token.expires.timestamp()
        database.execute(
            "INSERT INTO tokens VALUES (?, ?, ?, ?, ?, ?)", (*keys, msgspec.json.encode(held))
        )

    def _digest(self, secret: str) -> bytes:
        return hmac.digest(self._key, secret.encode(), "sha256")


def _password(database: Connection, user: str) -> Password | None:
    row = database.execute("SELECT password FROM passwords WHERE user = ?", [user]).fetchone()
    return msgspec.json.decode(row[0], type=Password) if row else None


def _keep_latest(database: Connection, rows: str, user: str, count: int) -> None:
    latest = f"SELECT rowid FROM {rows} ORDER BY rowid DESC LIMIT ?"
    database.execute(f"DELETE FROM {rows} AND rowid NOT IN ({latest})", (user, user, count))
