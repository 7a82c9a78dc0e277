"""Folds enrolments."""

from events.agents import Agent, AgentEnrolled, AgentRevoked, agent_id
from events.message import Envelope, Event
from projections.centre import Centre


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case AgentEnrolled(name, kind, keys):
            centre.agents[agent_id(kind, name)] = Agent(kind, name, keys, fact.time)
        case AgentRevoked(name, kind):
            del centre.agents[agent_id(kind, name)]
