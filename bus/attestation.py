"""Statements that can pass through other hands, and still be known as their author's."""

import hashlib
from typing import Annotated, ClassVar, TypeVar

import msgspec
from cryptography.exceptions import InvalidSignature
from msgspec import Meta, Struct

from bus.channel import BadFrame, decoded
from bus.signing import PublicKey, SigningKey
from events.emergencies import Alarm, Particulars
from events.message import Id

MOST_ALARMS = 100  # So many still fit in one datagram.

HexKey = Annotated[str, Meta(pattern=r"^[0-9a-f]{64}$", max_length=64)]


class Statement(Struct, frozen=True):
    topic: ClassVar[str]

    vehicle: Id


class Badge(Statement, frozen=True):
    """By the centre: this key is this vehicle's. With it, a peer needs no list of the fleet."""

    topic = "badge"

    key: HexKey

    @property
    def public_key(self) -> PublicKey:
        return PublicKey.from_public_bytes(bytes.fromhex(self.key))


class Raised(Struct, frozen=True):
    alarm: Alarm
    particulars: Particulars = Particulars()


class Distress(Statement, frozen=True):
    """By a vehicle: all its alarms that the centre has not acknowledged."""

    topic = "emergency"

    alarms: Annotated[tuple[Raised, ...], Meta(min_length=1, max_length=MOST_ALARMS)]


class Received(Statement, frozen=True):
    """By the centre: these alarms of this vehicle are on record."""

    topic = "acknowledgement"

    alarms: Annotated[tuple[Id, ...], Meta(max_length=MOST_ALARMS)]


class Signed(Struct, frozen=True):
    text: str  # The statement, as JSON.
    signature: bytes


Stated = TypeVar("Stated", bound=Statement)


def attest(key: SigningKey, statement: Statement) -> Signed:
    text = msgspec.json.encode(statement).decode()
    return Signed(text, key.sign(_covered(type(statement), text)))


def claimed(signed: Signed, kind: type[Stated]) -> Stated:
    """What it says, unchecked: for finding the key to check it with."""
    return decoded(signed.text, kind)


def verified(signed: Signed, kind: type[Stated], author: PublicKey) -> Stated:
    try:
        author.verify(signed.signature, _covered(kind, signed.text))
    except InvalidSignature as error:
        raise BadFrame("forged") from error
    return claimed(signed, kind)


def fingerprint(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:16]


def _covered(kind: type[Statement], text: str) -> bytes:
    return f"greentunnel {kind.topic} 1\n{text}".encode()
