"""Folds the site's own events, and the fleet's."""

from events.decisions import RuleFailed
from events.fleet import DutyChanged, VehicleRegistered, VehicleTypeAdded
from events.message import Envelope, Event
from events.site import MapAdopted, RulesAdopted, SiteFounded, UserAdded
from projections.centre import Centre
from projections.state import Vehicle
from projections.tracks import Track


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case SiteFounded(site):
            centre.site = site
        case MapAdopted(digest, name):
            centre.map, centre.map_name = digest, name
        case RulesAdopted(rules):
            centre.rules = rules
        case UserAdded(user):
            centre.users.append(user)
        case RuleFailed(rule) as failure:
            centre.failures[rule] = failure, fact.time
        case VehicleTypeAdded(name):
            centre.vehicle_types.append(name)
        case VehicleRegistered(vehicle, kind, name):
            centre.vehicles[vehicle] = Vehicle(vehicle, kind, name, Track())
        case DutyChanged(vehicle, duty):
            centre.vehicles[vehicle].duty = duty
