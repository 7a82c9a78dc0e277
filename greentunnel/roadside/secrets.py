"""A site's keys/snmp.toml: communities and passwords, under the names that the table uses."""

import tomllib
from pathlib import Path

import msgspec

from edge.roadside.ntcip.credentials import Credentials
from greentunnel.errors import BadInput
from greentunnel.textfiles import read_text

FORMAT = 1
FILE_NAME = "snmp.toml"
DEFAULT = "default"
TEMPLATE = f"""\
# One section for each way of signing in. The table's column `credentials` names the section.
format = {FORMAT}

# [{DEFAULT}]
# version = "2c"
# community = "..."

# [north]
# version = "3"
# user = "..."
# auth = "SHA-256"
# auth_password = "..."
# privacy = "AES"
# privacy_password = "..."
"""


def read_secrets(path: Path) -> dict[str, Credentials]:
    """By name, in lower case. A site without the file has none."""
    if not path.exists():
        return {}
    try:
        sections = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{path}: {error}") from error
    if (found := sections.pop("format", FORMAT)) != FORMAT:
        raise BadInput(f"{path} has format {found}, and this release reads {FORMAT}: upgrade it")
    secrets = {}
    for name, section in sections.items():
        if not isinstance(section, dict):
            raise BadInput(f"{path}: put {name} in a section, such as [{DEFAULT}]")
        if "version" in section:
            section["version"] = str(section["version"]).lower().removeprefix("v")
        try:
            secrets[name.lower()] = msgspec.convert(section, Credentials)
        except msgspec.ValidationError as error:
            raise BadInput(f"{path}, [{name}]: {error}") from error
    return secrets
