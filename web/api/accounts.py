"""Signing in and out, passwords, tokens and /audit."""

import asyncio
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Annotated, Any

from litestar import Request, delete, get, post, put
from litestar.datastructures import CacheControlHeader
from litestar.di import NamedDependency
from litestar.params import FromPath, FromQuery, JSONBody, QueryParameter, SkipValidation
from msgspec import Meta, Struct

from events.accounts import AccountCommand, IssueToken, RevokeTokens, SetPassword
from events.message import Id, Name
from handlers import access
from handlers.refusals import Refused
from web import passwords
from web.api.caller import Caller, SignedIn, named
from web.audit import Audit, Entry, Kind
from web.door import BadSignIn, Door, address_of
from web.tokens import Holder, Token, new_token

_TOKENS_PER_USER = 100
_UNCACHED = CacheControlHeader(no_store=True)

_Door = NamedDependency[SkipValidation[Door]]
_Audit = NamedDependency[SkipValidation[Audit]]
_Request = Request[Any, Any, Any]
_Typed = Annotated[str, Meta(max_length=passwords.LONGEST)]


class SignIn(Struct, forbid_unknown_fields=True):
    user: Id
    password: _Typed


class NewPassword(Struct, forbid_unknown_fields=True):
    password: str


class OwnPassword(NewPassword):
    old_password: _Typed | None = None


class NewToken(Struct, forbid_unknown_fields=True):
    name: Name = ""
    hours: Annotated[float, Meta(gt=0, le=24 * 366)] = 24


class Issued(Struct):
    """The only time that the token is shown."""

    token: str
    id: str
    expires: datetime


@post("/sign-in", status_code=200, security=[{}], cache_control=_UNCACHED)
async def sign_in(request: _Request, door: _Door, data: JSONBody[SignIn]) -> Issued:
    """Starts a session. After too many failures the answer is 429, with `Retry-After`."""
    token, secret = await door.sign_in(data.user, data.password, address_of(request))
    return Issued(secret, token.id, token.expires)


@post("/sign-out", status_code=204, right=access.SIGNED_IN)
async def sign_out(request: _Request, caller: Caller, door: _Door) -> None:
    """Ends the session, or revokes the API token, that this request came with."""
    token: Token = request.state.token
    await asyncio.to_thread(door.credentials.revoke, caller.user, token.id)
    if token.kind == "api":
        await _record(caller, RevokeTokens(caller.user, token.id))


@put("/me/password", status_code=204, right=access.SIGNED_IN)
async def set_own_password(
    request: _Request, caller: Caller, door: _Door, data: JSONBody[OwnPassword]
) -> None:
    """Needs `old_password`, if there is one. It ends the caller's other sessions."""
    passwords.check_length(data.password)
    if await door.password_of(caller.user):
        try:
            await door.prove(caller.user, data.old_password or "", address_of(request))
        except BadSignIn as error:  # A 401 would say that the token is no good.
            raise Refused("forbidden", "the old password is wrong") from error
    await _set_password(caller, door, caller.user, data.password, request.state.token.id)


@put("/users/{user:str}/password", status_code=204, right=access.USERS)
async def set_password(
    caller: Caller, door: _Door, user: FromPath[str], data: JSONBody[NewPassword]
) -> None:
    """For someone whom the caller manages. It ends their sessions."""
    if named(user) == caller.user:
        raise Refused("forbidden", "change your own password at /me/password, with the old one")
    await _set_password(caller, door, named(user), data.password)


@post("/me/tokens", right=access.SIGNED_IN, cache_control=_UNCACHED)
async def issue_token(caller: Caller, door: _Door, data: JSONBody[NewToken]) -> Issued:
    """An API token. Secrets are not kept, so a repeat makes another, whatever its key."""
    if len(await _tokens(caller, door, caller.user)) >= _TOKENS_PER_USER:
        raise Refused("conflict", f"{caller.user} has {_TOKENS_PER_USER} tokens: revoke one first")
    holder = await _holder(caller, caller.user)
    token, secret = new_token("api", timedelta(hours=data.hours), data.name)
    await _record(caller, IssueToken(caller.user, token.id, token.expires))
    await asyncio.to_thread(door.credentials.add_token, holder, token, secret)
    return Issued(secret, token.id, token.expires)


