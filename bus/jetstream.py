"""Requests to JetStream, in its own JSON."""

import asyncio
from collections.abc import Sequence
from typing import Any

import msgspec
from nats.aio.msg import Msg

from bus.connection import Bus, explained
from bus.errors import BusError

TIMEOUT_S = 10

STREAM_NOT_FOUND = 10059
NO_MESSAGE_FOUND = 10037
BATCH_INCOMPLETE = 10176
WRONG_LAST_SEQUENCE = (10071, 10164)

Outgoing = tuple[str, bytes, dict[str, str] | None]  # Subject, payload and headers.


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
        return _answer(what, reply)


async def requests(bus: Bus, what: str, messages: Sequence[Outgoing]) -> list[Any]:
    """All at once, and the answers in any order. It raises unless every one is accepted."""
    inbox, replies, answered = bus.client.new_inbox(), list[Msg](), asyncio.Event()

    async def hear(reply: Msg) -> None:
        replies.append(reply)
        if len(replies) == len(messages):
            answered.set()

    with explained(what):
        subscription = await bus.client.subscribe(inbox, cb=hear)
        try:
            for subject, payload, headers in messages:
                await bus.client.publish(subject, payload, inbox, headers)
            async with asyncio.timeout(TIMEOUT_S):
                await answered.wait()
        finally:
            if bus.client.is_connected:
                await subscription.unsubscribe()
        return [_answer(what, reply) for reply in replies]


def _answer(what: str, reply: Msg) -> Any:
    if not reply.data:
        raise BusError(f"{what}: no stream answers")
    answer = msgspec.json.decode(reply.data)
    if error := answer.get("error"):
        raise Rejected(what, error.get("err_code", 0), error.get("description", ""))
    return answer


async def api(bus: Bus, operation: str, body: object = None, within_s: float = TIMEOUT_S) -> Any:
    payload = b"" if body is None else msgspec.json.encode(body)
    return await request(
        bus, f"JetStream failed at {operation}", f"$JS.API.{operation}", payload, None, within_s
    )
