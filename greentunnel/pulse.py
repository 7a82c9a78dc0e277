"""How far the leading centre has come. A follower may fold that far, and no further."""

from collections.abc import Callable

import msgspec
from msgspec import Struct

from bus.connection import Bus, explained
from events.decisions import Mark
from greentunnel.leader import Leader
from web.desk import FeedState

_ANSWER_WITHIN_S = 2.0


class Pulse(Struct, frozen=True):
    node: str
    sequence: int
    seen: Mark
    feeds: list[FeedState]


async def ask(bus: Bus) -> Pulse:
    with explained("no centre is deciding"):
        reply = await bus.client.request(bus.subjects.pulse, b"", _ANSWER_WITHIN_S)
    return msgspec.json.decode(reply.data, type=Pulse)


async def answer(leader: Leader, node: str, feeds: Callable[[], list[FeedState]]) -> None:
    with explained("cannot answer followers"):
        requests = await leader.bus.client.subscribe(leader.bus.subjects.pulse)
        async for request in requests.messages:
            async with leader.turn(first=True) as centre:
                pulse = Pulse(node, centre.sequence, centre.seen, feeds())
            if request.reply:
                await request.respond(msgspec.json.encode(pulse))
