"""A site's settings.toml."""

import tomllib
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from events.site import Rules
from greentunnel.errors import BadInput
from greentunnel.textfiles import read_text

FORMAT = 1


class LogSettings(Struct, frozen=True, forbid_unknown_fields=True):
    port: Annotated[int, Meta(ge=0, le=65_535)] = 0
    telemetry_days: Annotated[float, Meta(ge=0.01, le=36_500)] = 30.0
    replicas: Annotated[int, Meta(ge=1, le=5)] = 1


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    format: int = FORMAT
    log: LogSettings = LogSettings()
    rules: Rules = Rules()


def read_settings(path: Path) -> Settings:
    try:
        table = tomllib.loads(read_text(path))
        if isinstance(found := table.get("format"), int) and found > FORMAT:
            raise BadInput(
                f"{path} has format {found}, and this release reads {FORMAT}: upgrade it"
            )
        return msgspec.convert(table, Settings)
    except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        raise BadInput(f"{path}: {error}") from error


def template() -> str:
    lines = [
        "# Every setting, at its default. Changes count from the next start.",
        f"format = {FORMAT}",
    ]
    for section, values in msgspec.to_builtins(Settings()).items():
        if isinstance(values, dict):
            lines += ["", f"[{section}]", *(f"# {key} = {value}" for key, value in values.items())]
    return "\n".join(lines) + "\n"
