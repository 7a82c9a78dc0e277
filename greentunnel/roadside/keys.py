"""The key pair with which a site's priority requests are signed."""

import fcntl
import os
from pathlib import Path

from bus.signing import PublicKey, SigningKey
from greentunnel.errors import BadInput
from greentunnel.site import Site, write_durably

_PRIVATE, _PUBLIC = "priority.key", "priority.pub"
_KEY_BYTES = 32


def signing_key(site: Site) -> SigningKey:
    """Creates the pair if it is missing."""
    private, public = site.keys / _PRIVATE, site.keys / _PUBLIC
    try:
        folder = os.open(site.keys, os.O_RDONLY)
        try:
            # The centre and an agent may start together, and must end up with the same pair.
            fcntl.flock(folder, fcntl.LOCK_EX)
            if not private.exists():
                public.unlink(missing_ok=True)
                write_durably(private, SigningKey.generate().private_bytes_raw().hex().encode())
            key = SigningKey.from_private_bytes(_read(private))
            if not public.exists():
                write_durably(public, key.public_key().public_bytes_raw().hex().encode())
        finally:
            os.close(folder)
    except OSError as error:
        raise BadInput(f"cannot create {private}: {error.strerror}") from error
    return key


def verifying_key(site: Site) -> PublicKey:
    """Leaves the private half alone once the public one exists."""
    public = site.keys / _PUBLIC
    if not public.exists():
        return signing_key(site).public_key()
    return PublicKey.from_public_bytes(_read(public))


def _read(path: Path) -> bytes:
    damaged = BadInput(f"{path} is damaged: restore it from a backup")
    try:
        key = bytes.fromhex(path.read_text())
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise damaged from error
    if len(key) != _KEY_BYTES:
        raise damaged
    return key
