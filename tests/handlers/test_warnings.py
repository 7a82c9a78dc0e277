from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from events.incidents import OpenIncident
from events.missions import ReportCondition, SetSilence
from handlers.responders import Responders
from handlers.warnings import Driver, advise
from roads.geo import Point
from tests.sketch import Sketch, at
from tests.story import EAST, NORTH, SOUTH, WEST, Story
from tests.transports import plan


class Phone:
    """One index for a whole story, so that every test also shows that it keeps up."""

    def __init__(self, town):
        self.town, self.responders = town, Responders()

    def ask(self, spot, heading=None, speed=None, accuracy=None):
        self.town.centre.now = self.town.now
        driver = Driver(at(*spot), heading, speed, accuracy)
        return advise(self.town.centre, self.responders, driver)

    def level(self, spot, *motion, **more):
        return self.ask(spot, *motion, **more).level


@pytest.fixture(scope="module")
def motorway_city():
    """Two carriageways 14 m apart, a street beside them, and a bridge over all three."""
    sketch = Sketch()
    fast = {"highway": "motorway", "maxspeed": "108", "oneway": "yes"}
    sketch.road((0, 0), (4000, 0), **fast)
    sketch.road((4000, 14), (0, 14), **fast)
    sketch.road((4000, 0), (4100, 7), (4000, 14), oneway="yes")
    sketch.road((0, 14), (-100, 7), (0, 0), oneway="yes")
    sketch.road((-100, 7), (-100, -25), (4100, -25), (4100, 7))
    sketch.road((650, -300), (650, 300), bridge="yes", layer="1")
    return sketch.city()


def set_off(city, spot, scene, **fix):
    town = Story(city)
    town.vehicle("A1", spot, **fix)
    town.call(scene)
    town.radio("A1", "en_route")
    return Phone(town)


@pytest.mark.parametrize("fix", [{}, {"age_s": 15}, {"heading": EAST}, {"speed": 0, "age_s": 300}])
def test_the_plain_contract_needs_only_places(grid_city, fix):
    phone = set_off(grid_city, (300, 0), (1900, 0), **fix)
    assert {phone.level((x, 0)) for x in (300, 310, 400, 495)} == {"warning"}
    assert {phone.level(spot) for spot in ((280, 0), (105, 0), (400, 20), (350, 90))} == {"caution"}
    assert {phone.level(spot) for spot in ((510, 0), (95, 0), (400, 190))} == {"none"}


def test_the_route_ends_at_the_scene(grid_city):
    phone = set_off(grid_city, (100, 0), (200, 0))
    assert (phone.level((190, 0)), phone.level((250, 0))) == ("warning", "caution")


@pytest.mark.parametrize(
    ("away_m", "next_s"), [(990, 2), (1010, 5), (2990, 5), (3010, 15), (4990, 15), (5010, 30)]
)
def test_a_phone_asks_sooner_the_nearer_a_responder_is(responding, away_m, next_s):
    assert Phone(responding).ask((50, away_m)).next_s == next_s


def test_only_a_vehicle_under_way_alerts_and_one_about_to_leave_hurries_a_phone(town):
    phone, quiet = Phone(town), (30, [])
    town.vehicle("A1", (50, 0))
    assert phone.ask((100, 0)) == quiet
    town.call((1900, 0))
    assert phone.ask((100, 0)) == (2, [])
    town.radio("A1", "en_route")
    assert phone.level((100, 0)) == "warning"
    town.when(SetSilence("A1", True))
    assert phone.ask((100, 0)) == quiet
    town.when(SetSilence("A1", False))
    assert phone.level((100, 0)) == "warning"
    town.radio("A1", "on_scene")
    assert phone.ask((100, 0)) == quiet


def test_an_incident_can_make_its_missions_silent(town):
    town.vehicle("A1", (50, 0))
    town.when(OpenIncident(*at(1900, 0), 1, {"ambulance": 1}, flags=("silent",)))
    town.radio("A1", "en_route")
    assert Phone(town).ask((100, 0)) == (30, [])


def test_the_way_to_hospital_alerts_too(responding):
    responding.radio("A1", "on_scene")
    responding.when(ReportCondition("A1"))
    assert Phone(responding).level((100, 0)) == "none"
    responding.radio("A1", "transporting")
    assert Phone(responding).level((100, 0)) == "caution"  # No hospital yet, so no route.


