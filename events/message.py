"""What every message has in common."""

import functools
import re
from datetime import datetime
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from msgspec import Meta, Struct

# Bounded, without control characters, and with no space at either end to hide a difference.
Id = Annotated[
    str, Meta(min_length=1, max_length=64, pattern=r"^(?!\s)[^\x00-\x1f\x7f-\x9f]*(?<!\s)$(?!\n)")
]
Name = Annotated[str, Meta(max_length=300)]
Text = Annotated[str, Meta(max_length=10_000)]
Time = Annotated[datetime, Meta(tz=True)]
Speed = Annotated[float, Meta(ge=0, le=150)]
Heading = Annotated[float, Meta(ge=0, le=360)]
Urgency = Annotated[int, Meta(ge=1, le=4)]
Needs = Annotated[dict[Id, Annotated[int, Meta(ge=1, le=20)]], Meta(min_length=1, max_length=10)]


@functools.cache
def _snake_case(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()


class Message(Struct, frozen=True):
    """The first field of a message names what it is about, and ends its subject."""

    version: ClassVar[int] = 1

    @classmethod
    def kind(cls) -> str:
        return _snake_case(cls.__name__)

    @classmethod
    def upgrade(cls, data: dict[str, Any], version: int) -> dict[str, Any]:
        """Rewrites data of `version` as the next. A class that raises its version overrides it."""
        return data

    def about(self) -> str:
        first = getattr(self, self.__struct_fields__[0]) if self.__struct_fields__ else None
        return first if isinstance(first, str) else "-"


class Command(Message, frozen=True, forbid_unknown_fields=True):
    """An order, which the centre may refuse."""


class Event(Message, frozen=True):
    """A fact that the centre decided. Kept for good."""


class Telemetry(Message, frozen=True):
    """A report from the field. Kept for a while."""


class Tick(Message, frozen=True):
    """The passing of time."""


class Unreadable(Message, frozen=True):
    """Stands in for telemetry that could not be read, so that it is counted like the rest."""

    subject: str
    reason: str


def own_actor(service: str) -> str:
    """One of the site's own services. Only actors that are not users have a colon."""
    return f"site:{service}"


def vehicle_actor(vehicle: str) -> str:
    return f"vehicle:{vehicle}"


def vehicle_of(actor: str) -> str | None:
    kind, colon, name = actor.partition(":")
    return name if colon and kind == "vehicle" else None


Body = TypeVar("Body", bound=Message, covariant=True)


class Envelope(Struct, Generic[Body], frozen=True):
    body: Body
    id: str
    time: datetime  # By the sender's clock. For a position fix, when it was taken.
    actor: str
    cause: str | None = None  # The id of the event or decision that led to this event.
    received: datetime | None = None  # By the centre's clock, for its inputs.

    @property
    def now(self) -> datetime:
        """The time at which the centre decides on this input."""
        return self.received or self.time
