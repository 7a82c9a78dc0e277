"""Argon2id. A hash carries its own parameters, so raising these keeps old passwords working."""

import secrets
import unicodedata

from cryptography.exceptions import InvalidKey
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

from handlers.refusals import Refused

SHORTEST, LONGEST = 12, 256
_MEMORY_KIB, _PASSES = 64 * 1024, 2


def check_length(password: str) -> None:
    if not SHORTEST <= len(password) <= LONGEST:
        raise Refused("invalid", f"a password needs {SHORTEST} to {LONGEST} characters")


def hashed(password: str) -> str:
    salt = secrets.token_bytes(16)
    argon = Argon2id(salt=salt, length=32, iterations=_PASSES, lanes=1, memory_cost=_MEMORY_KIB)
    return argon.derive_phc_encoded(_as_bytes(password))


def matches(password: str, known: str | None) -> bool:
    """As slow without a hash as with one, so that timing does not tell which users exist."""
    if known is None:
        hashed(password)
        return False
    try:
        Argon2id.verify_phc_encoded(_as_bytes(password), known)
    except InvalidKey:
        return False
    return True


def _as_bytes(password: str) -> bytes:
    """Keyboards differ in how they compose the same accented letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
