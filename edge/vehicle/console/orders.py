"""What a crew's screen says of its peers' alarms and its mission."""

from collections.abc import Iterator

from bus.dialogue import Document
from edge.vehicle.console.keypad import Line
from edge.vehicle.console.screen import cause, is_in_reach
from edge.vehicle.crew.agent import CrewAgent

_PRIORITIES = {"planned": "not asked yet", "requested": "asked", "granted": "GREEN"}


def lines(agent: CrewAgent) -> Iterator[Line]:
    for shown in agent.unit.alarms.values():
        if not shown.dismissed:
            place = shown.raised.alarm.place
            where = f" at {place.lat:.5f},{place.lon:.5f}" if place else ""
            state = "the centre has it" if shown.acknowledged else "passing it on"
            yield Line(f"{shown.vehicle} ALARM: {cause(shown.raised)}{where}; {state}", True)
    for case in agent.vehicle.cases:
        where = "" if case["lat"] is None else f" at {case['lat']:.5f},{case['lon']:.5f}"
        is_new = case["status"] == "asked"
        yield Line(f"{'NEW CALL' if is_new else 'Going'}: {case['type']}{where}", is_new)
    yield from _mission(agent)


def _mission(agent: CrewAgent) -> Iterator[Line]:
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
    if guidance and is_in_reach(agent):  # An old "green" is worse than none.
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
