"""The course of a mission. `python -m handlers.transitions` draws it for the manual."""

from typing import Literal

from events.missions import MissionState
from handlers.refusals import Refused
from projections.cases import Mission

Step = Literal[
    "accept",
    "decline",
    "silence",
    "depart",
    "arrive",
    "correct",
    "take_patient",
    "hand_over",
    "stand_down",
    "break_down",
    "divert",
    "call_off",
]

TRANSITIONS: dict[tuple[MissionState, Step], MissionState] = {
    ("assigned", "accept"): "accepted",
    ("assigned", "decline"): "declined",
    ("assigned", "silence"): "unanswered",
    ("assigned", "stand_down"): "declined",
    ("assigned", "divert"): "diverted",
    ("assigned", "call_off"): "cancelled",
    ("accepted", "depart"): "en_route",
    ("accepted", "arrive"): "on_scene",
    ("accepted", "stand_down"): "abandoned",
    ("accepted", "divert"): "diverted",
    ("accepted", "call_off"): "cancelled",
    ("en_route", "arrive"): "on_scene",
    ("en_route", "stand_down"): "abandoned",
    ("en_route", "divert"): "diverted",
    ("en_route", "call_off"): "cancelled",
    ("on_scene", "correct"): "en_route",
    ("on_scene", "take_patient"): "loading",
    ("on_scene", "stand_down"): "completed",
    ("on_scene", "break_down"): "abandoned",
    ("on_scene", "call_off"): "cancelled",
    ("loading", "take_patient"): "loading",
    ("loading", "depart"): "transporting",
    ("loading", "arrive"): "at_hospital",
    ("loading", "stand_down"): "completed",
    ("loading", "break_down"): "abandoned",
    ("loading", "call_off"): "cancelled",
    ("transporting", "take_patient"): "transporting",
    ("transporting", "arrive"): "at_hospital",
    ("transporting", "stand_down"): "completed",
    ("transporting", "break_down"): "abandoned",
    ("transporting", "call_off"): "cancelled",
    ("at_hospital", "correct"): "transporting",
    ("at_hospital", "hand_over"): "completed",
    ("at_hospital", "stand_down"): "completed",
    ("at_hospital", "call_off"): "cancelled",
}


def after(mission: Mission, step: Step, state: MissionState | None = None) -> MissionState:
    """Where a step leads. `state` is for the second of two steps taken at once."""
    state = state or mission.state
    if (state, step) not in TRANSITIONS:
        raise Refused(
            "conflict", f"{mission.vehicle} cannot {step.replace('_', ' ')}: it is {mission.state}"
        )
    return TRANSITIONS[state, step]


def diagram() -> str:
    """In Mermaid. Calling off is open in every state, so it is not drawn."""
    arrows = (
        f"    {state} --> {to}: {step}"
        for (state, step), to in TRANSITIONS.items()
        if step != "call_off"
    )
    return "\n".join(["stateDiagram-v2", "    [*] --> assigned: offer", *arrows])


if __name__ == "__main__":
    print(diagram())
