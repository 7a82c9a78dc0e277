import pytest
from typer.testing import CliRunner

from events.tunnels import TunnelPlanned
from greentunnel import BadInput, Recording
from greentunnel.cli import app
from greentunnel.recordings.supposing import Supposition, decide_again
from tests.recordings.refresh import FOLDER


@pytest.fixture(scope="module")
def recording():
    return Recording(FOLDER / "crossing.gtrec")


def facts(recording):
    return [fact.body for step in recording.steps() for fact in getattr(step, "events", ())]


def test_with_nothing_changed_the_run_is_the_recorded_one(recording):
    run = decide_again(recording.before, recording.steps(), recording.start, Supposition())
    told = [(c.time, c.text) for *_, c in run.choices if c.incident == recording.incident]
    assert set(told) <= {(entry.time, entry.text) for entry in recording.timeline()}
    assert (run.left_out, told[-1][1]) == (0, f"{recording.incident} is completed")


def test_without_the_chosen_unit_the_runner_up_goes_and_is_taken_to_accept(recording):
    offer = next(fact for fact in facts(recording) if fact.kind() == "mission_assigned")
    runner_up = offer.reasons.fastest[1]
    found = recording.what_if(without=offer.vehicle)
    assert found.offers_before[0].vehicle == offer.vehicle
    assert (found.offers_after[0].vehicle, found.offers_after[0].eta_s) == (
        runner_up.vehicle,
        runner_up.eta_s,
    )
    after = [each.after for each in found.differences + found.elsewhere if each.after]
    assert f"{runner_up.vehicle} accepts" in [choice.text for choice in after]
    assert [c.type for c in after if c.vehicle == offer.vehicle] == ["duty_changed"]
    assert "no longer applied" in found.notes[1]


def test_a_closed_road_makes_the_way_longer(recording):
    line = next(f for f in facts(recording) if isinstance(f, TunnelPlanned)).path.geometry
    lon, lat = line[len(line) // 2]
    found = recording.what_if(closed=[(lat, lon)])
    assert found.offers_after[0].eta_s > found.offers_before[0].eta_s


def test_ids_that_shift_are_no_difference(recording):
    """A closure far from everyone takes the next obstacle's id, and moves every event's."""
    city = recording.before().city
    corner = city.edges.lat.argmax()
    found = recording.what_if(closed=[f"{city.edges.lat[corner]:.6f},{city.edges.lon[corner]:.6f}"])
    assert any(fact.kind().startswith("obstacle_") for fact in facts(recording))
    assert found.differences == []
    assert [(each.before, each.after.type) for each in found.elsewhere] == [
        (None, "obstacle_added")
    ]


def test_a_longer_lead_asks_for_green_sooner(recording):
    found = recording.what_if(settings={"priority_lead_s": 45})
    asked = [d for d in found.differences if d.first.type == "priority_requested"]
    assert asked[0].after.time < asked[0].before.time


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"settings": {"priority_lead": 1}}, "no setting 'priority_lead'.*priority_lead_s"),
        ({"settings": {"priority_lead_s": -1}}, "> 0.*priority_lead_s"),
        ({"without": ["Z9"]}, "no vehicle 'Z9'; it has A1"),
        ({"closed": ["Nowhere Lane"]}, "cannot close Nowhere Lane"),
        ({"closed": [(0.5, 0.5)]}, "cannot close"),
    ],
)
def test_what_cannot_be_supposed_is_named(recording, change, cause):
    with pytest.raises(BadInput, match=cause):
        recording.what_if(**change)


def test_the_command_shows_both_sides_and_the_limit():
    options = "--set", "rules.priority_lead_s=45", "--all"
    said = (
        CliRunner()
        .invoke(app, ["recording", "what-if", str(FOLDER / "reroute.gtrec"), *options])
        .stdout
    )
    signs = {line[0] for line in said.splitlines() if "asks for green" in line}
    assert signs == {"-", "+"}
    assert "Recorded positions do not react to a new route" in said
