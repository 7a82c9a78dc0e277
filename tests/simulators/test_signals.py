from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise

from hypothesis import given
from hypothesis import strategies as st

from events.signals import PriorityReleased, PriorityRequested
from simulators.signals import Controller

START = datetime(2030, 3, 1, tzinfo=UTC)


def second(n):
    return START + timedelta(seconds=n)


def request(approach, arrival_s, expires_s, name="r"):
    return PriorityRequested(
        "J", name, approach, "T", "A1", 1, *[second(arrival_s)] * 3, second(expires_s)
    )


def run(city, script, seconds=200):
    controller, lights = Controller(city.junctions[0], 0), []
    for now in range(seconds):
        if now in script:
            controller.requests.hear(script[now])
        lights.append(controller.advance(second(now)).lights)
    return lights


def test_a_request_gets_green_before_the_vehicle_is_due(grid_city):
    for approach in "WN":
        assert run(grid_city, {0: request(approach, 20, 40)})[18][approach] == "green"


def test_a_request_that_is_never_released_lapses(grid_city):
    lights = run(grid_city, {0: request("W", 20, 70)})
    assert {state["W"] for state in lights[15:70]} == {"green"}
    assert lights[80]["N"] == "green"


def test_a_release_ends_the_hold_early(grid_city):
    lights = run(
        grid_city, {0: request("W", 20, 150), 50: PriorityReleased("J", "r", "T", "passed")}
    )
    assert lights[60]["N"] == "green"


@given(st.dictionaries(st.integers(0, 150), st.tuples(st.sampled_from("WNE"), st.integers(0, 30))))
def test_crossing_streams_never_share_a_green_and_yellow_is_never_cut(grid_city, asked):
    script = {
        at: request(side, at + wait, at + wait + 5, str(at)) for at, (side, wait) in asked.items()
    }
    lights = run(grid_city, script)
    assert all("red" in (state["W"], state["N"]) for state in lights)
    spells = [(light, len(list(run))) for light, run in groupby(state["W"] for state in lights)]
    for (light, lasted), (following, _) in pairwise(spells[1:]):
        assert following == {"green": "yellow", "yellow": "red", "red": "green"}[light]
        assert lasted >= {"green": 5, "yellow": 3, "red": 2}[light]
