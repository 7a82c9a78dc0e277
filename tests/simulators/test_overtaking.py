from roads.cache import open_map
from simulators.overtaking import score


def test_overtaken_drivers_are_warned_in_time_and_few_others(data_file):
    found = score(open_map(data_file("maps/moscow.osm.gz")), drives=1, seed=1)
    assert found.in_time["full"] >= 0.99 * (found.overtaken - found.unreachable) >= 5
    for rule in ("full", "bare"):
        assert 0 < found.needless_drivers[rule] <= found.needless_drivers["circle"] / 2
        assert 0 < found.needless_answers[rule] <= found.needless_answers["circle"] / 2
