"""The centre's signature on events that command equipment.

It covers the subject, the bytes and the place in EVENTS. So a reader knows a copy for what it is
without remembering the original.
"""

import base64
from typing import Literal

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey as SigningKey
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey as PublicKey

from bus.reader import Stored
from events.signals import PriorityRefreshed, PriorityReleased, PriorityRequested

__all__ = ["HEADER", "SIGNED", "Flaw", "PublicKey", "SigningKey", "flaw", "sign"]

HEADER = "Greentunnel-Signature"
SIGNED = (PriorityRequested, PriorityRefreshed, PriorityReleased)

Flaw = Literal["unsigned", "altered", "replayed"]


def sign(key: SigningKey, sequence: int, subject: str, data: bytes) -> str:
    """The header's value, for a message that will be stored as number `sequence`."""
    signature = key.sign(_covered(sequence, subject, data))
    return f"{sequence} {base64.b64encode(signature).decode()}"


def flaw(key: PublicKey, stored: Stored) -> Flaw | None:
    """None if the centre stored this very message."""
    header = (stored.headers or {}).get(HEADER)
    if header is None:
        return "unsigned"
    try:
        number, signature = header.split(" ")
        sequence = int(number)
        covered = _covered(sequence, stored.subject, stored.data)
        key.verify(base64.b64decode(signature, validate=True), covered)
    except (InvalidSignature, ValueError):
        return "altered"
    return None if sequence == stored.sequence else "replayed"


def _covered(sequence: int, subject: str, data: bytes) -> bytes:
    # A subject holds no line break, so the parts cannot be shifted into one another.
    return f"greentunnel event 1\n{sequence}\n{subject}\n".encode() + data
