"""The signed-in user behind a request, and what they can ask of the centre."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar
from urllib.parse import unquote

from litestar.di import NamedDependency
from litestar.params import SkipValidation

from events.decisions import Answer
from events.message import Command, Envelope, Telemetry
from events.records import User
from handlers import authority
from handlers.refusals import Refused
from web.desk import Desk

Body = TypeVar("Body", bound=Telemetry)


@dataclass(frozen=True)
class SignedIn:
    desk: Desk
    account: User
    idempotency_key: str | None

    @property
    def user(self) -> str:
        return self.account.id

    def fresh_name(self) -> str:
        """A new one, but the same for a repeat of this request."""
        seed = f"{self.user} {self.idempotency_key or secrets.token_hex(16)}"
        return hashlib.sha256(seed.encode()).hexdigest()[:32]

    async def order(self, command: Command) -> Answer:
        async with self.desk.reading() as centre:
            # The centre checks again. Checking here keeps a flood of attempts out of the log.
            authority.authorise(centre, self.user, command)
        answer = await self.desk.send(command, self.user, self.idempotency_key)
        if answer.refusal:
            raise Refused(answer.refusal.kind, answer.refusal.detail)
        return answer

    def relay(self, report: Body, time: datetime | None) -> Envelope[Body]:
        now = self.desk.now()
        if time and not 1 < time.year < 9999:  # Those cannot be turned into UTC.
            raise Refused("invalid", f"the time {time.isoformat()} is out of range")
        return Envelope(report, self.idempotency_key or "", time or now, self.user, None, now)


Caller = NamedDependency[SkipValidation[SignedIn]]


def named(segment: str) -> str:
    """An id from a path. Paths are routed still encoded, since call signs may hold a slash."""
    return unquote(segment)
