"""The real SUMO, on a small generated grid and on the shared scenarios."""

import gzip
import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

from events.site import Rules
from greentunnel import BadMap, City
from roads.cache import open_map
from roads.network import RoadClass
from roads.sumo.importer import import_sumo
from roads.sumo.net import read_net
from simulators.sumo.evaluation import evaluate
from simulators.sumo.layout import Layout
from simulators.sumo.responder import Build
from simulators.sumo.safety import check_file, read_states
from simulators.sumo.scenario import read_scenario
from simulators.sumo.session import Setup
from tests.processes import greentunnel

FIELDS = {
    "mean_trip_s",
    "p90_trip_s",
    "unfinished",
    "held_s",
    "others_delay_s",
    "safety_violations",
}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("<grid>")
    shape = "--grid --grid.x-number 5 --grid.y-number 2 --grid.length 220 --grid.attach-length 150"
    signals = "--default-junction-type traffic_light --tls.allred.time 2 --no-turnarounds"
    generate = [Path(sys.executable).with_name("netgenerate"), *f"{shape} {signals}".split()]
    subprocess.run([*generate, "-o", folder / "grid.net.xml"], check=True, capture_output=True)
    ways = [
        ("left0A0", "E0right0"),
        ("right1E1", "A1left1"),
        ("right0E0", "A0left0"),
        ("left1A1", "E1right1"),
    ]
    ways += [(f"bottom{n}{column}0", f"{column}1top{n}") for n, column in enumerate("ABCDE")]
    flows = (f'<flow id="{a}" from="{a}" to="{b}" end="2000" period="9"/>' for a, b in ways)
    (folder / "cars.rou.xml").write_text(f"<routes>{''.join(flows)}</routes>")
    (folder / "loops.add.xml").write_text(
        '<additional><e1Detector id="d" lane="A0B0_0" pos="9" period="60" '
        'file="loop.xml"/></additional>'
    )
    (folder / "grid.sumocfg").write_text(
        '<configuration><input><net-file value="grid.net.xml"/><route-files value="cars.rou.xml"/>'
        '<additional-files value="loops.add.xml"/></input><time><end value="500"/></time>'
        '<output><tripinfo-output value="own.xml"/></output></configuration>'
    )
    return folder / "grid.sumocfg"


@pytest.fixture(scope="module")
def evaluated(scenario, tmp_path_factory):
    kept, before = tmp_path_factory.mktemp("kept"), set(scenario.parent.iterdir())
    printed = greentunnel("evaluate", scenario, "--trips", 4, "--json", "--keep", kept).stdout
    assert set(scenario.parent.iterdir()) == before
    return json.loads(printed)["strategies"], kept


def test_priority_saves_time_safely(evaluated):
    figures, _ = evaluated
    assert all(set(strategy) >= FIELDS for strategy in figures.values())
    mean_s = {name: strategy["mean_trip_s"] for name, strategy in figures.items()}
    assert (
        mean_s["empty_road"] <= mean_s["tunnel"] < mean_s["none"] - 10 > mean_s["fixed_300m"] - 10
    )
    assert figures["none"]["held_s"] == 0 < figures["tunnel"]["held_s"]
    assert {(f["unfinished"], f["safety_violations"]) for f in figures.values()} == {(0, 0)}
    assert figures["empty_road"]["stops"] == 0


def test_the_figures_are_those_in_sumos_own_outputs(evaluated):
    figures, kept = evaluated
    for name, strategy in figures.items():
        trips = sorted(kept.glob(f"{name}/trip-*"))
        ours = [
            ElementTree.parse(t / "trips.xml").find("*[@id='greentunnel-responder']") for t in trips
        ]
        assert sum(float(trip.get("duration")) for trip in ours) / 4 == pytest.approx(
            strategy["mean_trip_s"], abs=0.06
        )
        outside_s = sum(
            after.time_s - before.time_s
            for trip in trips
            for states in read_states(trip / "signals.xml").values()
            for before, after in pairwise(states)
            if before.program == "online"
        )
        assert name == "empty_road" or outside_s / 4 == pytest.approx(strategy["held_s"], abs=0.06)


def test_others_lose_nothing_on_a_road_that_the_responder_has_to_itself(scenario, tmp_path):
    setup = Setup(read_scenario(scenario, tmp_path), Build(0.7, False), 1, tmp_path)
    runs = evaluate(setup, Rules(), 1, 1, None, lambda _: None)
    [alone] = [run for run in runs if run.strategy == "empty_road"]
    assert alone.trip_s > 60  # Of which it loses 30% itself.
    assert alone.others_lost_s == pytest.approx(0, abs=1)


