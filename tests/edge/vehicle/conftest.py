import msgspec
import pytest

from bus.attestation import Badge, attest
from bus.enrolment import Invitation, SecretKeys
from bus.signing import SigningKey


@pytest.fixture(scope="session")
def centre_key():
    return SigningKey.generate()


@pytest.fixture
def enrolled(tmp_path, centre_key):
    """Writes the file of a vehicle whose centre is nowhere to be reached."""

    def write(name, kind="vehicle"):
        secrets = SecretKeys.generate()
        public = centre_key.public_key().public_bytes_raw().hex()
        badge = attest(centre_key, Badge(name, secrets.public.channel))
        invitation = Invitation(1, kind, name, "town", "nats://127.0.0.1:1", None, public, badge)
        path = tmp_path / f"{name}.enrolment"
        path.write_bytes(msgspec.json.encode(invitation.with_secrets(secrets)))
        return path

    return write
