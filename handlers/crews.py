"""Watching vehicles' agents, and asking things of them."""

from datetime import datetime, timedelta

from events.crews import (
    UNREACHABLE_AFTER_S,
    AddPhone,
    AgentAsked,
    AskAgent,
    DevicesChecked,
    Heartbeat,
    PeerLost,
    PeerNews,
    PeerReached,
    PhoneAdded,
    PhoneRemoved,
    RemovePhone,
    SelfTest,
    SwitchedOff,
    SwitchOff,
)
from events.message import Event, Tick
from handlers.refusals import Refused, find
from projections.centre import Centre

_MOST_AT_ONCE = 200  # On one tick; the rest follow on the next.
_ONE_BY_ONE = timedelta(seconds=0.2)
_MOST_PHONES = 10


def hear_hello(centre: Centre, hello: Heartbeat) -> list[Event]:
    """A fleet that comes back at once is left to the ticks: a decision each would take too long."""
    if centre.vehicles[hello.vehicle].onboard.reachable:
        return []
    in_a_rush = centre.vehicle_reached and centre.since(centre.vehicle_reached) < _ONE_BY_ONE
    return [] if in_a_rush else [PeerReached(hello.vehicle, None, centre.now)]


def watch_agents(centre: Centre, _: Tick) -> list[Event]:
    silence, changes = timedelta(seconds=UNREACHABLE_AFTER_S), list[Event]()
    since, until = centre.now - silence, centre.now + silence
    for vehicle in centre.vehicles.values():
        reachable, heard = vehicle.onboard.reachable, vehicle.onboard.heard
        if reachable and not (heard and heard >= since):
            changes.append(PeerLost(vehicle.id, None, centre.now))
        elif not reachable and heard and since <= heard <= until:
            changes.append(PeerReached(vehicle.id, None, heard))
    return changes[:_MOST_AT_ONCE]


def record_peer(centre: Centre, news: PeerNews) -> list[Event]:
    if news.peer is not None and news.peer not in centre.vehicles:
        return []
    change = PeerReached if news.reachable else PeerLost
    return [change(news.peer, news.vehicle, _logged_at(centre, news.vehicle))]


def record_self_test(centre: Centre, test: SelfTest) -> list[Event]:
    return [DevicesChecked(test.vehicle, test.checks, _logged_at(centre, test.vehicle))]


def switch_off(centre: Centre, command: SwitchOff) -> list[Event]:
    return [SwitchedOff(find(centre.vehicles, command.vehicle, "vehicle").id)]


def ask_agent(centre: Centre, command: AskAgent) -> list[Event]:
    vehicle, wish = find(centre.vehicles, command.vehicle, "vehicle"), command.wish
    if (wish.do == "pair") != (wish.device is not None):
        raise Refused("invalid", "device goes with pair, and with nothing else")
    if not vehicle.onboard.reachable:
        raise Refused("conflict", f"{vehicle.id} has no agent that the centre can reach")
    return [AgentAsked(vehicle.id, wish)]


def add_phone(centre: Centre, command: AddPhone) -> list[Event]:
    vehicle = find(centre.vehicles, command.vehicle, "vehicle")
    if command.phone in centre.phones:
        raise Refused("conflict", f"there is a phone {command.phone!r} already")
    if sum(phone.vehicle == vehicle.id for phone in centre.phones.values()) >= _MOST_PHONES:
        raise Refused("conflict", f"{vehicle.id} has {_MOST_PHONES} phones; remove one first")
    return [PhoneAdded(vehicle.id, command.phone, command.name)]


def remove_phone(centre: Centre, command: RemovePhone) -> list[Event]:
    phone = centre.phones.get(command.phone)
    if phone is None or phone.vehicle != command.vehicle:
        raise Refused("unknown", f"{command.vehicle} has no phone {command.phone!r}")
    return [PhoneRemoved(phone.vehicle, phone.id)]


def _logged_at(centre: Centre, vehicle: str) -> datetime:
    return centre.vehicles[vehicle].onboard.logged_at or centre.now
