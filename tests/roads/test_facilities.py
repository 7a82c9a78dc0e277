import pytest

from roads.facilities import read_facilities
from tests.roads.places.sketch import Sketch, is_at


@pytest.fixture
def sketch():
    return Sketch()


def names(sketch):
    return [facility.name for facility in read_facilities(sketch.extract())]


def test_each_kind_is_read(sketch):
    sketch.node(0, 0, amenity="hospital")
    sketch.node(10, 0, emergency="ambulance_station", addr__street="Oak Street")
    sketch.node(20, 0, amenity="fire_station", ref="7")
    sketch.node(30, 0, amenity="police", name="Central")
    sketch.node(900, 0, amenity="police", disused="yes")
    assert [(f.id, f.kind, f.name) for f in read_facilities(sketch.extract())] == [
        ("n1", "hospital", "Hospital"),
        ("n2", "ambulance_station", "Ambulance station, Oak Street"),
        ("n3", "fire_station", "Fire station, 7"),
        ("n4", "police", "Central"),
    ]


def test_a_node_within_the_grounds_adds_its_details_to_them(sketch):
    sketch.box(0, 0, 200, amenity="hospital", name="General")
    sketch.house("1", "Oak Street", 20, 20, amenity="hospital", emergency="yes", phone="+1 555")
    (hospital,) = read_facilities(sketch.extract())
    assert (hospital.id, hospital.address, hospital.phone) == ("w1", "1 Oak Street", "+1 555")
    assert hospital.emergency_department is True
    assert is_at(hospital, 100, 100)


def test_buildings_of_one_name_are_one_facility_but_neighbours_are_not(sketch):
    sketch.box(0, 0, 50, amenity="hospital", name="General")
    sketch.box(150, 0, 40, amenity="hospital", name="General")
    sketch.box(0, 60, 30, amenity="hospital", name="Children's")
    assert names(sketch) == ["General", "Children's"]


def test_a_multipolygon_is_placed_outside_its_courtyard(sketch):
    halves = [sketch.way((0, 0), corner, (100, 100)) for corner in [(100, 0), (0, 100)]]
    members = [
        *(("way", half, "outer") for half in halves),
        ("way", sketch.box(20, 20, 60), "inner"),
    ]
    sketch.relation(*members, type="multipolygon", amenity="hospital")
    (hospital,) = read_facilities(sketch.extract())
    assert (hospital.id, hospital.emergency_department) == ("r1", None)
    assert not is_at(hospital, 50, 50, within_m=30)


def test_unnamed_stations_can_be_told_apart(sketch):
    sketch.node(0, 0, amenity="fire_station")
    sketch.node(5000, 0, amenity="fire_station")
    assert names(sketch) == ["Fire station n1", "Fire station n2"]


def test_a_shared_station_is_two_facilities(sketch):
    sketch.node(0, 0, amenity="fire_station", emergency="ambulance_station")
    assert [f.id for f in read_facilities(sketch.extract())] == ["n1", "n1-fire_station"]
