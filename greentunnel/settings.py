"""A site's settings.toml."""

import json
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from events.site import Rules
from greentunnel.analytics.settings import EXAMPLE as REPORT_EXAMPLE
from greentunnel.analytics.settings import ReportSettings
from greentunnel.feeds.settings import EXAMPLE, TrafficSettings
from greentunnel.notices.settings import EXAMPLE as NOTICES_EXAMPLE
from greentunnel.notices.settings import NoticeSettings
from greentunnel.tomlfiles import read_toml
from web.settings import HttpSettings, PageSettings

FORMAT = 1


class LogSettings(Struct, frozen=True, forbid_unknown_fields=True):
    host: Annotated[str, Meta(min_length=1)] = "127.0.0.1"
    port: Annotated[int, Meta(ge=0, le=65_535)] = 0
    telemetry_days: Annotated[float, Meta(ge=0.01, le=36_500)] = 30.0
    replicas: Annotated[int, Meta(ge=1, le=5)] = 1


class TlsSettings(Struct, frozen=True, forbid_unknown_fields=True):
    always: bool = False  # On loopback too.
    names: tuple[str, ...] = ()  # By which others reach this machine. Agents dial the first.
    certificate: str = ""
    key: str = ""
    authority: str = ""

    def __post_init__(self) -> None:
        if bool(self.certificate) != bool(self.key):
            raise ValueError("certificate and key go together")


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    format: int = FORMAT
    log: LogSettings = LogSettings()
    tls: TlsSettings = TlsSettings()
    http: HttpSettings = HttpSettings()
    rules: Rules = Rules()
    traffic: TrafficSettings = TrafficSettings()
    pages: PageSettings = PageSettings()
    notices: NoticeSettings = NoticeSettings()
    report: ReportSettings = ReportSettings()

    def __post_init__(self) -> None:
        model = self.traffic.model
        if model.enabled and model.step_s > self.rules.traffic_valid_s / 2:
            raise ValueError(
                "the traffic model's step_s must be at most half of traffic_valid_s, "
                "or its estimates fade between steps"
            )


def read_settings(path: Path) -> Settings:
    return read_toml(path, Settings, FORMAT)


def template() -> str:
    lines = [
        "# Every setting, at its default. Changes count from the next start.",
        f"format = {FORMAT}",
    ]
    defaults = Settings()
    sections = msgspec.to_builtins(defaults) | dict.fromkeys(
        ("traffic", "notices", "pages", "report")
    )
    sections["traffic.model"] = msgspec.to_builtins(defaults.traffic.model)
    for section, values in sections.items():
        if isinstance(values, dict):
            lines += ["", f"[{section}]", *(f"# {k} = {json.dumps(v)}" for k, v in values.items())]
    return "\n".join(lines) + "\n" + EXAMPLE + NOTICES_EXAMPLE + REPORT_EXAMPLE
