"""What the display shows, as lines. The most urgent come first, since a small one cuts the rest."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from bus.attestation import Raised
from bus.dialogue import Document
from edge.vehicle.agent import Agent
from edge.vehicle.console.menus import Menu
from edge.vehicle.watch import CENTRE

_PRIORITIES = {"planned": "not asked yet", "requested": "asked", "granted": "GREEN"}
_HEARTS = {"high": "heart rate high", "low": "heart rate low", "stopped": "NO PULSE"}
_SOURCES = {"gps": "GPS", "dead_reckoning": "No GPS, reckoned", "last_fix": "No GPS, last fix"}


class Line(NamedTuple):
    text: str
    urgent: bool = False


def lines(agent: Agent, menu: Menu, columns: int, rows: int) -> list[Line]:
    keys = [f"{key} {choice.label}" for key, choice in menu.choices.items()]
    foot = [Line(text) for text in _packed([*keys, "0 ALARM"], columns)]
    foot = _wrapped([Line(menu.title, True), *foot] if menu.title else foot, columns)
    testing = menu.shows_devices or agent.self_tests.recorded is None
    body = [
        _heading(agent),
        *_alarms(agent),
        *([Line(agent.notice)] if agent.notice else []),
        *(_devices(agent) if menu.shows_devices else _mission(agent)),
        *(_devices(agent) if testing and not menu.shows_devices else _health(agent)),
    ]
    room = max(rows - len(foot), 1)
    shown = _wrapped(body, columns)[:room]
    return [*shown, *[Line("")] * (room - len(shown)), *foot][:rows]


def _heading(agent: Agent) -> Line:
    vehicle, in_reach = agent.vehicle, _is_in_reach(agent)
    waiting = vehicle.outbox.reports + vehicle.outbox.entries
    link = "centre ok" if in_reach else f"NO CENTRE, {waiting} waiting"
    peers = [reached for peer, reached in agent.watch.reachable.items() if peer is not CENTRE]
    unit = f" | peers {sum(peers)}/{len(peers)}" if peers else ""
    return Line(f"{vehicle.id} | {link}{unit}", not in_reach)


def _alarms(agent: Agent) -> Iterator[Line]:
    for raised in agent.vehicle.alarms.own:
        yield Line(f"ALARM, sending: {_cause(raised)}", True)
    for shown in agent.unit.alarms.values():
        if not shown.dismissed:
            place = shown.raised.alarm.place
            where = f" at {place.lat:.5f},{place.lon:.5f}" if place else ""
            state = "the centre has it" if shown.acknowledged else "passing it on"
            yield Line(f"{shown.vehicle} ALARM: {_cause(shown.raised)}{where}; {state}", True)


def _cause(raised: Raised) -> str:
    alarm, about = raised.alarm, raised.particulars
    what = _HEARTS[about.heart] if about.heart else alarm.trigger
    return " ".join(filter(None, (what, alarm.sensor, about.member)))


def _mission(agent: Agent) -> Iterator[Line]:
    briefing, guidance = agent.vehicle.briefing, agent.vehicle.guidance
    if briefing:
        is_offer = briefing["status"] == "assigned"
        state = "NEW CALL" if is_offer else briefing["status"].replace("_", " ").capitalize()
        yield Line(f"{state}: {briefing['incident']}, urgency {briefing['urgency']}", is_offer)
        yield Line(briefing["address"] or f"{briefing['lat']:.5f},{briefing['lon']:.5f}")
        if briefing["indication"]:
            yield Line(briefing["indication"])
        if briefing["hospital"]:
            yield Line(f"Then to {briefing['hospital']['name']}")
    else:
        yield Line("Planned transport" if guidance else "No mission")
    if guidance and _is_in_reach(agent):  # An old "green" is worse than none.
        yield from _guidance(guidance)


def _guidance(guidance: Document) -> Iterator[Line]:
    if guidance["error"]:
        yield Line(guidance["error"], True)
        return
    yield Line("{} min {:02} s to go".format(*divmod(round(guidance["eta_s"]), 60)))
    if signal := guidance["next_signal"]:
        priority = _PRIORITIES[signal["priority"]]
        yield Line(f"Signal in {signal['eta_s']:.0f} s, {priority}: {signal['name']}")
    for crossing in guidance["crossings"]:
        order = "you go first" if crossing["goes_first"] else "GIVE WAY"
        yield Line(f"{crossing['other_vehicle']} crosses ahead: {order}", True)


def _health(agent: Agent) -> Iterator[Line]:
    checks, place = agent.equipment.checks, agent.positions.place()
    failing = ", ".join(check.device for check in checks if check.fault)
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
    for check in sorted(agent.equipment.checks, key=lambda check: check.fault is None):
        yield Line(f"{check.device}: {check.fault or 'ok'}")
    if trouble := agent.vehicle.link.trouble:
        yield Line(f"centre: {trouble}")
    for peer, reached in agent.watch.reachable.items():
        if peer is not CENTRE:
            yield Line(f"peer {peer}: {'ok' if reached else 'out of reach'}")


def _is_in_reach(agent: Agent) -> bool:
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
