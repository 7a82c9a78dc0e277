"""The site itself: its map, its rules, its users."""

from typing import Annotated

from msgspec import Meta, Struct

from events.message import Command, Event, Id, Name, Urgency
from events.records import Ids

SILENT = "silent"  # The flag that makes all of an incident's missions silent.

_Seconds = Annotated[float, Meta(gt=0, le=86_400)]


class Rules(Struct, frozen=True, forbid_unknown_fields=True):
    """The numbers that decisions depend on. They enter the log, so replay uses those in force."""

    stale_after_s: _Seconds = 60.0
    too_old_after_s: _Seconds = 600.0
    offer_timeout_s: _Seconds = 60.0
    offer_again_after_s: _Seconds = 120.0
    hospital_timeout_s: _Seconds = 60.0
    rescue_timeout_s: _Seconds = 60.0
    less_critical_from: Urgency = 3
    divert_gain_s: _Seconds = 60.0
    duplicate_within_m: Annotated[float, Meta(ge=0, le=10_000)] = 200.0
    mission_phone: Annotated[str, Meta(max_length=40, pattern="^[^#]*#{1,9}[^#]*$")] = "7###"
    incident_flags: Ids = (
        "cardiac_arrest",
        "trauma",
        "child",
        "road_traffic",
        "false_alarm",
        SILENT,
    )
    reroute_gain_s: _Seconds = 10.0
    reroute_gain_share: Annotated[float, Meta(ge=0, le=1)] = 0.05
    merge_changes_s: _Seconds = 2.0
    traffic_valid_s: _Seconds = 600.0
    queue_cost_s: Annotated[float, Meta(ge=0, le=60)] = 1.5
    failed_signal_cost_s: Annotated[float, Meta(ge=0, le=600)] = 20.0
    priority_lead_s: _Seconds = 20.0
    priority_change_s: _Seconds = 13.0
    priority_per_vehicle_s: Annotated[float, Meta(ge=0, le=10)] = 1.8
    priority_longest_lead_s: _Seconds = 50.0
    priority_lifetime_s: Annotated[float, Meta(ge=10, le=255)] = 30.0
    priority_longest_hold_s: _Seconds = 110.0
    priority_rest_s: _Seconds = 20.0
    priority_fix_age_s: _Seconds = 20.0


class FoundSite(Command, frozen=True):
    site: Id
    map: Id
    map_name: Name


class AdoptRules(Command, frozen=True):
    rules: Rules


class TakeLead(Command, frozen=True):
    node: Id


class LeadTaken(Event, frozen=True):
    node: str


class SiteFounded(Event, frozen=True):
    site: str


class MapAdopted(Event, frozen=True):
    map: str  # The SHA-256 of the compiled map.
    name: str


class RulesAdopted(Event, frozen=True):
    rules: Rules
