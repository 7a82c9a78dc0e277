"""How each service, agent and controller is doing, and why."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, Protocol, runtime_checkable

from msgspec import Struct

from bus import jetstream, streams
from bus.connection import Bus
from bus.errors import BusError
from events.records import User
from handlers import access
from projections.centre import Centre
from projections.state import Vehicle
from web.desk import FeedState

State = Literal["ok", "warning", "failing", "unknown"]

_QUIET_AFTER = timedelta(seconds=30)  # Three missed reports of a roadside agent.
_RECENT = timedelta(hours=1)  # A fault that is over and done with counts for this long.
_LAST_WORDS = timedelta(seconds=6)  # A HELLO may be on its way as a vehicle is switched off.
_NAMED = 5


class Finding(Struct, frozen=True):
    kind: str
    name: str
    state: State
    cause: str
    heard: datetime | None = None
    facts: dict[str, str] = {}  # For people to read.


class Health(Struct):
    time: datetime
    services: list[Finding]
    agents: list[Finding]
    controllers: list[Finding]


@runtime_checkable
class SelfExamining(Protocol):
    """Any service given to `create_app` that has this method is listed in `GET /health`."""

    async def health(self) -> list[Finding]: ...


async def of_service(name: str, service: SelfExamining) -> list[Finding]:
    try:
        return await service.health()
    except (BusError, OSError) as error:
        return [Finding("service", name, "failing", str(error) or repr(error))]


def of_centre(centre: Centre, release: str) -> Finding:
    """Rejected telemetry has no time, so it is told but cannot say how things are now."""
    facts = {"Release": release, "Rejected telemetry": f"{centre.rejected.count:,}"}
    if centre.rejected.count:
        facts["Last rejected"] = centre.rejected.last_reason
    failed = {
        f"{rule} ({failure.error})": time for rule, (failure, time) in centre.failures.items()
    }
    facts["Failed rules"] = _some(list(failed)) or "none"
    if recent := [rule for rule, time in failed.items() if centre.now - time < _RECENT]:
        cause = f"Rules failed in the last hour: {_some(recent)}"
        return Finding("centre", "Centre", "warning", cause, centre.now, facts)
    return Finding("centre", "Centre", "ok", "Deciding", centre.now, facts)


async def of_bus(bus: Bus, now: datetime) -> Finding:
    names = {"Events": streams.events_stream(bus), "Telemetry": streams.telemetry_stream(bus)}
    try:
        sizes = {title: await _stream_size(bus, name) for title, name in names.items()}
    except BusError as error:
        return Finding("bus", "Bus", "failing", str(error))
    return Finding("bus", "Bus", "ok", "Answering", now, sizes)


async def _stream_size(bus: Bus, stream: str) -> str:
    held = (await jetstream.api(bus, f"STREAM.INFO.{stream}"))["state"]
    return f"{held['messages']:,} messages, {held['bytes'] / 1e6:,.1f} MB"


def of_feed(feed: FeedState) -> Finding:
    state: State
    if feed.status == "starting":
        state, cause = "unknown", "Not polled yet"
    elif feed.status == "failing":
        state, cause = "failing", feed.error or "The last poll failed"
    elif feed.bad_rows:
        first = feed.bad_rows[0]
        state, cause = "warning", f"It has bad rows. The first is {first.where}: {first.cause}"
    else:
        state, cause = "ok", "The last poll was read"
    counts = {what.replace("_", " ").capitalize(): f"{n:,}" for what, n in feed.counts.items()}
    return Finding("feed", feed.name, state, cause, feed.succeeded, counts)


def of_notices(centre: Centre) -> Finding:
    notices = [notice for each in centre.emergencies.values() for notice in each.notices]
    sent = max((n.time for n in notices if n.report.outcome == "sent"), default=None)
    untold = [
        f"{n.report.to} has not been told of {n.report.emergency} ({n.report.cause})"
        for n in notices
        if n.report.outcome != "sent" and centre.now - n.time < _RECENT
    ]
    if untold:
        return Finding("notices", "Notices", "failing", _some(untold), sent)
    if not notices:
        return Finding("notices", "Notices", "unknown", "None has been due lately")
    return Finding("notices", "Notices", "ok", "None has failed in the last hour", sent)


def of_agents(centre: Centre, user: User) -> Iterator[Finding]:
    for agent in centre.agents.values():
        if agent.kind == "vehicle":
            vehicle = centre.vehicles[agent.name]
            in_detail = access.speaks_for(centre, user, access.CREW_REPORT, agent.name)
            if in_detail or access.manages(centre, user, vehicle.record):
                yield _of_vehicle(vehicle, in_detail)
        elif agent.kind == "roadside":
            if agent.name not in centre.roadsides:
                yield Finding("roadside", agent.name, "unknown", "It has never reported")
        elif agent.kind == "service" or access.manages_agent(centre, user, "car", agent.name):
            cause = f"The centre keeps no watch on a {agent.kind}"
            yield Finding(agent.kind, agent.name, "unknown", cause)
    # One that runs from the site's own folder reports without being enrolled.
    yield from (_of_roadside(centre, name) for name in centre.roadsides)


def of_controllers(centre: Centre) -> Iterator[Finding]:
    for name in centre.controllers | centre.failing:
        known, failure = centre.controllers.get(name), centre.failing.get(name)
        state: State
        if failure:
            state, cause = "failing", (known and known.report.fault) or failure.reason
        elif known and centre.now - known.time <= _QUIET_AFTER:
            state, cause = "ok", "It passed its last test"
        else:
            state, cause = "unknown", "Its roadside agent has stopped reporting on it"
        junctions = known.report.junctions if known else centre.failing[name].junctions
        facts = {"Junctions": ", ".join(junctions)}
        if known:
            facts["Agent"] = known.report.agent
        yield Finding("controller", name, state, cause, known.time if known else None, facts)


def _of_vehicle(vehicle: Vehicle, in_detail: bool) -> Finding:
    """A self-test can name the crew, so its words are for those who speak for the vehicle."""
    onboard = vehicle.onboard
    checks = onboard.checked.checks if onboard.checked else ()
    faults = [f"{check.device}: {check.fault}" for check in checks if check.fault]
    result = f"{len(checks) - len(faults)} of {len(checks)} devices work"
    off, heard = onboard.switched_off, onboard.heard
    state: State
    if off and not onboard.reachable and not (heard and heard > off + _LAST_WORDS):
        state, cause = "unknown", "Switched off by its crew"
    elif onboard.reachable is None:
        state, cause = "unknown", "It has never reported"
    elif not onboard.reachable:
        state, cause = "failing", "Out of reach"
    elif faults:
        state, cause = "warning", _some(faults) if in_detail else "Its self-test found faults"
    else:
        state, cause = "ok", "In reach"
    facts = {"Self-test": result if onboard.checked else "none yet"}
    return Finding("vehicle", vehicle.id, state, cause, onboard.heard, facts)


def _of_roadside(centre: Centre, name: str) -> Finding:
    known = centre.roadsides[name]
    report = known.report
    state: State
    if centre.now - known.time > _QUIET_AFTER:
        state, cause = "failing", "It has fallen silent"
    elif report.failing:
        state, cause = "warning", f"Failing controllers: {report.failing} of {report.controllers}"
    elif report.shadow:
        state, cause = "warning", "In shadow mode: it records requests and sends none"
    else:
        state, cause = "ok", "Reporting"
    facts = {"Controllers": str(report.controllers)}
    return Finding("roadside", name, state, cause, known.time, facts)


def _some(causes: list[str]) -> str:
    more = [f"and {len(causes) - _NAMED} more"] if len(causes) > _NAMED else []
    return "; ".join(causes[:_NAMED] + more)
