import gc
import weakref

import pytest

from events import maps
from events.decisions import Decision
from events.records import SaveRecord, User
from events.signals import ControllerHealth, PriorityReleased, PriorityRequested, SignalState
from events.traffic import TrafficReading
from events.tunnels import TunnelRecalculated
from greentunnel.maps.build import corrected
from projections import fold, timeline
from projections.centre import Centre
from projections.snapshot import encode_state
from tests.sketch import Sketch, at, grid_town
from tests.story import EAST, along, of
from tests.transports import plan

CLOSED_BLOCK = maps.CloseStreet(**at(1400, 0)._asdict())


@pytest.fixture
def cities(town, grid_city):
    known = {"map": grid_city}
    town.centre._open_map = known.__getitem__
    return known


@pytest.fixture
def change(town, cities, grid_file):
    def adopt(*corrections, city=None, revision=None, actor="site:test"):
        revision = revision or town.centre.map_edition.revision + 1
        digest, wanted = f"{revision:064}", dict(enumerate(corrections, 1))
        cities[digest] = city or corrected(grid_file, wanted)[0]
        edition = maps.Edition(revision, None, wanted)
        return town.when(maps.ChangeMap(digest, "new", edition, "test", digest), actor=actor)

    return adopt


def without_signals():
    sketch = Sketch()
    sketch.road((0, 0), (1000, 0), (2000, 0))
    return sketch.city()


def test_a_tunnel_goes_round_a_closed_block_and_keeps_the_green_it_still_needs(responding, change):
    asked = of(PriorityRequested, responding.drive("A1", along(60, 300), EAST))
    events = change(CLOSED_BLOCK)
    assert [cause.kind for cause in of(TunnelRecalculated, events)[0].causes] == ["map_changed"]
    assert responding.course()[0] == (300, 0)
    assert (1600, 400) in responding.course()
    assert not of(PriorityReleased, events)
    assert list(responding.centre.tunnels["T1"].requests) == [asked[0].junction]


def test_what_named_a_junction_that_is_gone_goes_with_it(responding, change):
    junction = of(PriorityRequested, responding.drive("A1", along(60, 300), EAST))[0].junction
    responding.when(SignalState(junction, {"W": "red"}))
    responding.when(TrafficReading("loop", junction=junction, approach="W", queue_vehicles=20))
    responding.when(ControllerHealth("C1", "agent", (junction,), "no answer"))
    assert of(PriorityReleased, change(city=without_signals()))[0].junction == junction
    centre = responding.centre
    assert not any((centre.lights, centre.controllers, centre.failing, centre.queues))
    told = [timeline.entry(centre, fact).text for fact in responding.log[-1].events]
    assert f"{junction} released: rerouted" in told
    responding.drive("A1", along(310, 1000), EAST)
    assert responding.tunnel().status == "running"


def test_obstacles_are_placed_again_and_never_slide_onto_another_road(responding, change):
    responding.obstruct((1400, 0), description="burst main")
    responding.obstruct((1400, 400))
    (lost,) = of(maps.MapChanged, change(CLOSED_BLOCK))[0].left_behind
    assert (lost.kind, lost.id) == ("obstacle", "O1")
    assert "burst main" in lost.cause
    assert list(responding.centre.obstacles) == ["O2"]
    assert (1600, 800) in responding.course()


def test_a_jam_stays_on_its_road(responding, change):
    responding.when(TrafficReading("loop", *at(1800, 0), speed_mps=5))
    responding.wait(3)
    before, arcs = responding.tunnel().eta_s, set(responding.centre.speeds)
    change(maps.CloseStreet(street="North Road"), maps.CloseStreet(**at(0, 200)._asdict()))
    change(maps.RenameStreet("Strand", **at(200, 0)._asdict()))
    assert responding.tunnel().eta_s == before
    assert arcs != set(responding.centre.speeds) != set()
    assert not responding.wait(3)


def test_a_tunnel_off_the_new_map_is_listed_and_has_no_route(responding, change):
    sketch = Sketch()
    sketch.road((1500, 0), (2000, 0))
    assert of(maps.MapChanged, change(city=sketch.city()))[0].left_behind[0].id == "T1"
    responding.wait(3)
    assert responding.tunnel().status == "no_route"


def test_a_planned_transport_keeps_to_its_given_route(town, change):
    scenic = [(50, 0), (400, 0), (400, 400), (800, 400), (800, 0), (1100, 0)]
    town.vehicle("A1", scenic[0])
    plan(town, route=scenic)
    town.drive("A1", along(100, 300, step=50), EAST, 50)
    change(CLOSED_BLOCK)
    assert town.course() == [(300, 0), *scenic[1:]]


def test_a_change_needs_the_privilege_and_the_latest_revision(town, change):
    town.when(SaveRecord(User("olga", roles=("operator",))))
    change(actor="olga")
    assert town.answer.refusal.kind == "forbidden"
    change(revision=2)
    assert town.answer.refusal.kind == "conflict"
    assert town.centre.map == "map"


def test_hundreds_of_tunnels_and_obstacles_fit_in_a_batch(town, change):
    for number in range(320):
        town.vehicle(f"A{number}", (300 + number % 90, 0), speed=10, heading=EAST)
        town.call((1900, 0))
        town.obstruct((100 + number, 800), speed_kph=10)
    for number in range(320):
        town.radio(f"A{number}", "en_route")
    for events in (change(city=without_signals()), town.wait(1), town.wait(1), town.wait(1)):
        assert len(events) < 1000
    assert not any(tunnel.blocked or tunnel.requests for tunnel in town.centre.tunnels.values())


def test_the_log_folds_to_the_same_state(responding, change, cities):
    responding.obstruct((1400, 400))
    responding.when(TrafficReading("loop", *at(1800, 0), speed_mps=5))
    responding.drive("A1", along(60, 300), EAST)
    change(CLOSED_BLOCK)
    responding.drive("A1", along(310, 350), EAST)
    again = Centre(cities.__getitem__)
    for item in responding.log:
        fold.recall(again, item) if isinstance(item, Decision) else fold.observe(again, *item)
    assert encode_state(again) == encode_state(responding.centre)


def test_an_old_map_is_let_go(responding, change, cities):
    change(city=grid_town().city())
    responding.when(TrafficReading("loop", *at(1800, 0), speed_mps=5))
    responding.drive("A1", along(60, 300), EAST)
    old = weakref.ref(cities.pop(responding.centre.map))
    change(CLOSED_BLOCK)
    gc.collect()
    assert old() is None
