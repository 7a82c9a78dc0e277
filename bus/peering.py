"""The datagrams that the vehicles of a unit send each other. It has no I/O and no clock.

Each is signed by its sender. An EMERGENCY is also sealed to the one peer that it is for, by HPKE
(RFC 9180), with a key that the peer announced in its HELLO and holds only in memory.
"""

from collections.abc import Container
from typing import Annotated, NamedTuple

import msgspec
from cryptography.exceptions import InvalidSignature, InvalidTag
from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from msgspec import Meta, Struct

from bus.attestation import Badge, Distress, Signed, fingerprint, verified
from bus.channel import BadFrame, decoded
from bus.signing import PublicKey, SigningKey
from events.message import Id

_MARK, _CONTEXT = b"P1", b"greentunnel peers 1\n"
_BODY_STARTS = len(_MARK) + 64
_SUITE = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.CHACHA20_POLY1305)


class Datagram(Struct, frozen=True, omit_defaults=True):
    """Every one is a HELLO, and may carry more."""

    unit: Id
    badge: Signed
    count: tuple[int, int]  # The sender's start, and the datagram's number since.
    share: Annotated[bytes, Meta(min_length=32, max_length=32)]
    emergency: bytes | None = None
    acknowledgement: Signed | None = None


class Heard(NamedTuple):
    sender: str
    key: str  # The fingerprint of the one in its badge.
    share: bytes
    emergency: Signed | None  # A `Distress` of the sender's own, checked.
    acknowledgement: Signed | None


class Peering:
    """Counts take the place of times, since a board that has lost power may not know the date."""

    def __init__(self, unit: str, key: SigningKey, centre: PublicKey, start: int) -> None:
        """`start` must be higher than on any earlier run."""
        self._unit, self._key, self._centre = unit, key, centre
        self._start, self._sent = start, 0
        self._opening = X25519PrivateKey.generate()
        self._counts: dict[str, tuple[int, int]] = {}  # By the sender's key.

    def hello(self, badge: Signed, acknowledgement: Signed | None = None) -> bytes:
        return self._frame(badge, None, acknowledgement)

    def emergency(self, badge: Signed, distress: Signed, share: bytes) -> bytes:
        try:
            to = X25519PublicKey.from_public_bytes(share)
            sealed = _SUITE.encrypt(msgspec.json.encode(distress), to, _CONTEXT)
        except ValueError as error:  # A point of low order.
            raise BadFrame("malformed") from error
        return self._frame(badge, sealed, None)

    def open(self, frame: bytes, revoked: Container[str]) -> Heard | None:
        """None for another unit's, for its own, and for a repeat or one that was overtaken."""
        signature, body = frame[len(_MARK) : _BODY_STARTS], frame[_BODY_STARTS:]
        if not frame.startswith(_MARK):
            raise BadFrame("malformed")
        datagram = decoded(body, Datagram)
        if datagram.unit != self._unit:
            return None
        badge = verified(datagram.badge, Badge, self._centre)
        if (key := fingerprint(badge.key)) in revoked:
            raise BadFrame("under other keys")
        try:
            badge.public_key.verify(signature, _CONTEXT + body)
        except InvalidSignature as error:
            raise BadFrame("forged") from error
        is_own = badge.public_key == self._key.public_key()
        if is_own or datagram.count <= self._counts.get(badge.key, (0, 0)):
            return None
        self._counts[badge.key] = datagram.count
        emergency = self._unseal(datagram.emergency, badge) if datagram.emergency else None
        return Heard(badge.vehicle, key, datagram.share, emergency, datagram.acknowledgement)

    def _unseal(self, sealed: bytes, badge: Badge) -> Signed | None:
        try:
            distress = decoded(_SUITE.decrypt(sealed, self._opening, _CONTEXT), Signed)
        except (InvalidTag, ValueError):  # For the key before a restart. The next will be right.
            return None
        if verified(distress, Distress, badge.public_key).vehicle != badge.vehicle:
            raise BadFrame("forged")
        return distress

    def _frame(self, badge: Signed, sealed: bytes | None, acknowledgement: Signed | None) -> bytes:
        self._sent += 1
        count, share = (self._start, self._sent), self._opening.public_key().public_bytes_raw()
        datagram = Datagram(self._unit, badge, count, share, sealed, acknowledgement)
        body = msgspec.json.encode(datagram)
        return _MARK + self._key.sign(_CONTEXT + body) + body
