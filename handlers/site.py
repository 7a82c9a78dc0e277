"""Founding a site, and its rules."""

from datetime import timedelta

from events.decisions import RuleSuspended, SuspendRule
from events.message import Event
from events.records import (
    DOCTOR,
    PRIVILEGES,
    TRANSPORT,
    FacilitiesImported,
    Facility,
    Record,
    RecordSaved,
    Role,
    User,
    VehicleType,
)
from events.site import (
    AdoptRules,
    FoundSite,
    LeadTaken,
    MapAdopted,
    RulesAdopted,
    SiteFounded,
    TakeLead,
)
from handlers.refusals import Refused
from projections.centre import Centre

FIRST_USER, FIRST_ROLE = "admin", "administrator"
SUSPENDED_FOR = timedelta(seconds=30)
_FIRST_RECORDS: tuple[Record, ...] = (
    Role(FIRST_ROLE, PRIVILEGES),
    Role("operator", ("requests", "planned_tunnels", "obstacles")),
    Role("department_head", ("users", "vehicles", "statistics")),
    Role("analyst", ("logs", "statistics")),
    Role("alarm_feed", ("alarms",)),
    User(FIRST_USER, roles=(FIRST_ROLE,)),
    VehicleType("ambulance", "A", (TRANSPORT,)),
    VehicleType("fire", "F"),
    VehicleType("police", "P"),
    VehicleType("doctor", "D", (DOCTOR,)),
)


def found_site(centre: Centre, command: FoundSite) -> list[Event]:
    if centre.site is not None:
        raise Refused("conflict", f"this log already belongs to the site {centre.site}")
    return [
        SiteFounded(command.site),
        MapAdopted(command.map, command.map_name),
        RulesAdopted(centre.rules),  # A later release may have other defaults.
        *(RecordSaved(record.id, record) for record in _FIRST_RECORDS),
    ]


def import_facilities(centre: Centre, _: MapAdopted) -> list[Event]:
    """Each comes in once, so that a newer map undoes no edit and no removal."""
    known = {*centre.facilities_imported, *centre.facilities}
    new = tuple(
        Facility(
            found.id,
            found.kind,
            found.lat,
            found.lon,
            found.name[:300],
            (found.address or "")[:300],
            (found.phone or "")[:300],
            takes_patients=found.emergency_department is not False,
        )
        for found in centre.city.facilities
        if found.id not in known
    )
    return [FacilitiesImported(new)] if new else []


def adopt_rules(centre: Centre, command: AdoptRules) -> list[Event]:
    return [] if command.rules == centre.rules else [RulesAdopted(command.rules)]


def take_lead(_: Centre, command: TakeLead) -> list[Event]:
    return [LeadTaken(command.node)]


def suspend_rule(centre: Centre, command: SuspendRule) -> list[Event]:
    return [RuleSuspended(command.rule, command.error, command.command, centre.now + SUSPENDED_FOR)]
