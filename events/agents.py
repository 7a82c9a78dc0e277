"""Programs in the field, and their keys. Only public halves enter the log."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.message import Command, Event, Id

AgentKind = Literal["vehicle", "car", "roadside", "service"]


class PublicKeys(Struct, frozen=True, forbid_unknown_fields=True):
    """Two, since a NATS server chooses what the first one signs."""

    bus: Annotated[str, Meta(pattern=r"^U[A-Z2-7]{55}$", max_length=56)]  # A user NKey.
    channel: Annotated[str, Meta(pattern=r"^[0-9a-f]{64}$", max_length=64)]  # Ed25519.


class Agent(Struct, frozen=True):
    kind: AgentKind
    name: str
    keys: PublicKeys
    since: datetime  # When it got these keys.


def agent_id(kind: AgentKind, name: str) -> str:
    return f"{kind}:{name}"


class AgentCommand(Command, frozen=True):
    name: Id
    of_kind: AgentKind


class EnrolAgent(AgentCommand, frozen=True):
    keys: PublicKeys


class RotateAgent(AgentCommand, frozen=True):
    keys: PublicKeys


class RevokeAgent(AgentCommand, frozen=True):
    pass


class AgentEnrolled(Event, frozen=True):
    name: str
    of_kind: AgentKind
    keys: PublicKeys


class AgentRotated(AgentEnrolled, frozen=True):
    pass


class AgentRevoked(Event, frozen=True):
    name: str
    of_kind: AgentKind
