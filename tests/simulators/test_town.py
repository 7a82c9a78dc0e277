import re
from collections import Counter, defaultdict
from itertools import combinations, pairwise

import numpy as np
import pytest
import rustworkx
import shapely

from roads.geo import Plane, Point
from roads.osm.extract import read_extract
from roads.scenery import read_scenery
from simulators.town import write_town

SEEDS = [0, 1, 2024]
MAIN = {"primary", "secondary", "tertiary"}


class Town:
    """A generated town as a reader of the file sees it, in metres."""

    def __init__(self, path):
        self.extract = extract = read_extract(path)
        self.plane = Plane.around(Point(extract.lat[0], extract.lon[0]))
        east, north = self.plane.project(extract.lat, extract.lon)
        self.at = dict(zip(extract.node_ids.tolist(), zip(east, north, strict=True), strict=True))
        self.roads = [way for way in self.ways("highway") if way.tags["highway"] != "footway"]
        self.lines = np.array([self.line(road) for road in self.roads])
        self.arms = Counter(n for road in self.roads for step in pairwise(road.nodes) for n in step)
        self.junctions = [node for node, arms in self.arms.items() if arms > 2]
        self.scenery = read_scenery(extract)

    def ways(self, key, value=None):
        tagged = (way for way in self.extract.ways.values() if key in way.tags)
        return [way for way in tagged if value in (None, way.tags[key])]

    def nodes(self, key, value):
        return [node for node in self.extract.nodes.values() if node.tags.get(key) == value]

    def line(self, way):
        return shapely.LineString([self.at[node] for node in way.nodes])

    def points(self, nodes):
        return shapely.points([self.at[node] for node in nodes])

    def shapes(self, layer):
        found = shapely.from_wkb([f.wkb for f in self.scenery if f.layer == layer])
        return shapely.transform(found, lambda x, y: self.plane.project(y, x), interleaved=False)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("towns")
    paths = {seed: folder / f"{seed}.osm" for seed in SEEDS}
    for seed, path in paths.items():
        write_town(path, seed)
    return paths


@pytest.fixture(scope="module", params=SEEDS)
def town(request, files):
    return Town(files[request.param])


def test_the_seed_alone_decides_the_bytes(files, tmp_path):
    write_town(tmp_path / "again.osm")
    assert (tmp_path / "again.osm").read_bytes() == files[0].read_bytes() != files[1].read_bytes()


def test_a_car_can_get_from_any_street_to_any_other_by_the_rules(town):
    [bollard] = town.nodes("barrier", "bollard")
    way_of = {}
    for road in town.roads:
        if road.tags["highway"] != "pedestrian":
            way_of |= dict.fromkeys(pairwise(road.nodes), road.id)
            if "oneway" not in road.tags and "junction" not in road.tags:
                way_of |= dict.fromkeys(pairwise(road.nodes[::-1]), road.id)
    banned = {tuple(m.ref for m in ban.members) for ban in town.extract.relations.values()}
    turns = rustworkx.PyDiGraph()
    index = {step: turns.add_node(step) for step in way_of}
    onward = defaultdict(list)
    for start, end in way_of:
        onward[start].append(end)
    for (start, via), way in way_of.items():
        must_turn_round = via == bollard.id or onward[via] == [start]
        for end in onward[via]:
            if (end == start) == must_turn_round and (way, via, way_of[via, end]) not in banned:
                turns.add_edge(index[start, via], index[via, end], None)
    reachable = max(rustworkx.strongly_connected_components(turns), key=len)
    assert {turns[step][0] for step in reachable} == {node for step in way_of for node in step}


def test_roads_that_come_close_share_a_node(town):
    assert shapely.is_simple(town.lines).all()
    for a, b in shapely.STRtree(town.lines).query(town.lines, "dwithin", 12).T:
        if a < b:
            shared = set(town.roads[a].nodes) & set(town.roads[b].nodes)
            # A turning may be that close to where its road goes on as a bridge.
            assert shared or "bridge" in town.roads[a].tags | town.roads[b].tags
            assert shapely.get_num_coordinates(town.lines[a] & town.lines[b]) == len(shared)


def test_there_are_no_slivers_or_duplicate_nodes(town):
    assert len(set(town.at.values())) == len(town.at)
    for nodes, apart_m in (town.arms, 3), (town.junctions, 20):
        points = town.points(nodes)
        assert shapely.STRtree(points).query(points, "dwithin", apart_m).shape[1] == len(points)


def test_roads_cross_water_only_on_four_named_bridges(town):
    water = shapely.union_all(town.shapes("water"))
    wet = [town.roads[index] for index in np.flatnonzero(water.intersects(town.lines))]
    assert wet == [road for road in town.roads if "bridge" in road.tags]
    assert len({road.tags["name"] for road in wet}) == 4
    [river] = town.shapes("waterway")
    assert all(town.line(bridge).crosses(river) for bridge in wet)
    assert all(town.arms[node] == 2 for bridge in wet for node in bridge.nodes[1:-1])


