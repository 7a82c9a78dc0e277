"""A site's keys/snmp.toml: communities and passwords, under the names that the table uses."""

import difflib
from pathlib import Path
from typing import Any

import msgspec

from edge.roadside.ntcip.credentials import Credentials
from greentunnel.errors import BadInput
from greentunnel.tomlfiles import explained, read_tables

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
    sections = read_tables(path, FORMAT)
    sections.pop("format", None)
    secrets = {}
    for name, section in sections.items():
        if not isinstance(section, dict):
            if difflib.get_close_matches(name.lower(), ["format"]):
                raise BadInput(f"{path}: unknown key `{name}`; did you mean `format`?")
            raise BadInput(f"{path}: put {name} in a section, such as [{DEFAULT}]")
        if name.lower() in secrets:
            raise BadInput(f"{path} has the section [{name}] twice, in different letter case")
        try:
            secrets[name.lower()] = msgspec.convert(_in_usual_case(section), Credentials)
        except msgspec.ValidationError as error:
            raise BadInput(f"{path}, [{name}]: {explained(Credentials, error)}") from error
    return secrets


def _in_usual_case(section: dict[str, Any]) -> dict[str, Any]:
    usual: dict[str, str] = {
        key: str(section[key]).upper() for key in ("auth", "privacy") if key in section
    }
    if "version" in section:
        usual["version"] = str(section["version"]).lower().removeprefix("v")
    return section | usual
