"""Looks a site over. It works whether or not the site is being served."""

import shutil
from collections.abc import AsyncIterator, Iterator
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from cryptography import x509

from bus import jetstream, streams
from bus.connection import Bus
from bus.database import BadDatabase
from bus.errors import BusError
from greentunnel import access, pulse, recovery
from greentunnel.analytics import catalogue
from greentunnel.errors import BadInput
from greentunnel.roadside.check import against_map
from greentunnel.roadside.running import load_table, table_path
from greentunnel.site import Site
from handlers import alerts, fleet, rescue_points
from handlers.alarm_types import RESPONSES
from handlers.site import FIRST_USER
from projections.centre import Centre
from roads.errors import RoadsError

_LEAST_FREE_BYTES = 2**30
_CERTIFICATE_NOTICE = timedelta(days=30)
_PROBLEMS_SHOWN = 5
_FAULTS = BadInput, BadDatabase, BusError, RoadsError, OSError, ValueError


Verdict = Literal["ok", "warning", "failed"]
_Result = tuple[Verdict, str]


class Finding(NamedTuple):
    verdict: Verdict
    about: str
    text: str


async def examine(site: Site) -> AsyncIterator[Finding]:
    for check in (_settings, _keys, _databases, _analytics, _disk):
        for finding in _guarded(check.__name__, check(site)):
            yield finding
    try:
        _ = site.settings
    except _FAULTS:  # Named above. Each further check would only say it again.
        yield Finding("warning", "the rest", "not checked until the settings are mended")
    else:
        async for finding in _with_settings(site):
            yield finding


async def _with_settings(site: Site) -> AsyncIterator[Finding]:
    for finding in _guarded("certificate", _certificate(site)):
        yield finding
    try:
        async with access.visiting(site) as bus:
            centre = await recovery.recover(site, bus, lambda *_: None)
            if centre.site is None:
                yield Finding("warning", "log", "it is empty: the site has never been served")
                return
            yield Finding("ok", "log", f"it reads to its end, at message {centre.sequence}")
            async for finding in _bus(site, bus):
                yield finding
    except _FAULTS as error:
        yield Finding("failed", "log", str(error))
        return
    centre.now = datetime.now(UTC)
    for look in (_map, _controllers, _fleet, _rescue_centres, _alerts):
        for finding in _guarded(look.__name__, look(site, centre)):
            yield finding


def _guarded(name: str, results: Iterator[_Result]) -> list[Finding]:
    about = name.strip("_").replace("_", " ")
    try:
        return [Finding(verdict, about, text) for verdict, text in results]
    except _FAULTS as error:
        return [Finding("failed", about, str(error))]


def _settings(site: Site) -> Iterator[_Result]:
    yield "ok", f"format {site.settings.format}"


def _keys(site: Site) -> Iterator[_Result]:
    _ = site.bus_seed, site.credentials  # Each names its file if that is damaged.
    if site.keys.stat().st_mode & 0o077:
        yield "failed", f"others can open {site.keys}: chmod 700 it"
    else:
        yield "ok", "only their owner can read them"


def _databases(site: Site) -> Iterator[_Result]:
    site.audit.entries(1)
    if site.credentials.password(FIRST_USER) is None:
        yield "warning", f"{FIRST_USER} has no password; `greentunnel password` sets one"
    else:
        yield "ok", "the accounts and the audit log open"


def _analytics(site: Site) -> Iterator[_Result]:
    if saved := catalogue.progress(site).saved:
        yield "ok", f"its tables were saved at {saved:%Y-%m-%dT%H:%M:%SZ}"


def _disk(site: Site) -> Iterator[_Result]:
    free = shutil.disk_usage(site.folder).free
    yield "ok" if free >= _LEAST_FREE_BYTES else "failed", f"{free / 2**30:.1f} GiB free"


def _certificate(site: Site) -> Iterator[_Result]:
    if name := site.settings.tls.certificate:
        ends = x509.load_pem_x509_certificate((site.folder / name).read_bytes()).not_valid_after_utc
        left = ends - datetime.now(UTC)
        if left > timedelta():
            verdict: Verdict = "ok" if left > _CERTIFICATE_NOTICE else "warning"
            yield verdict, f"it is valid until {ends:%Y-%m-%d}"
        else:
            yield "failed", f"it expired on {ends:%Y-%m-%d}: renew {name}"


async def _bus(site: Site, bus: Bus) -> AsyncIterator[Finding]:
    for name in (streams.events_stream(bus), streams.telemetry_stream(bus)):
        info = await jetstream.api(bus, f"STREAM.INFO.{name}")
        copies = 1 + sum(each["current"] for each in info.get("cluster", {}).get("replicas", ()))
        wanted, size = site.settings.log.replicas, info["state"]["bytes"] / 2**20
        text = f"{size:.0f} MiB, with {copies} of {wanted} copies current"
        yield Finding("ok" if copies >= wanted else "failed", name, text)
    try:
        yield Finding("ok", "centre", f"{(await pulse.ask(bus)).node} is deciding")
    except BusError:
        yield Finding("warning", "centre", "none is running")


def _map(site: Site, centre: Centre) -> Iterator[_Result]:
    yield "ok", f"{centre.map_name}: {centre.city.summary()}"


def _controllers(site: Site, centre: Centre) -> Iterator[_Result]:
    if not table_path(site, None).exists():
        yield "warning", "there is no table, so no signal is asked for green"
        return
    table = load_table(site, None)
    problems = [f"{about}: {why}" for about, why in against_map(table, centre.city.junction) if why]
    if problems:
        shown = "; ".join(problems[:_PROBLEMS_SHOWN])
        yield "failed", f"{shown}. `greentunnel controllers check` lists all {len(problems)}"
    elif not table.controllers:
        yield "warning", "the table names none, so no signal is asked for green"
    else:
        yield "ok", f"{len(table.controllers)} fit the map"


def _fleet(_: Site, centre: Centre) -> Iterator[_Result]:
    placed = sum(fleet.has_position(centre, vehicle) for vehicle in centre.vehicles.values())
    yield (
        "ok" if placed else "warning",
        f"{placed} of {len(centre.vehicles)} vehicles have a position",
    )


def _rescue_centres(_: Site, centre: Centre) -> Iterator[_Result]:
    staffed = {user.facility for user in centre.users.values()}
    ready = {
        facility.type
        for key, facility in centre.facilities.items()
        if key in staffed and rescue_points.is_accepting(centre, key)
    }
    lacking = sorted({role for each in RESPONSES.values() for role in each.goes_to} - ready)
    if lacking:
        yield "warning", f"only an operator can answer for: {', '.join(lacking).replace('_', ' ')}"
    else:
        yield "ok", "each kind has one with a user"


def _alerts(_: Site, centre: Centre) -> Iterator[_Result]:
    for alert in alerts.alerts(centre):
        if alert.kind in ("fault", "controller", "notice"):
            yield "failed" if alert.kind == "fault" else "warning", alert.text
    if centre.rejected.count:
        yield (
            "warning",
            f"{centre.rejected.count} reports were rejected; last, {centre.rejected.last_reason}",
        )
