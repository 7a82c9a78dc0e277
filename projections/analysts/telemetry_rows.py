"""The rows that come from TELEMETRY. Each message gives exactly one, which carries its mark."""

from datetime import datetime
from typing import Annotated as Column

from msgspec import Raw, Struct

from events.crews import Heartbeat, SensorReading
from events.decisions import Mark
from events.fleet import PositionFix
from events.message import Envelope, Message
from events.signals import Light, PriorityOutcome, SignalState
from projections.analysts.privacy import as_json, public


class Marked(Struct, gc=False):
    sequence: Column[int, "Its place in the stream; a power cut can make one recur"]
    stored_ns: Column[int, "When the stream stored it; with `sequence`, it is unique"]


class Timed(Marked):
    time: Column[datetime, "By the sender's clock, but no later than `received`"]
    received: Column[datetime, "When it reached the site"]


class PositionRow(Timed):
    """Every fix of the fleet as it was reported, also those that the centre did not believe."""

    vehicle: Column[str, "Its call sign"]
    lat: Column[float, "Degrees"]
    lon: Column[float, "Degrees"]
    speed_mps: Column[float | None, "If reported"]
    heading_deg: Column[float | None, "If reported"]
    accuracy_m: Column[float | None, "If reported"]
    reckoned: Column[bool, "From heading and speed, without GPS"]
    past: Column[bool, "It waited in the vehicle, out of coverage"]


class HeartbeatRow(Timed):
    """Every heartbeat that reached the centre."""

    vehicle: Column[str, "Its call sign"]


class SensorRow(Timed):
    """What vehicles' sensors read. Nothing about the crew is here."""

    vehicle: Column[str, "Its call sign"]
    speed_mps: Column[float | None, "From the vehicle itself"]
    heading_deg: Column[float | None, "From its compass"]
    inside_c: Column[float | None, "Temperature"]
    outside_c: Column[float | None, "Temperature"]
    humidity_percent: Column[float | None, "Relative humidity"]


class OutcomeRow(Timed):
    """Each change in what became of a request at the roadside."""

    junction: Column[str, "The junction's id"]
    request: Column[str, "In `priority_requests`"]
    outcome: Column[str, "Such as `sent`, `granted`, `refused` or `released`"]


class SignalRow(Timed):
    """The lights that junctions reported."""

    junction: Column[str, "The junction's id"]
    lights: Column[dict[str, Light], "By approach"]
    serving: Column[str | None, "The request that the controller was acting on"]


class OtherRow(Timed):
    """The rest of TELEMETRY, such as traffic readings and self-tests."""

    type: Column[str, "Such as `traffic_reading`"]
    data: Column[Raw, "Its fields, less all that is personal or secret"]


class UnreadableRow(Marked):
    """Messages that are missing from the other tables, and why."""

    stream: Column[str, "`EVENTS` or `TELEMETRY`"]
    type: Column[str, "As its subject names it"]
    reason: Column[str, "Its content is left out, since that might be personal"]


class BadReportRow(UnreadableRow):
    """Stored apart from those of EVENTS, since a rebuild may have to keep it."""


def row_of(mark: Mark, report: Envelope[Message]) -> Marked:
    """It runs for every message, and `match` is slower."""
    body, received = report.body, report.now
    time = report.time if report.time < received else received
    head = mark.sequence, mark.stored_ns, time, received
    if isinstance(body, PositionFix):
        fix = *head, body.vehicle, body.lat, body.lon, body.speed_mps, body.heading_deg
        return PositionRow(*fix, body.accuracy_m, body.reckoned, body.past)
    if isinstance(body, SignalState):
        return SignalRow(*head, body.junction, body.lights, body.serving)
    if isinstance(body, Heartbeat):
        return HeartbeatRow(*head, body.vehicle)
    if isinstance(body, SensorReading):
        read = body.readings
        climate = read.inside_c, read.outside_c, read.humidity_percent
        return SensorRow(*head, body.vehicle, read.speed_mps, read.heading_deg, *climate)
    if isinstance(body, PriorityOutcome):
        return OutcomeRow(*head, body.junction, body.request, body.outcome)
    return OtherRow(*head, body.kind(), as_json(public(body)))