def test_the_checker_catches_a_fault_in_sumos_recorded_states(scenario, evaluated, tmp_path):
    net = scenario.with_name("grid.net.xml")
    layout, recorded = (
        Layout(read_net(net), open_map(net)),
        ElementTree.parse(evaluated[1] / "tunnel/trip-1/signals.xml"),
    )
    state = recorded.find("*[@programID='online']")
    state.set("state", "G" * len(state.get("state")))
    recorded.write(tmp_path / "signals.xml")
    found = check_file(tmp_path / "signals.xml", layout.conflicts)
    assert ("conflicting greens", True) in {(v.rule, v.under_priority) for v in found}


def test_the_report_has_a_diagram_for_each_trip_and_escapes_names(evaluated):
    page = (evaluated[1] / "report.html").read_text()
    assert (page.count("<polyline"), "&lt;grid&gt;" in page, "<grid>" in page) == (12, True, False)


def test_the_same_seed_gives_the_same_figures_and_blue_light_others(scenario, tmp_path):
    def figures(*options):
        arguments = "--trips", 2, "--json", "--report", tmp_path / "r.html", *options
        return json.loads(greentunnel("evaluate", scenario, *arguments).stdout)["strategies"]

    assert figures("--jobs", 1) == figures("--jobs", 2) != figures("--blue-light")


def test_a_network_is_a_map_like_any_other(scenario, tmp_path):
    data = scenario.with_name("grid.net.xml").read_bytes()
    (tmp_path / "grid.net.xml.gz").write_bytes(gzip.compress(data))
    net = read_net(tmp_path / "grid.net.xml.gz")
    start, end = (net.point(*net.roads[road].lanes[0].shape[0]) for road in ("left0A0", "E0right0"))
    route = City(tmp_path / "grid.net.xml.gz").route(start, end)
    assert [signal.junction for signal in route.signals] == [f"J{column}0" for column in "ABCDE"]
    (tmp_path / "cut.net.xml").write_bytes(data[: len(data) // 2])
    with pytest.raises(BadMap, match="damaged"):
        City(tmp_path / "cut.net.xml")


def one_road(folder, projection="!", shape="0,0 500,0"):
    (path := folder / "road.net.xml").write_text(
        f'<net><location projParameter="{projection}"/>'
        '<edge id="a" from="m" to="n" type="highway.motorway_link">'
        f'<lane id="a_0" speed="12" length="500" shape="{shape}"/></edge></net>'
    )
    return import_sumo(path, lambda _: None)


def test_a_motorway_is_imported_as_one(tmp_path):
    assert one_road(tmp_path).edges.road_class.tolist() == [RoadClass.MOTORWAY]


@pytest.mark.parametrize(
    ("flaw", "cause"),
    [
        ({"projection": "+proj=nonsense"}, "projection"),
        ({"shape": ""}, "a_0"),
        ({"shape": "0,0 nan,0"}, "a_0"),
        ({"projection": "+proj=utm +zone=32", "shape": "0,0 1e12,0"}, "projection"),
    ],
)
def test_a_network_that_cannot_be_placed_is_refused_with_the_cause(tmp_path, flaw, cause):
    with pytest.raises(BadMap, match=cause):
        one_road(tmp_path, **flaw)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<configuration/>", "names no net-file"),
        (
            '<configuration><net-file value="gone.xml"/></configuration>',
            "gone.xml, which does not exist",
        ),
        ("not xml", "cannot read"),
    ],
)
def test_a_bad_scenario_is_named(tmp_path, text, cause):
    (tmp_path / "bad.sumocfg").write_text(text)
    assert cause in greentunnel("evaluate", tmp_path / "bad.sumocfg", status=2).stderr


@pytest.mark.parametrize(
    "name", ["bologna-joined/joined_buslanes.net.xml", "hamburg-tavf/network.net.xml.gz"]
)
def test_real_networks_are_imported_with_every_controller(data_file, name):
    net = read_net(data_file(f"sumo/{name}"))
    layout = Layout(net, open_map(data_file(f"sumo/{name}")))
    usable = {link.controller for link in net.links if link.controller and link.source_lane.open}
    assert {wiring.controller for wiring in layout.wiring.values()} == usable
    assert 44 < layout.city.edges.lat.mean() < 54
