"""Which agents a decision may have news for. A fleet is too large to brief each time."""

from collections.abc import Iterator

from events.agents import AgentEnrolled, AgentRevoked, AgentRotated, agent_id
from events.calls import CallEnded, CallPlaced
from events.emergencies import EmergencyEvent
from events.maps import MapChanged
from events.message import Event
from events.missions import MissionStepped
from events.signals import PriorityAsked, PriorityReleased
from handlers import emergencies
from projections.centre import Centre


def changes_agents(event: Event) -> bool:
    return isinstance(event, AgentEnrolled | AgentRevoked)


def concerns_all(event: Event) -> bool:
    """Every vehicle has to hear of a key that is void."""
    return isinstance(event, AgentRotated | AgentRevoked | MapChanged)


def concerned(centre: Centre, event: Event) -> Iterator[str]:
    if isinstance(event, PriorityAsked | PriorityReleased):
        return  # Their news travels with the answers to positions.
    vehicles = [getattr(event, "vehicle", None)]
    if incident := centre.incidents.get(getattr(event, "incident", "")):
        vehicles += [centre.missions[mission].vehicle for mission in incident.missions]
    if isinstance(event, EmergencyEvent | MissionStepped | CallPlaced | CallEnded):
        named = centre.emergencies.get(getattr(event, "emergency", ""))
        for emergency in filter(None, (named, *emergencies.open_ones(centre))):
            yield emergency.first.source
            vehicles += [each.to.id for each in emergency.referrals if each.to.kind == "vehicle"]
    yield from (agent_id("vehicle", vehicle) for vehicle in vehicles if vehicle)
