"""Phones' secrets. Like tokens they are kept outside the log, and only as digests."""

import asyncio
from collections.abc import Awaitable, Callable
from datetime import timedelta

from events.crews import AddPhone
from events.message import vehicle_actor
from web.credentials import Credentials
from web.tokens import Holder, new_token

_LIFETIME = timedelta(days=36_500)  # It works until the phone is removed.


async def add_phone(
    credentials: Credentials,
    order: Callable[[AddPhone], Awaitable[object]],
    vehicle: str,
    name: str,
) -> tuple[str, str]:
    """Returns its id and its secret."""
    token, secret = new_token("phone", _LIFETIME, name)
    await order(AddPhone(vehicle, token.id, name))
    await asyncio.to_thread(credentials.add_token, Holder(vehicle_actor(vehicle)), token, secret)
    return token.id, secret
