import json

from tests.processes import Served, greentunnel
from tests.sketch import Sketch


def shift(*options, minutes=6):
    return json.loads(
        greentunnel("demo", "--headless", "--minutes", minutes, "--json", *options).stdout
    )


def story(folder):
    printed = greentunnel("replay", "--site", folder, "--json").stdout
    return [(entry["type"], entry["incident"]) for entry in map(json.loads, printed.splitlines())]


def test_the_demo_runs_on_a_real_map_and_verifies(real_map, tmp_path):
    counts = shift("--map", real_map, "--site", tmp_path / "site", minutes=8)
    assert counts["incidents"] >= counts["arrived"] >= 3
    assert counts["priority_requests"] >= 3
    assert "rule_failed" not in dict(story(tmp_path / "site"))
    greentunnel("replay", "--site", tmp_path / "site", "--verify")


def test_the_town_gives_the_same_shift_for_the_same_seed(tmp_path):
    counts = [
        shift("--seed", seed, "--site", tmp_path / name)
        for name, seed in (("a", 1), ("b", 1), ("c", 2))
    ]
    assert counts[0] == counts[1]
    assert min(counts[0].values()) > 0
    assert story(tmp_path / "a") == story(tmp_path / "b") != story(tmp_path / "c")
    assert "tunnel_recalculated" in dict(story(tmp_path / "a"))


def test_a_map_without_signals_or_stations_still_gets_dispatch(tmp_path):
    sketch = Sketch()
    sketch.road((0, 0), (500, 0), highway="service")
    counts = shift("--map", sketch.write(tmp_path / "lane.osm"), minutes=3)
    assert (counts["arrived"] > 0, counts["priority_requests"]) == (True, 0)


def test_the_demo_keeps_out_of_a_site_in_real_use(site):
    with Served(site.folder) as served:
        served.ambulance("A1", (0, 0))
    assert (
        "in real use" in greentunnel("demo", "--headless", "--site", site.folder, status=2).stderr
    )
