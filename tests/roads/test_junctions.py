from greentunnel.directions import directions
from roads.cache import open_map
from roads.router import Router
from tests.sketch import Sketch, at

STOP_LINES = [(-15, 0), (15, 0), (0, -15), (0, 15)]


def crossroads(signals, **tags):
    sketch = Sketch()
    sketch.road((-300, 0), (-15, 0), (0, 0), (15, 0), (300, 0), name="High St", highway="primary")
    sketch.road((0, -300), (0, -15), (0, 0), (0, 15), (0, 300), name="Cross Lane")
    for spot in signals:
        sketch.node(spot, **tags or {"highway": "traffic_signals"})
    return sketch.city()


def signals(city, start, end):
    return [(s.name, s.approach) for s in directions(Router(city), at(*start), at(*end)).signals]


def test_a_junction_is_the_same_thing_however_it_is_mapped():
    cities = [
        crossroads([(0, 0)]),
        crossroads(STOP_LINES),
        crossroads([(0, 0), *STOP_LINES]),
        crossroads(STOP_LINES, highway="crossing", crossing="traffic_signals"),
    ]
    for city in cities:
        [junction] = city.junctions
        assert (junction.id, junction.name) == (cities[0].junctions[0].id, "High St / Cross Lane")
        assert {a.id: a.street for a in junction.approaches} == {
            "W": "High St",
            "E": "High St",
            "N": "Cross Lane",
            "S": "Cross Lane",
        }
        assert signals(city, (-200, 0), (0, 200)) == [("High St / Cross Lane", "W")]


def test_dual_carriageways_make_one_junction():
    sketch = Sketch()
    sketch.road((-300, -10), (-25, -10), (-10, -10), (10, -10), (300, -10), oneway="yes", name="A")
    sketch.road((300, 10), (25, 10), (10, 10), (-10, 10), (-300, 10), oneway="yes", name="A")
    sketch.road((10, -300), (10, -25), (10, -10), (10, 10), (10, 300), oneway="yes", name="B")
    sketch.road((-10, 300), (-10, 25), (-10, 10), (-10, -10), (-10, -300), oneway="yes", name="B")
    for spot in ((-25, -10), (25, 10), (10, -25), (-10, 25)):
        sketch.node(spot, highway="traffic_signals")
    city = sketch.city()
    assert [sorted(a.id for a in j.approaches) for j in city.junctions] == [["E", "N", "S", "W"]]
    assert signals(city, (-200, -10), (10, 200)) == [("A / B", "W")]


def test_a_flyover_has_no_part_in_the_junction_below():
    sketch = Sketch()
    sketch.road((-300, 0), (0, 0), (300, 0))
    sketch.road((0, -300), (0, 0), (0, 300))
    sketch.road((-300, 0), (-290, 8), (1, 8), (290, 8), (300, 0), maxspeed="80", bridge="yes")
    sketch.node((0, 0), highway="traffic_signals")
    assert signals(sketch.city(), (-300, 0), (300, 0)) == []


def test_a_lone_signal_stops_only_the_traffic_it_faces():
    sketch = Sketch()
    sketch.road((0, 0), (300, 0), (600, 0), name="Long Road")
    sketch.node((300, 0), highway="traffic_signals", traffic_signals__direction="forward")
    assert signals(sketch.city(), (0, 0), (600, 0)) == [("Long Road crossing", "W")]
    assert signals(sketch.city(), (600, 0), (0, 0)) == []


def test_junctions_a_block_apart_stay_apart(grid_city):
    assert [name for name, _ in signals(grid_city, (50, 0), (1900, 0))] == [
        f"Avenue {letter} / Main Street" for letter in "BCDE"
    ]


def test_real_junctions_have_distinct_ids_and_approaches(real_map):
    city = open_map(real_map)
    assert len(city.junction) == len(city.junctions) > 10
    assert len(city.approach_on) == sum(len({a.id for a in j.approaches}) for j in city.junctions)
