"""Folds enrolments."""

from events.agents import Agent, AgentEnrolled, AgentRevoked, agent_id
from events.message import Envelope, Event
from projections.centre import Centre

_REVOKED_KEYS_HELD = 1000


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case AgentEnrolled(name, kind, keys):
            _retire(centre, agent_id(kind, name))
            centre.agents[agent_id(kind, name)] = Agent(kind, name, keys, fact.time)
        case AgentRevoked(name, kind):
            _retire(centre, agent_id(kind, name))


def _retire(centre: Centre, agent: str) -> None:
    old = centre.agents.pop(agent, None)
    if old and old.kind == "vehicle":
        centre.revoked_keys = [*centre.revoked_keys, old.keys.channel][-_REVOKED_KEYS_HELD:]
