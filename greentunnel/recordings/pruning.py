"""Leaves out of a state the closed cases that have no part in what follows."""

import dataclasses
import re

from projections.state import State


def cases_named(lines: bytes) -> set[str]:
    """Any text that begins like the id of a case. One too many does no harm."""
    return {found.decode() for found in re.findall(rb'"([A-Z]+[0-9]+)["-]', lines)}


def pruned(state: State, named: set[str]) -> State:
    """It shares its parts with `state`."""
    kept = named | {*state.open_incidents, *state.open_emergencies}
    kept |= {mission.incident for key, mission in state.missions.items() if key in named}
    size = 0
    while size != (size := len(kept)):
        for emergency in state.emergencies.values():
            linked = {emergency.id, emergency.happening, emergency.incident or emergency.id}
            if linked & kept:
                kept |= linked
    fields = {field.name: getattr(state, field.name) for field in dataclasses.fields(State)}
    for table in ("incidents", "emergencies", "ended_plans"):
        fields[table] = {key: case for key, case in fields[table].items() if key in kept}
    for ids in ("closed_incidents", "closed_emergencies"):
        fields[ids] = [key for key in fields[ids] if key in kept]
    fields["missions"] = {key: m for key, m in state.missions.items() if m.incident in kept}
    return State(**fields)