@get("/me/tokens", right=access.SIGNED_IN)
async def list_own_tokens(caller: Caller, door: _Door) -> list[Token]:
    """API tokens and sessions. A session is named for the address that it began at."""
    return await _tokens(caller, door, caller.user)


@delete("/me/tokens", right=access.SIGNED_IN)
async def revoke_own_tokens(caller: Caller, door: _Door) -> None:
    """Every API token and session, this one too."""
    await _revoke(caller, door, caller.user, None)


@delete("/me/tokens/{token:str}", right=access.SIGNED_IN)
async def revoke_own_token(caller: Caller, door: _Door, token: FromPath[str]) -> None:
    await _revoke(caller, door, caller.user, named(token))


@get("/users/{user:str}/tokens", right=access.USERS)
async def list_tokens(caller: Caller, door: _Door, user: FromPath[str]) -> list[Token]:
    return await _tokens(caller, door, named(user))


@delete("/users/{user:str}/tokens", right=access.USERS)
async def revoke_tokens(caller: Caller, door: _Door, user: FromPath[str]) -> None:
    """Every API token and session of theirs."""
    await _revoke(caller, door, named(user), None)


@delete("/users/{user:str}/tokens/{token:str}", right=access.USERS)
async def revoke_token(
    caller: Caller, door: _Door, user: FromPath[str], token: FromPath[str]
) -> None:
    await _revoke(caller, door, named(user), named(token))


@get("/audit", right=access.LOGS)
async def read_audit(
    audit: _Audit,
    limit: Annotated[int, QueryParameter(ge=1, le=10_000)] = 200,
    kind: FromQuery[Kind | None] = None,
    who: FromQuery[str | None] = None,
) -> list[Entry]:
    """Refused attempts, the latest first."""
    return await asyncio.to_thread(audit.entries, limit, kind, who)


async def _holder(caller: SignedIn, user: str) -> Holder:
    async with caller.desk.reading() as centre:
        access.admit_to_account(centre, caller.account, user)
        return Holder.at(centre, user)


async def _record(caller: SignedIn, command: AccountCommand) -> None:
    """Without the key, or a repeat would change the store again and leave no event."""
    await replace(caller, idempotency_key=None).order(command)


async def _set_password(
    caller: SignedIn, door: Door, user: str, password: str, sparing: str | None = None
) -> None:
    holder = await _holder(caller, user)
    passwords.check_length(password)
    hashed = await door.hashed(password)
    await _record(caller, SetPassword(user))
    await asyncio.to_thread(door.credentials.set_password, holder, hashed, sparing)


async def _tokens(caller: SignedIn, door: Door, user: str) -> list[Token]:
    stored = await asyncio.to_thread(door.credentials.tokens, user)
    async with caller.desk.reading() as centre:
        access.admit_to_account(centre, caller.account, user)
        return [token for holder, token in stored if holder.is_current(centre, token.issued)]


async def _revoke(caller: SignedIn, door: Door, user: str, token: str | None) -> None:
    """Access is given only after its event is stored, but taken away before."""
    await _holder(caller, user)
    if not await asyncio.to_thread(door.credentials.revoke, user, token) and token:
        raise Refused("unknown", f"{user} has no token with that id")
    await _record(caller, RevokeTokens(user, token))


OPEN_ROUTES = [sign_in]
ROUTES = [
    sign_out,
    set_own_password,
    set_password,
    issue_token,
    list_own_tokens,
    revoke_own_tokens,
    revoke_own_token,
    list_tokens,
    revoke_tokens,
    revoke_token,
    read_audit,
]
