"""Enrolling agents, and replacing or revoking their keys."""

import base64
import binascii

from events.agents import (
    AgentCommand,
    AgentEnrolled,
    AgentRevoked,
    AgentRotated,
    EnrolAgent,
    PublicKeys,
    RevokeAgent,
    RotateAgent,
    agent_id,
)
from events.message import Event
from events.records import RecordRemoved
from handlers.refusals import Refused, find
from projections.centre import Centre

_USER_NKEY = 20 << 3


def enrol(centre: Centre, command: EnrolAgent) -> list[Event]:
    name, kind = command.name, command.of_kind
    if kind == "vehicle":
        find(centre.vehicles, name, "vehicle")
    if agent_id(kind, name) in centre.agents:
        raise Refused("conflict", f"the {kind} {name!r} is already enrolled; rotate its keys")
    _check_keys(centre, command.keys)
    return [AgentEnrolled(name, kind, command.keys)]


def rotate(centre: Centre, command: RotateAgent) -> list[Event]:
    _check_enrolled(centre, command)
    _check_keys(centre, command.keys)
    return [AgentRotated(command.name, command.of_kind, command.keys)]


def revoke(centre: Centre, command: RevokeAgent) -> list[Event]:
    _check_enrolled(centre, command)
    return [AgentRevoked(command.name, command.of_kind)]


def revoke_with_vehicle(centre: Centre, removed: RecordRemoved) -> list[Event]:
    enrolled = removed.of_kind == "vehicle" and agent_id("vehicle", removed.id) in centre.agents
    return [AgentRevoked(removed.id, "vehicle")] if enrolled else []


def _check_enrolled(centre: Centre, command: AgentCommand) -> None:
    if agent_id(command.of_kind, command.name) not in centre.agents:
        raise Refused("unknown", f"no {command.of_kind} {command.name!r} is enrolled")


def _check_keys(centre: Centre, keys: PublicKeys) -> None:
    """One bad or doubled NKey makes NATS refuse its whole configuration, revocations included."""
    raw = base64.b32decode(keys.bus)
    if raw[0] != _USER_NKEY or binascii.crc_hqx(raw[:-2], 0) != int.from_bytes(raw[-2:], "little"):
        raise Refused("invalid", "the bus key is not a user NKey: its checksum is wrong")
    held = (agent.keys for agent in centre.agents.values())
    if any(keys.bus == other.bus or keys.channel == other.channel for other in held):
        raise Refused("conflict", "that key is in use; make a new one")
