"""Where each message goes on the bus. Every subject starts with the region."""

import functools
import hashlib
import re
from dataclasses import dataclass

from events.message import Command, Envelope, Event, Message, Telemetry

REGION_PATTERN = r"^[a-z0-9][a-z0-9-]{0,39}$"
_RELAYED = ".relayed"


@functools.lru_cache(maxsize=2**15)
def token(text: str) -> str:
    """Any text as one subject token: all but letters, digits, `_` and `-` is percent-encoded."""
    return re.sub(r"[^A-Za-z0-9_-]+", lambda run: "%" + run[0].encode().hex("%").upper(), text)


@dataclass(frozen=True)
class Subjects:
    region: str

    @property
    def commands(self) -> str:
        """For the site's own services, which vouch for the actor of what they send."""
        return f"{self.region}.commands.site"

    @property
    def lease(self) -> str:
        return f"{self.region}.lease"

    @property
    def pulse(self) -> str:
        return f"{self.region}.pulse"

    @property
    def gateways(self) -> str:
        return f"{self.region}.gateways"

    @property
    def all_events(self) -> str:
        return f"{self.region}.events.>"

    @property
    def all_telemetry(self) -> str:
        return f"{self.region}.telemetry.>"

    def event(self, event: Event) -> str:
        return self.events_of(type(event), event.about())

    def events_of(self, kind: type[Event], about: str) -> str:
        return f"{self.region}.events.{kind.kind()}.{token(about)}"

    def decided(self, cause: Envelope[Message]) -> str:
        """A command's decision has a subject of its own, by which a repeat finds its answer."""
        key = cause.body.kind()
        if isinstance(cause.body, Command):
            key = hashlib.sha256(f"{token(cause.actor)}.{cause.id}".encode()).hexdigest()[:32]
        return f"{self.region}.events.decided.{key}"

    def telemetry(self, report: Telemetry, *, relayed: bool) -> str:
        """A relay is one of the site's services, and is believed about the time of receipt."""
        subject = f"{self.region}.telemetry.{report.kind()}.{token(report.about())}"
        return subject + _RELAYED if relayed else subject

    @staticmethod
    def is_relayed(subject: str) -> bool:
        return subject.endswith(_RELAYED) and subject.count(".") == 4