def test_each_name_belongs_to_one_street(town):
    streets = defaultdict(list)
    for road, line in zip(town.roads, town.lines, strict=True):
        streets[road.tags["name"]].append(line)
    assert len(streets) > 150
    links = [town.line(road) for road in town.roads if road.tags.keys() & {"bridge", "junction"}]
    for name, pieces in streets.items():
        if len(pieces) > 1:
            joined = shapely.union_all(shapely.buffer([*pieces, *links], 1))
            assert sum(part.intersects(pieces).any() for part in joined.geoms) == 1, name


def test_signals_stand_well_apart_on_main_roads_and_are_tagged_both_ways(town):
    signals = town.nodes("highway", "traffic_signals")
    on_approach = [node.id for node in signals if "traffic_signals:direction" in node.tags]
    on_junction = {node.id for node in signals} - set(on_approach)
    nearest = shapely.STRtree(town.points(town.junctions)).nearest(town.points(on_approach))
    approaches = Counter(town.junctions[index] for index in nearest)
    assert all(count == town.arms[junction] for junction, count in approaches.items())
    assert 0 < len(approaches) < len(on_junction)

    signalised = on_junction | set(approaches)
    on_main = {node for road in town.roads if road.tags["highway"] in MAIN for node in road.nodes}
    assert 25 <= len(signalised) <= 45
    assert signalised <= on_main & set(town.junctions)
    assert min(a.distance(b) for a, b in combinations(town.points(signalised), 2)) >= 120


def test_banned_right_turns_are_right_turns_and_one_spares_emergency_vehicles(town):
    bans = [ban for ban in town.extract.relations.values() if "restriction" in ban.tags]
    assert Counter(ban.tags.get("except") for ban in bans) == {"emergency": 1, None: 2}
    for ban in bans:
        source, via, target = (member.ref for member in ban.members)
        arms = []
        for way in source, target:
            nodes = town.extract.ways[way].nodes
            neighbour = {nodes[0]: nodes[1], nodes[-1]: nodes[-2]}[via]
            arms.append(complex(*town.at[neighbour]) - complex(*town.at[via]))
        assert -135 < np.angle(arms[1] / -arms[0], deg=True) < -45


def test_it_has_the_kinds_of_street_that_routing_must_handle(town):
    [roundabout] = town.ways("junction", "roundabout")
    [pedestrian] = town.ways("highway", "pedestrian")
    assert roundabout.nodes[0] == roundabout.nodes[-1]
    assert pedestrian.tags["emergency"] == "yes"
    assert {road.tags["highway"] for road in town.roads} > MAIN
    assert all("maxspeed" in road.tags for road in town.roads)
    assert len(town.ways("oneway", "yes")) >= 5
    assert Counter(town.arms.values())[1] >= 15


def test_buildings_keep_off_the_roads_the_water_the_railway_and_each_other(town):
    buildings = town.shapes("building")
    tree = shapely.STRtree(buildings)
    assert 2500 < len(buildings) < 6000
    assert not tree.query(town.lines, "dwithin", 5).size
    assert not tree.query([*town.shapes("water"), *town.shapes("rail")], "dwithin", 3).size
    assert tree.query(buildings, "intersects").shape[1] == len(buildings)


def test_every_building_has_its_own_address_on_a_real_street(town):
    addresses = [(b.tags["addr:street"], b.tags["addr:housenumber"]) for b in town.ways("building")]
    assert len(set(addresses)) == len(addresses)
    assert {street for street, _ in addresses} <= {road.tags["name"] for road in town.roads}


@pytest.mark.parametrize(
    "tag",
    ["amenity=hospital", "emergency=ambulance_station", "amenity=fire_station", "amenity=police"],
)
def test_each_service_has_a_base_on_either_bank(town, tag):
    bases = town.ways(*tag.split("="))
    assert len({base.tags["name"] for base in bases}) == 2
    assert all(re.fullmatch(r"\+44 1632 960\d{3}", base.tags["phone"]) for base in bases)
    [river] = town.shapes("waterway")
    between = shapely.LineString([town.at[base.nodes[0]] for base in bases])
    assert shapely.get_num_coordinates(between & river) % 2 == 1


def test_both_hospitals_take_emergencies(town):
    assert [way.tags["emergency"] for way in town.ways("amenity", "hospital")] == ["yes", "yes"]


def test_the_base_map_has_a_town_to_draw(town):
    kinds = {feature.kind for feature in town.scenery}
    assert kinds >= {"river", "park", "forest", "industrial", "rail", "station", "suburb", "pub"}
