"""The kept recordings. After a deliberate change to a rule, `make recordings` makes them again."""

import re
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from greentunnel import Recording
from greentunnel.cli import app
from greentunnel.recordings.playback import Playback
from greentunnel.recordings.upgrades import present_format
from handlers import timing
from tests.recordings import shapes
from tests.recordings.refresh import FOLDER, FORMATS, STORIES


@pytest.mark.parametrize("name", STORIES)
def test_todays_rules_make_the_recorded_decisions(name):
    recording = Recording(FOLDER / f"{name}.gtrec")
    assert any(map(STORIES[name], recording.timeline()))
    verdict = recording.verify()
    assert verdict.difference is None, "if that is meant, run `make recordings`"
    assert (verdict.unproven, verdict.proven > 10) == (0, True)


def test_a_changed_rule_is_caught_and_told_in_words(monkeypatch):
    monkeypatch.setattr(timing, "_AT_SPEED_MPS", 99.0)
    verdict = Recording(FOLDER / "crossing.gtrec").verify()
    assert "priority_" in verdict.difference
    assert "released" in " ".join(verdict.recorded) or "green" in " ".join(verdict.recorded)
    assert verdict.recorded != verdict.decided


def test_the_command_exits_1_at_a_difference(monkeypatch):
    monkeypatch.setattr(timing, "_AT_SPEED_MPS", 99.0)
    done = CliRunner().invoke(app, ["recording", "verify", str(FOLDER / "crossing.gtrec")])
    assert done.exit_code == 1
    assert re.search(r"At decision e\d+.*\nRecorded:\n  .+Decided now:\n  ", done.stdout, re.DOTALL)


@pytest.mark.parametrize("number", range(1, present_format() + 1))
async def test_a_file_of_every_format_there_has_been_still_plays(number):
    recording = Recording(FORMATS / f"{number}.gtrec")
    assert "incident_closed" in [entry.type for entry in recording.timeline()]
    board = await Playback(recording).board(recording.incident, recording.start)
    assert f'"id":"{recording.incident}"'.encode() in board


def pinned():
    return set((FORMATS / f"{present_format()}.txt").read_text().splitlines())


def test_the_state_and_the_messages_have_only_grown_or_else_have_an_upgrade():
    assert shapes.broken(pinned(), shapes.present()) == [], "see Formats in docs/replay.md"


def test_the_pins_notice_a_lost_field_and_a_new_one_without_a_default():
    now = shapes.present()
    old = (now | {"state.moon: str"}) - {"state.vehicles{}.track is required"}
    assert shapes.broken(old, now) == [
        "no longer: state.moon: str",
        "new: state.vehicles{}.track is required",
    ]


def test_the_manuals_example_passes(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "replay.md").read_text()
    shutil.copyfile(FOLDER / "hospital.gtrec", tmp_path / "I7.gtrec")
    monkeypatch.chdir(tmp_path)
    example = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], example)
    assert len([test() for name, test in example.items() if name.startswith("test_")]) == 2


def test_it_can_be_stepped_through_and_shown_in_the_terminal():
    file = FOLDER / "reroute.gtrec"
    recording = Recording(file)

    def run(command, *options, keys=None):
        done = CliRunner().invoke(app, ["recording", command, str(file), *options], input=keys)
        assert done.exit_code == 0, done.output
        return done.stdout

    first = run("step", keys="s\nq\n")
    assert f"{recording.incident} opened" in first
    assert "Open incidents:" in first
    assert " accepts" not in first
    assert run("show", "--until", recording.start.isoformat()) == first
    whole = run("step", keys="\n2\nc\n")
    assert (whole, len(whole.splitlines())) == (run("show"), len(recording.timeline()))
