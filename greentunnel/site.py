"""A site: the folder of one deployment."""

import re
import secrets
from collections.abc import Callable
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import Self

import msgspec
import nkeys

from bus import formats
from bus.files import replacing, sync_folder
from bus.keys import new_seed, public_key
from bus.sealing import Vault
from events.subjects import REGION_PATTERN
from greentunnel.errors import BadInput
from greentunnel.maps.store import MapStore
from greentunnel.settings import Settings, read_settings, template
from greentunnel.textfiles import read_text
from roads.cache import compile_map
from roads.citymap import CityMap
from web.audit import Audit
from web.credentials import Credentials
from web.tokens import Holder, new_token

FORMAT = 1
IDENTITY = "site.json"


class Identity(msgspec.Struct):
    format: int
    id: str
    region: str
    map: str  # The first one. From then on, the log says which is in force.
    map_name: str
    demo: bool = False
    source: str | None = None  # The extract behind the first map, if it came from one.


class Site:
    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self.run, self.store = self.folder / "run", self.folder / "log"
        self.keys, self.snapshots = self.folder / "keys", self.folder / "snapshots"
        self.identity = _read_identity(self.folder)
        self.maps = MapStore(self.folder)

    @classmethod
    def create(
        cls,
        folder: Path | str,
        map_file: Path | str,
        *,
        region: str | None = None,
        demo: bool = False,
        progress: Callable[[str], None] = lambda _: None,
    ) -> Self:
        folder, map_file = Path(folder), Path(map_file)
        check_empty(folder)
        region = region or _region_named_after(folder)
        if not re.fullmatch(REGION_PATTERN, region):
            raise BadInput(f"the region {region!r} must be up to 40 of a-z, 0-9 and -")
        compiled, _ = compile_map(map_file, progress)
        try:
            maps = MapStore(folder)
            digest, source = maps.keep_map(compiled), maps.keep_extract(map_file)
            (folder / "keys").mkdir(mode=0o700)
            write_durably(folder / "keys" / "bus.seed", new_seed().encode())
            write_durably(folder / "keys" / "tokens.key", secrets.token_hex(32).encode())
            write_durably(folder / "settings.toml", template().encode())
            # Written last, since it is what makes the folder a site.
            identity = Identity(
                FORMAT, secrets.token_hex(8), region, digest, map_file.name, demo, source
            )
            write_durably(folder / IDENTITY, msgspec.json.format(msgspec.json.encode(identity)))
        except OSError as error:
            raise BadInput(f"cannot create the site in {folder}: {error.strerror}") from error
        return cls(folder)

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.folder / "settings.toml")

    @cached_property
    def vault(self) -> Vault:
        return Vault(self.keys / "incidents")

    @cached_property
    def audit(self) -> Audit:
        return Audit(self.folder / "audit.db")

    @cached_property
    def bus_seed(self) -> str:
        seed = self._secret("bus.seed")
        try:
            public_key(seed)
        except nkeys.NkeysError as error:
            raise self._damaged("bus.seed") from error
        return seed

    @cached_property
    def credentials(self) -> Credentials:
        return Credentials(self.keys / "accounts.db", self._secret("tokens.key").encode())

    def token(self, user: str, lifetime: timedelta = timedelta(hours=24)) -> str:
        """For a program that holds the site itself. No event records it."""
        token, secret = new_token("api", lifetime)
        self.credentials.add_token(Holder(user), token, secret)
        return secret

    def set_replicas(self, count: int) -> None:
        """Rewrites that one line of the settings."""
        path = self.folder / "settings.toml"
        changed = re.sub(r"(?m)^#? *replicas *=.*$", f"replicas = {count}", read_text(path))
        write_durably(path, changed.encode())
        self.settings = read_settings(path)
        if self.settings.log.replicas != count:
            raise BadInput(f"set replicas = {count} under [log] in {path}")

    def open_map(self, digest: str) -> CityMap:
        return self.maps.open(digest)

    def _secret(self, name: str) -> str:
        try:
            secret = (self.keys / name).read_text().strip()
        except OSError as error:
            raise BadInput(f"cannot read {self.keys / name}: {error.strerror}") from error
        except UnicodeDecodeError as error:
            raise self._damaged(name) from error
        if len(secret) < 32:
            raise self._damaged(name)
        return secret

    def _damaged(self, name: str) -> BadInput:
        return BadInput(f"{self.keys / name} is damaged: restore it from a backup")


def check_empty(folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        found = "is already a site" if (folder / IDENTITY).exists() else "is not an empty folder"
        raise BadInput(f"{folder} {found}; choose another")


def write_durably(path: Path, data: bytes) -> None:
    """After a crash the file is whole or as it was. Only its owner can read it."""
    with replacing(path) as file:
        file.write(data)
    sync_folder(path.parent)


def _read_identity(folder: Path) -> Identity:
    path = folder / IDENTITY
    try:
        data = path.read_bytes()
        return formats.decode(data, Identity, newest=FORMAT, source=folder, refusal=BadInput)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise BadInput(f"{folder} is not a site; `greentunnel init` creates one") from error
    except (OSError, *formats.MALFORMED) as error:
        raise BadInput(f"cannot read {path}: {error}") from error


def _region_named_after(folder: Path) -> str:
    return re.sub(r"[^a-z0-9]+", "-", folder.resolve().name.lower()).strip("-")[:40] or "city"
