"""Requests to JetStream, in its own JSON."""

from typing import Any

import msgspec

from bus.connection import Bus, explained
from bus.errors import BusError

TIMEOUT_S = 10

STREAM_NOT_FOUND = 10059
NO_MESSAGE_FOUND = 10037
WRONG_LAST_SEQUENCE = (10071, 10164)


class Rejected(BusError):
    def __init__(self, what: str, code: int, description: str) -> None:
        super().__init__(f"{what}: {description}")
        self.code = code


async def request(
    bus: Bus,
    what: str,
    subject: str,
    payload: bytes,
    headers: dict[str, str] | None = None,
    within_s: float = TIMEOUT_S,
) -> Any:
    """`what` completes an error's message, such as "cannot store the decision"."""
    with explained(what):
        reply = await bus.client.request(subject, payload, within_s, headers=headers)
        answer = msgspec.json.decode(reply.data)
    if error := answer.get("error"):
        raise Rejected(what, error.get("err_code", 0), error.get("description", ""))
    return answer


async def api(bus: Bus, operation: str, body: object = None, within_s: float = TIMEOUT_S) -> Any:
    payload = b"" if body is None else msgspec.json.encode(body)
    return await request(
        bus, f"JetStream failed at {operation}", f"$JS.API.{operation}", payload, None, within_s
    )
