"""Finds out who is asking: by a token, or by a password."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from typing import Any, TypeVar

from litestar.connection import ASGIConnection

from web import passwords
from web.credentials import Credentials, Held, Password
from web.desk import Desk
from web.throttle import DEVICE_REQUESTS_PER_S, Allowances, Throttle, TooManyAttempts, source
from web.tokens import BadToken, Token, new_token

SESSION_LIFETIME = timedelta(hours=13)  # A long shift and its handover.
_HASHING_AT_ONCE = 2
_QUEUE_FOR_STRANGERS, _QUEUE = 8, 32

Result = TypeVar("Result")


class BadSignIn(Exception):
    """The caller learns only the message. The audit log gets the `cause`."""

    def __init__(self, cause: str) -> None:
        super().__init__("the name or the password is wrong")
        self.cause = cause


class Door:
    def __init__(self, desk: Desk, credentials: Credentials, requests_per_s: int) -> None:
        self._desk, self.credentials = desk, credentials
        self._users, self.devices = Allowances(requests_per_s), Allowances(DEVICE_REQUESTS_PER_S)
        self._throttle, self._queued = Throttle(), 0
        self._hashers = ThreadPoolExecutor(_HASHING_AT_ONCE, "hashing")

    async def bearer(self, request: ASGIConnection[Any, Any, Any, Any]) -> Held:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise BadToken("send `Authorization: Bearer TOKEN`; `greentunnel token` makes one")
        held = await asyncio.to_thread(self.credentials.identify, secret.strip())
        # More tokens bring no more requests, yet a runaway script leaves its owner the pages.
        means = "the sessions" if held.token.kind == "session" else "the tokens"
        self._users.charge(held.holder.user, means, urgent=is_urgent(request))
        return held

    async def sign_in(self, user: str, password: str, address: str) -> tuple[Token, str]:
        proved = await self.prove(user, password, address)
        token, secret = new_token("session", SESSION_LIFETIME, address)
        await asyncio.to_thread(self.credentials.start_session, proved, token, secret, address)
        return token, secret

    async def prove(self, user: str, password: str, address: str) -> Password:
        familiar = await asyncio.to_thread(self.credentials.has_signed_in, user, address)
        self._throttle.charge(user, address, familiar=familiar)
        wrong = False
        try:
            known = await self.password_of(user)
            right = await self._in_turn(
                lambda: passwords.matches(password, known.hash if known else None),
                _QUEUE if familiar else _QUEUE_FOR_STRANGERS,
            )
            wrong = not right
        finally:
            if not wrong:  # An outage or a full queue is no failed guess.
                self._throttle.refund(user, address, familiar=familiar)
        if known is None:  # Not named, since it may be a password typed into the wrong field.
            raise BadSignIn("no such user, or one without a password")
        if wrong:
            raise BadSignIn(f"a wrong password for {user}")
        return known

    async def password_of(self, user: str) -> Password | None:
        known = await asyncio.to_thread(self.credentials.password, user)
        async with self._desk.reading() as centre:
            return known if known and known.holder.is_current(centre, known.set) else None

    async def hashed(self, password: str) -> str:
        return await self._in_turn(lambda: passwords.hashed(password), _QUEUE_FOR_STRANGERS)

    async def _in_turn(self, hashing: Callable[[], Result], longest_queue: int) -> Result:
        if self._queued >= longest_queue:
            raise TooManyAttempts("too many passwords are being checked", 1)
        self._queued += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._hashers, hashing)
        finally:
            self._queued -= 1


def is_urgent(request: ASGIConnection[Any, Any, Any, Any]) -> bool:
    """A route that takes alarms or new calls is declared with `urgent=True`."""
    return bool(request.route_handler.opt.get("urgent"))


def address_of(request: ASGIConnection[Any, Any, Any, Any]) -> str:
    return source(request.client.host if request.client else "")
