"""Founding a site, and its rules."""

from events.fleet import VehicleTypeAdded
from events.message import Event
from events.site import AdoptRules, FoundSite, MapAdopted, RulesAdopted, SiteFounded, UserAdded
from handlers.refusals import Refused
from projections.centre import Centre

FIRST_USER = "admin"
_FIRST_TYPES = ("ambulance", "fire", "police")


def found_site(centre: Centre, command: FoundSite) -> list[Event]:
    if centre.site is not None:
        raise Refused("conflict", f"this log already belongs to the site {centre.site}")
    return [
        SiteFounded(command.site),
        MapAdopted(command.map, command.map_name),
        RulesAdopted(centre.rules),  # A later release may have other defaults.
        UserAdded(FIRST_USER),
        *map(VehicleTypeAdded, _FIRST_TYPES),
    ]


def adopt_rules(centre: Centre, command: AdoptRules) -> list[Event]:
    return [] if command.rules == centre.rules else [RulesAdopted(command.rules)]
