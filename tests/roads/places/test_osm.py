import msgspec
import pytest

from roads.errors import BadPlace
from roads.places.gazetteer import AmbiguousPlace
from roads.places.osm import read_places
from roads.places.place import Place
from tests.roads.places.sketch import Sketch, is_at


@pytest.fixture
def sketch():
    return Sketch()


def found(sketch, kind):
    return [place for place in read_places(sketch.extract()) if place.kind == kind]


def test_places_survive_being_stored(town_places):
    assert msgspec.json.decode(msgspec.json.encode(town_places), type=list[Place]) == town_places


def test_a_map_without_names_has_no_places(sketch):
    sketch.way((0, 0), (100, 0), highway="residential")
    sketch.street("???", (0, 50), (100, 50))
    sketch.street("Stub Street", (0, 90))
    sketch.relation(("way", 999, "outer"), type="multipolygon", leisure="park", name="Cut Off")
    assert read_places(sketch.extract()) == []


def test_a_dual_carriageway_makes_one_corner(sketch):
    sketch.street("Grand Avenue", (-100, 0), (0, 0), (100, 0))
    sketch.street("Grand Avenue", (100, 30), (0, 30), (-100, 30))
    sketch.street("Oak Street", (0, -100), (0, 0), (0, 30), (0, 100))
    assert len(found(sketch, "corner")) == 1


def test_streets_that_meet_twice_make_two_corners(sketch):
    sketch.street("Main Road", (0, 0), (400, 0))
    sketch.street("Park Crescent", (0, 0), (200, 200), (400, 0))
    gazetteer = sketch.gazetteer()
    with pytest.raises(AmbiguousPlace) as caught:
        gazetteer.resolve("Main Road & Park Crescent")
    west, east = (gazetteer.resolve(place.label) for place in caught.value.candidates)
    assert is_at(west, 0, 0)
    assert is_at(east, 400, 0)


def test_the_arms_of_a_roundabout_meet(sketch):
    sketch.box(0, 0, 20, highway="primary", junction="roundabout")
    sketch.street("Ash Road", (-100, 0), (0, 0))
    sketch.street("Elm Road", (20, 20), (20, 100))
    assert is_at(sketch.gazetteer().resolve("Ash Road & Elm Road"), 10, 10, within_m=20)


def test_a_bent_street_is_found_on_itself(sketch):
    sketch.street("Loop Road", (0, 0), (0, 300), (100, 300), (100, 0))
    assert is_at(sketch.gazetteer().resolve("Loop Road"), 50, 300)


def test_a_name_does_not_hide_another_streets_second_name(sketch):
    sketch.street("Rua Nova", (0, 0), (100, 0))
    sketch.street("Rua Velha", (0, 5000), (100, 5000), alt_name="Rua Nova")
    with pytest.raises(AmbiguousPlace):
        sketch.gazetteer().resolve("Rua Nova")


def test_a_building_and_the_shop_in_it_are_one_address(sketch):
    sketch.box(0, 0, 20, building="yes", addr__housenumber="1", addr__street="Oak Street")
    sketch.house("1", "Oak St", 5, 5, shop="bakery")
    assert len(found(sketch, "address")) == 1


def test_a_house_takes_its_street_from_a_relation(sketch):
    street = sketch.street("Rue Haute", (0, 0), (100, 0))
    house = sketch.node(30, 10, addr__housenumber="4")
    sketch.relation(("way", street, "street"), ("node", house, "house"), type="associatedStreet")
    assert is_at(sketch.gazetteer().resolve("4 rue haute"), 30, 10)


@pytest.mark.parametrize(
    ("rule", "first", "last", "middle", "absent"),
    [
        ("even", "2", "10", "6", "5"),
        ("odd", "9", "1", "5", "4"),
        ("all", "1", "5", "3", "6"),
        ("4", "2", "18", "10", "4"),
        ("alphabetic", "7a", "7e", "7c", "7f"),
    ],
)
def test_numbers_are_interpolated(sketch, rule, first, last, middle, absent):
    sketch.house(first, "Oak Street", 0, 0)
    sketch.house(last, "Oak Street", 100, 100)
    sketch.way((0, 0), (100, 0), (100, 100), addr__interpolation=rule)
    gazetteer = sketch.gazetteer()
    assert is_at(gazetteer.resolve(f"{middle} Oak Street"), 100, 0)
    with pytest.raises(BadPlace, match=f"no number {absent}"):
        gazetteer.resolve(f"{absent} Oak Street")


def test_a_mapped_house_beats_an_interpolated_one(sketch):
    for number, x, y in [("2", 0, 0), ("6", 200, 0), ("4", 20, 30)]:
        sketch.house(number, "Oak Street", x, y)
    sketch.way((0, 0), (200, 0), addr__interpolation="even")
    assert is_at(sketch.gazetteer().resolve("4 Oak Street"), 20, 30)


def test_a_boundary_or_a_village_tells_namesakes_apart(sketch):
    sketch.street("Church Lane", (100, 100), (200, 100))
    sketch.street("Church Lane", (8000, 100), (8100, 100))
    border = ("way", sketch.box(0, 0, 1000), "outer")
    sketch.relation(border, type="boundary", boundary="administrative", admin_level="8", name="Ayr")
    sketch.node(8300, 300, place="village", name="Bray")
    assert is_at(sketch.gazetteer().resolve("Church Lane, Ayr"), 150, 100)
    assert is_at(sketch.gazetteer().resolve("Church Lane, Bray"), 8050, 100)


def test_a_bare_name_may_be_short_for_a_distant_street(sketch):
    sketch.node(0, 0, amenity="pub", name="George")
    sketch.street("George Street", (3000, 0), (3100, 0))
    with pytest.raises(AmbiguousPlace, match=r"George \(pub\).*George Street"):
        sketch.gazetteer().resolve("George")


def test_a_town_does_not_rule_out_a_place_that_gives_only_its_suburb(sketch):
    sketch.node(0, 0, shop="bakery", name="Crumbs", addr__city="Easton")
    sketch.node(900, 0, shop="bakery", name="Crumbs", addr__suburb="Docks")
    with pytest.raises(AmbiguousPlace):
        sketch.gazetteer().resolve("Crumbs, Easton")
