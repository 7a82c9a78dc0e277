import pytest

from events import maps
from greentunnel.directions import directions
from greentunnel.maps.build import corrected
from roads.mapfile import encode_map
from roads.router import Router
from tests.sketch import Sketch, at, grid_town


def spot(x, y):
    return at(x, y)._asdict()


def street(*spots, **details):
    return maps.AddStreet([at(*each)[::-1] for each in spots], **details)


def length_m(city, start, end):
    return pytest.approx(directions(Router(city), at(*start), at(*end), None).metres, abs=3)


@pytest.fixture
def correct(grid_file):
    def city_with(*corrections, source=grid_file):
        city, misfits = corrected(source, dict(enumerate(corrections, 1)))
        assert not misfits
        return city

    return city_with


def test_no_correction_is_no_change(correct):
    assert encode_map(correct()) == encode_map(grid_town().city())


def test_a_new_street_joins_the_roads_at_its_ends_and_can_be_built_on(correct):
    lane = street((200, 4), (200, 396), name="New Lane", one_way=True)
    city = correct(lane, street((200, 200), (400, 200)), maps.AddSignal(**spot(203, 2)))
    assert length_m(city, (190, 0), (190, 400)) == 420
    assert length_m(city, (190, 400), (190, 0)) == 780
    assert length_m(city, (190, 0), (300, 200)) == 310
    assert "Main Street / New Lane" in [junction.name for junction in city.junctions]


def test_a_point_means_one_block_and_a_name_the_whole_street(correct):
    city = correct(maps.CloseStreet(**spot(600, 0)))
    assert length_m(city, (300, 0), (900, 0)) == 1400
    assert length_m(city, (900, 0), (1900, 0)) == 1000
    assert "Main Street" not in correct(maps.CloseStreet(street="main street")).edges.names


def test_a_direction_is_set_and_lifted(correct):
    westward = maps.SetDirection(270, street="Main Street")
    assert length_m(correct(westward), (800, 0), (400, 0)) == 400
    assert length_m(correct(westward), (400, 0), (800, 0)) == 1200
    both = correct(westward, maps.SetDirection(None, **spot(600, 0)))
    assert length_m(both, (400, 0), (800, 0)) == 400


def test_a_renamed_block_is_found_by_its_new_name(correct):
    city = correct(maps.RenameStreet("Harbour Walk", **spot(600, 400)))
    assert city.gazetteer.resolve("Harbour Walk").point == pytest.approx(at(600, 400), abs=0.003)
    assert city.gazetteer.search("Middle Road")


def test_a_turn_ban_outlasts_the_cutting_of_its_way(correct, tmp_path):
    sketch = Sketch()
    main = sketch.road((0, 0), (200, 0), (400, 0), (600, 0))
    sketch.road((200, 0), (200, -50))
    side = sketch.road((600, 0), (600, 200))
    sketch.road((600, 0), (700, 0))
    sketch.ban("no_left_turn", main, (600, 0), side)
    city = correct(maps.RenameStreet("X", **spot(500, 0)), source=sketch.write(tmp_path / "b.osm"))
    assert length_m(city, (500, 0), (600, 100)) == 400


@pytest.mark.parametrize(
    ("correction", "cause"),
    [
        (street((100, 100), (200, 200)), "joins no road"),
        (street((100, 0), (101, 0)), "at least 10 m"),
        (maps.CloseStreet(**spot(200, 200)), "no road within 30 m"),
        (maps.CloseStreet(street="Nowhere"), "no street on the map"),
        (maps.CloseStreet(way=999), "way id 999"),
        (maps.CloseStreet(lat=48.2), "go together"),
        (maps.CloseStreet(), "say which road"),
        (maps.SetDirection(0, street="Main Street"), "across the heading"),
        (maps.AddSignal(**spot(402, 0)), "already has a signal"),
    ],
)
def test_a_correction_that_does_not_fit_says_why(grid_file, correction, cause):
    assert cause in corrected(grid_file, {7: correction})[1][7]
