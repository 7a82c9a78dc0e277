"""The one file that an agent needs."""

from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from bus import formats
from bus.attestation import HexKey, Signed
from bus.confinement import Corner
from bus.connection import Access
from bus.keys import new_seed, public_key
from bus.signing import PublicKey, SigningKey
from events.agents import AgentKind, PublicKeys

FORMAT = 1


class BadEnrolment(Exception):
    """The message says why."""


class SecretKeys(Struct, frozen=True):
    bus: Annotated[str, Meta(pattern=r"^SU[A-Z2-7]{56}$")]
    channel: HexKey

    def __repr__(self) -> str:
        return "SecretKeys(...)"

    @classmethod
    def generate(cls) -> "SecretKeys":
        return cls(new_seed(), SigningKey.generate().private_bytes_raw().hex())

    @property
    def signing_key(self) -> SigningKey:
        return SigningKey.from_private_bytes(bytes.fromhex(self.channel))

    @property
    def public(self) -> PublicKeys:
        channel = self.signing_key.public_key().public_bytes_raw().hex()
        return PublicKeys(public_key(self.bus), channel)


class Invitation(Struct, frozen=True):
    """The public part: who the agent is, where the bus is, and how to know the centre."""

    format: int
    kind: AgentKind
    name: str
    region: str
    url: str
    authority: str | None  # PEM. None trusts the system's authorities.
    centre_key: HexKey
    badge: Signed | None = None  # A vehicle shows it to its peers.

    def with_secrets(self, secrets: SecretKeys) -> "EnrolmentFile":
        return EnrolmentFile(**msgspec.structs.asdict(self), secrets=secrets)


class EnrolmentFile(Invitation, frozen=True, kw_only=True):
    secrets: SecretKeys

    @property
    def corner(self) -> Corner:
        return Corner(self.region, self.kind, self.name)

    @property
    def access(self) -> Access:
        return Access(self.url, self.secrets.bus, authority=self.authority, corner=self.corner)

    @property
    def centre(self) -> PublicKey:
        return PublicKey.from_public_bytes(bytes.fromhex(self.centre_key))


def read_enrolment(path: Path, *kinds: AgentKind) -> EnrolmentFile:
    try:
        enrolment = formats.decode(
            path.read_bytes(), EnrolmentFile, newest=FORMAT, source=path, refusal=BadEnrolment
        )
    except OSError as error:
        raise BadEnrolment(f"cannot read {path}: {error.strerror}") from error
    except formats.MALFORMED as error:
        raise BadEnrolment(f"{path} is not an enrolment file: {error}") from error
    if enrolment.kind not in kinds:
        raise BadEnrolment(
            f"{path} enrols the {enrolment.kind} {enrolment.name!r}, not a {kinds[0]}"
        )
    return enrolment
