"""The site itself: its map, its rules, its users."""

from typing import Annotated

from msgspec import Meta, Struct

from events.message import Command, Event, Id, Name

_Seconds = Annotated[float, Meta(gt=0, le=86_400)]


class Rules(Struct, frozen=True, forbid_unknown_fields=True):
    """The numbers that decisions depend on. They enter the log, so replay uses those in force."""

    stale_after_s: _Seconds = 60.0
    too_old_after_s: _Seconds = 600.0
    reroute_gain_s: _Seconds = 10.0
    reroute_gain_share: Annotated[float, Meta(ge=0, le=1)] = 0.05
    merge_changes_s: _Seconds = 2.0
    traffic_valid_s: _Seconds = 600.0
    queue_cost_s: Annotated[float, Meta(ge=0, le=60)] = 1.5
    failed_signal_cost_s: Annotated[float, Meta(ge=0, le=600)] = 20.0
    priority_lead_s: _Seconds = 20.0
    priority_change_s: _Seconds = 12.0
    priority_per_vehicle_s: Annotated[float, Meta(ge=0, le=10)] = 1.8
    priority_longest_lead_s: _Seconds = 55.0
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


class SiteFounded(Event, frozen=True):
    site: str


class MapAdopted(Event, frozen=True):
    map: str  # The SHA-256 of the compiled map.
    name: str


class RulesAdopted(Event, frozen=True):
    rules: Rules


class UserAdded(Event, frozen=True):
    user: str
