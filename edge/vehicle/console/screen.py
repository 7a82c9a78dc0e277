"""What the display shows, as lines. The most urgent come first, since a small one cuts the rest."""

import textwrap
from collections.abc import Iterator

from bus.attestation import Raised
from edge.vehicle.agent import Agent
from edge.vehicle.console.keypad import Keypad, Line
from edge.vehicle.watch import CENTRE

_HEARTS = {"high": "heart rate high", "low": "heart rate low", "stopped": "NO PULSE"}
_SOURCES = {"gps": "GPS", "dead_reckoning": "No GPS, reckoned", "last_fix": "No GPS, last fix"}


def lines(keypad: Keypad, columns: int, rows: int) -> list[Line]:
    agent, menu = keypad.agent, keypad.menu
    keys = [f"{key} {choice.label}" for key, choice in menu.choices.items()]
    foot = [Line(text) for text in _packed([*keys, "0 ALARM"], columns)]
    foot = _wrapped([Line(menu.title, True), *foot] if menu.title else foot, columns)
    body = [
        _heading(agent),
        *(Line(f"ALARM, sending: {cause(raised)}", True) for raised in agent.vehicle.alarms.own),
        *([Line(agent.notice)] if agent.notice else []),
        *(_devices(agent) if menu.shows_devices else [*keypad.news(), *_health(agent)]),
    ]
    room = max(rows - len(foot), 1)
    shown = _wrapped(body, columns)[:room]
    return [*shown, *[Line("")] * (room - len(shown)), *foot][:rows]


def _heading(agent: Agent) -> Line:
    vehicle, in_reach = agent.vehicle, is_in_reach(agent)
    waiting = vehicle.outbox.reports + vehicle.outbox.entries
    link = "centre ok" if in_reach else f"NO CENTRE, {waiting} waiting"
    peers = [reached for peer, reached in agent.watch.reachable.items() if peer is not CENTRE]
    unit = f" | peers {sum(peers)}/{len(peers)}" if peers else ""
    return Line(f"{vehicle.id} | {link}{unit}", not in_reach)


def cause(raised: Raised) -> str:
    alarm, about = raised.alarm, raised.particulars
    what = _HEARTS[about.heart] if about.heart else alarm.trigger
    what = what if alarm.type == "crew" or about.heart else alarm.type
    return " ".join(filter(None, (what, alarm.sensor, about.member)))


def _health(agent: Agent) -> Iterator[Line]:
    checks, place = agent.equipment.checks, agent.positions.place()
    failing = ", ".join(check.device for check in checks if check.fault)
    if not agent.equipment.all_tried:
        yield Line(f"Self-test: waiting for {failing}")
    else:
        yield Line(f"FAULT: {failing}" if failing else f"Self-test: all {len(checks)} ok")
    if place is None:
        yield Line("No position yet")
    else:
        yield Line(
            f"{_SOURCES.get(place.source, place.source)}, within {place.accuracy_m or 0:.0f} m"
        )
    if rates := [f"{m.name} {m.bpm}" for m in agent.roster.crew().members if m.bpm is not None]:
        yield Line(f"Pulse: {', '.join(rates)}")


def _devices(agent: Agent) -> Iterator[Line]:
    if trouble := agent.vehicle.link.trouble:
        yield Line(f"centre: {trouble}")
    for check in sorted(agent.equipment.checks, key=lambda check: check.fault is None):
        yield Line(f"{check.device}: {check.fault or 'ok'}")
    for peer, reached in agent.watch.reachable.items():
        if peer is not CENTRE:
            yield Line(f"peer {peer}: {'ok' if reached else 'out of reach'}")


def is_in_reach(agent: Agent) -> bool:
    return agent.vehicle.link.trouble is None and agent.watch.reachable.get(CENTRE, False)


def _packed(items: list[str], columns: int) -> list[str]:
    rows = [""]
    for item in items:
        if rows[-1] and len(rows[-1]) + 2 + len(item) > columns:
            rows.append("")
        rows[-1] += f"  {item}" if rows[-1] else item
    return rows


def _wrapped(long_lines: list[Line], columns: int) -> list[Line]:
    """Others' text must not be able to move the cursor."""
    return [
        Line(part, line.urgent)
        for line in long_lines
        for part in textwrap.wrap(
            "".join(c if c.isprintable() else " " for c in line.text), columns
        )
    ]
