"""Which code this is."""

import functools
import hashlib
from importlib import metadata, resources

VERSION = metadata.version("greentunnel")


@functools.cache
def folds_digest() -> str:
    """Changes with the code that shapes the state, so that no snapshot outlives its folds."""
    digest = hashlib.sha256()
    for package in ("events", "projections", "roads"):
        for module in sorted(resources.files(package).iterdir(), key=lambda file: file.name):
            if module.name.endswith(".py"):
                digest.update(module.read_bytes())
    return digest.hexdigest()[:16]
