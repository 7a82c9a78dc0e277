"""Units are skipped only when they cannot win, and few are timed."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from events.fleet import PositionFix
from events.incidents import OpenIncident
from events.obstacles import AddObstacle, Obstruction
from events.records import ImportRecords, VehicleRecord
from handlers import ranking
from roads import catchment
from roads.cache import open_map
from roads.spread import limits, travel
from tests.sketch import Sketch, at
from tests.story import Story


def scatter(town, count, chance):
    """Parked and moving, in yards, with old fixes, on missions, and among closures."""
    edges = town.centre.city.edges

    def somewhere(off_road_m=0):
        arc = chance.choice(arcs)
        x, y = edges.plane.project(*edges.point(arc, chance.random() * edges.length_m[arc >> 1]))
        return edges.plane.point(x + off_road_m, y)

    arcs, names = np.flatnonzero(edges.legal).tolist(), [f"A{n}" for n in range(count)]
    town.when(ImportRecords(tuple(VehicleRecord(name, "ambulance") for name in names)))
    for name in names:
        motion = chance.choice([(0, None), (chance.uniform(2, 30), chance.uniform(0, 359))])
        fix = PositionFix(name, *somewhere(chance.choice([0, 0, 25, 300])), *motion)
        town.when(fix, age_s=chance.choice([0] * 10 + [4] * 5 + [20] * 4 + [100]))
    for _ in range(10):
        town.when(OpenIncident(*somewhere(), 2, {"ambulance": 1}))
        town.when(AddObstacle(Obstruction(*(closed := somewhere()))))
    return [closed, *(somewhere(chance.choice([0, 80])) for _ in range(7))]


def check_against_timing_all(city, count, seed):
    town = Story(city)
    scenes = scatter(town, count, random.Random(seed))
    fleet = list(town.centre.vehicles.values())
    for scene in scenes:
        everyone = ranking.fastest(town.centre, fleet, scene, count).options
        for wanted in (1, 3):
            best = ranking.fastest(town.centre, fleet, scene, wanted)
            assert best.options[:wanted] == everyone[:wanted], (seed, scene)
            assert len(best.options) + best.left_out.total() == count


@pytest.mark.parametrize(
    ("name", "most_pairs"), [("moscow.osm.gz", 500), ("portland.osm.pbf", None)]
)
def test_the_choice_on_a_real_map_is_that_of_timing_every_unit(
    data_file, monkeypatch, name, most_pairs
):
    if most_pairs:  # As with a fleet a hundred times as dense.
        monkeypatch.setattr(catchment, "_MOST_PAIRS", most_pairs)
    check_against_timing_all(open_map(data_file(f"maps/{name}")), 150, seed=1)


@given(st.floats(0, 70), st.floats(1, 40), st.floats(0, 600), st.sampled_from([15.0, 3600.0]))
def test_no_vehicle_travels_further_than_its_bound(speed_mps, road_mps, elapsed_s, stop_s):
    bound = limits(np.array([speed_mps]), 40, np.array([elapsed_s]), np.array([stop_s]))
    gone = travel(speed_mps, road_mps, elapsed_s, stop_s)
    assert gone.mean_m <= bound.mean_m[0] + 1e-6
    assert gone.share_within(bound.within_m[0] + 1e-6) >= bound.share[0]


@pytest.fixture
def beside_a_motorway():
    """A hundred units stand near a motorway whose only entry is 6 km off, and one at that."""
    sketch = Sketch()
    sketch.road((0, 0), (6000, 0), (7000, 0), highway="motorway", maxspeed="120", oneway="yes")
    sketch.road((7000, 0), (7000, 1500), *((x, 1500) for x in range(6900, -1, -100)), (0, 0))
    town = Story(sketch.city())
    for number in range(100):
        town.vehicle(f"A{number}", (7000 - 30 * number, 1500), speed=0)
    town.vehicle("entry", (0, 100), speed=0)
    return town


def test_units_that_are_near_only_as_the_crow_flies_are_not_timed(beside_a_motorway):
    fleet = list(beside_a_motorway.centre.vehicles.values())
    best = ranking.fastest(beside_a_motorway.centre, fleet, at(5500, 0), 1)
    assert best.options[0].vehicle == "entry"
    assert best.left_out["too_far_to_win"] > 80


def test_a_scene_that_no_road_reaches_is_known_without_timing_the_fleet(beside_a_motorway):
    town = beside_a_motorway
    town.obstruct((3000, 0))
    fleet = list(town.centre.vehicles.values())
    assert ranking.fastest(town.centre, fleet, at(5500, 0), 1) == ([], {"no_route": 101})
    assert len(town.centre._matches) < 20