def test_a_planned_transport_alerts_no_one(town):
    town.vehicle("A1", (50, 0))
    plan(town, (50, 0), (1900, 0))
    town.wait(1)
    assert town.tunnel().kind == "planned"
    assert Phone(town).ask((100, 0)) == (30, [])


def test_a_warning_ends_with_the_fix_that_shows_the_driver_passed(responding):
    phone = Phone(responding)
    responding.wait(10)
    assert phone.level((100, 0)) == "warning"
    responding.fix("A1", (150, 0), 10, EAST)
    assert phone.level((100, 0)) == "caution"


def test_an_ageing_fix_reaches_further_and_at_last_alerts_no_one(responding):
    phone = Phone(responding)
    assert phone.level((350, 0)) == "none"
    responding.now += timedelta(seconds=10)
    assert phone.level((350, 0)) == "warning"
    responding.now += timedelta(seconds=111)
    assert phone.ask((350, 0)) == (30, [])
    responding.fix("A1", (200, 0), 10, EAST)
    assert phone.level((350, 0)) == "warning"


@pytest.mark.parametrize("fix", [{}, {"speed": 30, "heading": EAST}])
def test_a_fast_road_gets_twenty_seconds_of_notice(motorway_city, fix):
    phone = set_off(motorway_city, (500, 0), (3900, 0), **fix)
    assert (phone.level((1100, 0)), phone.level((1300, 0))) == ("warning", "none")
    assert phone.ask((1100, 0)).alerts[0].side == "behind"


def test_other_roads_beside_and_above_get_no_warning(motorway_city):
    level = set_off(motorway_city, (500, 0), (3900, 0), speed=30, heading=EAST).level
    assert level((600, 14)) == level((600, 5), WEST, 30) == "caution"  # Across the barrier.
    assert level((900, 14), WEST, 30) == "none"
    assert level((600, -25), EAST, 10) == "caution"
    assert level((650, 0), NORTH, 10) == level((650, -12)) == "caution"  # On the bridge.
    assert level((650, 0), EAST, 30) == level((600, 9), EAST, 30) == "warning"


def test_a_vague_phone_gets_the_benefit_of_the_doubt(motorway_city):
    level = set_off(motorway_city, (500, 0), (3900, 0)).level
    assert (level((600, -18)), level((600, -18), accuracy=15)) == ("caution", "warning")
    assert level((600, -100), accuracy=5000) == "caution"


@pytest.mark.parametrize(
    ("spot", "heading", "told"),
    [
        ((450, 0), EAST, ("warning", "behind", "west")),
        ((450, 0), WEST, ("warning", "ahead", "west")),
        ((450, 0), None, ("warning", None, "west")),
        ((400, 15), SOUTH, ("warning", "right", "west")),  # In the junction before its next check.
        ((400, 15), NORTH, ("caution", "left", "west")),
        ((400, 50), SOUTH, ("caution", "right", "west")),
        ((200, 0), EAST, ("caution", "ahead", "east")),
    ],
)
def test_the_driver_is_told_which_side(grid_city, spot, heading, told):
    phone = set_off(grid_city, (300, 0), (1900, 0), speed=10, heading=EAST)
    [alert] = phone.ask(spot, heading, 10).alerts
    assert alert[:3] == told


def test_each_vehicle_alerts_in_its_turn_and_warnings_come_first(town):
    for name, x in (("A1", 150), ("A2", 50)):
        town.vehicle(name, (x, 0), speed=10, heading=EAST)
        town.call((1900, 0))
        town.radio(name, "en_route")
    phone = Phone(town)
    first, second = phone.ask((200, 0)).alerts
    assert (first.level, second.level) == ("warning", "warning")
    town.wait(6)
    town.fix("A1", (220, 0), 10, EAST)
    assert [(a.level, a.trip) for a in phone.ask((200, 0)).alerts] == [
        ("warning", second.trip),
        ("caution", first.trip),
    ]


def test_a_vehicle_without_a_route_only_cautions(responding):
    responding.obstruct((20, 0))
    responding.obstruct((300, 0))
    assert responding.centre.tunnel_of(responding.centre.vehicles["A1"]).blocked
    assert Phone(responding).level((100, 0)) == "caution"


def test_any_place_on_earth_gets_an_answer(responding):
    responders = Responders()

    @given(st.floats(-90, 47), st.floats(-180, 180), st.none() | st.floats(0, 360))
    def far_away(lat, lon, heading):
        assert advise(responding.centre, responders, Driver(Point(lat, lon), heading)) == (30, [])

    far_away()
