"""A1 comes along Main Street to the signal at 800 m, and B1 down Avenue C to the same one."""

import pytest

from events.signals import PriorityReleased, PriorityRequested, TunnelsCross
from tests.story import EAST, SOUTH, of


@pytest.fixture
def junction(grid_city):
    return next(j.id for j in grid_city.junctions if j.name.startswith("Avenue C"))


def send(town, name, spot, heading, scene, urgency):
    kind = "ambulance" if heading == EAST else "fire"
    town.vehicle(name, spot, kind, speed=10, heading=heading)
    town.call(scene, urgency, **{kind: 1})
    return town.radio(name, "en_route")


def holders(town, junction):
    return [town.centre.tunnels[tunnel].vehicle for tunnel in town.centre.holds[junction].tunnels]


def test_the_more_urgent_takes_the_junction_and_both_crews_are_warned(town, junction):
    send(town, "A1", (650, 0), EAST, (1000, 0), urgency=3)
    events = send(town, "B1", (800, 170), SOUTH, (900, 0), urgency=1)
    assert holders(town, junction) == ["B1"]
    assert [release.reason for release in of(PriorityReleased, events)] == ["outranked"]
    warned = [
        (w.vehicle, w.other_vehicle, w.other_approach, w.goes_first)
        for w in of(TunnelsCross, events)
    ]
    assert warned == [("B1", "A1", "W", True), ("A1", "B1", "N", False)]
    assert of(TunnelsCross, town.wait(3)) == []
    assert [warning.other_vehicle for warning in town.tunnel("A1").crossings] == ["B1"]


@pytest.mark.parametrize(("away_m", "first"), [(100, "B1"), (170, "A1"), (190, "A1")])
def test_at_equal_urgency_the_clearly_sooner_goes_first(town, junction, away_m, first):
    send(town, "A1", (620, 0), EAST, (1000, 0), urgency=2)
    send(town, "B1", (800, away_m), SOUTH, (900, 0), urgency=2)
    town.wait(2)
    assert holders(town, junction) == [first]


def test_a_green_is_never_taken_from_a_vehicle_too_close_to_stop(town, junction):
    send(town, "A1", (760, 0), EAST, (1000, 0), urgency=4)
    send(town, "B1", (800, 90), SOUTH, (900, 0), urgency=1)
    assert holders(town, junction) == ["A1"]
    town.drive("A1", [(x, 0) for x in range(770, 821, 10)], EAST)
    town.wait(1)
    assert holders(town, junction) == ["B1"]


def test_a_convoy_shares_one_green(town, junction):
    send(town, "A1", (700, 0), EAST, (1000, 0), urgency=1)
    events = send(town, "A2", (450, 0), EAST, (1000, 0), urgency=1)  # Alone, it would ask in 15 s.
    assert (holders(town, junction), of(TunnelsCross, events)) == (["A1", "A2"], [])


def test_one_responder_after_another_cannot_starve_the_side_street(town, junction):
    held = []
    for number in range(16):
        send(town, f"A{number}", (620, 0), EAST, (860, 0), urgency=1)
        for x in range(630, 851, 10):
            town.drive(f"A{number}", [(x, 0)], EAST)
            held.append("#" if holders(town, junction) else " ")
    spells = "".join(held).split(" " * 20)
    assert len(spells) >= 3
    assert max(map(len, spells)) <= 110 + 10
    assert len(of(PriorityRequested, town.events)) >= 14
