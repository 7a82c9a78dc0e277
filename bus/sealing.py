"""Personal details enter the log sealed, each incident's with a key of its own kept outside it.

The cipher is AES-SIV. It gives the same bytes for the same details, which lets a repeated command
be recognised as one.
"""

import base64
import fcntl
import os
import re
from contextlib import suppress
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV

from bus.errors import BusError
from events.subjects import token

_FORMAT = 1
_HEADING = re.compile(r"s([0-9]{1,9})\.")
_KEY_BYTES = 64


class NewerSeal(BusError):
    """Sealed by a later release. It is neither forgotten nor damaged."""


class Vault:
    """Keys are read from disk each time, so that one destroyed by another process is gone here."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def seal(self, name: str, data: bytes) -> str:
        """Creates the key if there is none. It is on disk before anything sealed with it can be."""
        sealed = AESSIV(self._key(name) or self._create(name)).encrypt(data, [name.encode()])
        return f"s{_FORMAT}.{base64.b64encode(sealed).decode()}"

    def unseal(self, name: str, sealed: str) -> bytes | None:
        """None once the key is destroyed, and for anything that it did not seal.

        Raises `NewerSeal` for a later format.
        """
        key, heading = self._key(name), _HEADING.match(sealed)
        if not (key and heading):
            return None
        if (found := int(heading[1])) > _FORMAT:
            raise NewerSeal(
                f"sealed details need a later release: they have format {found}, "
                f"and this one reads {_FORMAT}"
            )
        with suppress(InvalidTag, ValueError):
            return AESSIV(key).decrypt(base64.b64decode(sealed[heading.end() :]), [name.encode()])
        return None

    def destroy(self, name: str) -> None:
        with suppress(FileNotFoundError), self._path(name).open("r+b") as file:
            file.write(bytes(_KEY_BYTES))
            file.flush()
            os.fsync(file.fileno())
            self._path(name).unlink()

    def _key(self, name: str) -> bytes | None:
        try:
            key = self._path(name).read_bytes()
        except FileNotFoundError:
            return None
        return key if len(key) == _KEY_BYTES and any(key) else None

    def _create(self, name: str) -> bytes:
        try:
            self._folder.mkdir(mode=0o700, exist_ok=True)
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                fcntl.flock(folder, fcntl.LOCK_EX)
                return self._key(name) or self._write(name, folder)
            finally:
                os.close(folder)
        except OSError as error:
            raise BusError(f"cannot store a key in {self._folder}: {error.strerror}") from error

    def _write(self, name: str, folder: int) -> bytes:
        key = AESSIV.generate_key(8 * _KEY_BYTES)
        with os.fdopen(os.open(self._path(name), os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
            file.write(key)
            file.flush()
            os.fsync(file.fileno())
        os.fsync(folder)
        return key

    def _path(self, name: str) -> Path:
        return self._folder / f"{token(name)}.key"
