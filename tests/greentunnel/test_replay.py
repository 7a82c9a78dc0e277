import json
from datetime import UTC, datetime

import pytest

from bus import jetstream, streams
from greentunnel.access import visiting
from greentunnel.demo import Demo
from greentunnel.site import Site
from greentunnel.verify import verify
from handlers import missions, ranking, timing
from tests.processes import greentunnel


@pytest.fixture(scope="module")
def recorded(tmp_path_factory, grid_file):
    folder = tmp_path_factory.mktemp("replay") / "site"
    greentunnel("demo", "--map", grid_file, "--site", folder, "--headless", "--minutes", 6)
    return Site(folder)


def replay(site, *options):
    printed = greentunnel("replay", "--site", site.folder, "--json", *options).stdout
    return [json.loads(line) for line in printed.splitlines()]


def test_an_incidents_timeline_runs_from_the_call_to_its_close(recorded):
    entries = replay(recorded, "--incident", "I1")
    story = [entry["type"] for entry in entries if entry["incident"]]
    assert story[:2] == ["incident_opened", "mission_assigned"]
    assert {"tunnel_planned", "vehicle_arrived", "tunnel_closed"} <= set(story)
    assert story[-1] == "incident_closed"
    assert {entry["incident"] for entry in entries} <= {"I1", None}
    assert (
        "I1 opened at"
        in greentunnel("replay", "--site", recorded.folder, "--incident", "I1").stdout
    )


def test_the_state_can_be_shown_at_any_moment(recorded):
    asked = next(entry for entry in replay(recorded) if entry["type"] == "priority_requested")
    [state] = replay(recorded, "--until", asked["time"])
    tunnels = [tunnel for tunnel in state["tunnels"] if tunnel["incident"] == asked["incident"]]
    assert "requested" in [signal["priority"] for tunnel in tunnels for signal in tunnel["signals"]]
    assert (
        "requested"
        in greentunnel("replay", "--site", recorded.folder, "--until", asked["time"]).stdout
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--incident", "I999"], "no incident 'I999'"), (["--until", "teatime"], "not a time")],
)
def test_bad_options_are_named(recorded, options, cause):
    assert cause in greentunnel("replay", "--site", recorded.folder, *options, status=2).stderr


async def verdict(site):
    async with visiting(site) as bus:
        return await verify(site, bus)


async def test_the_log_verifies(recorded):
    found = await verdict(recorded)
    assert (found.difference, found.unproven, found.proven > 50) == (None, 0, True)


@pytest.mark.parametrize(
    ("module", "name", "value", "difference"),
    [
        (
            missions,
            "_AT_THE_END_M",
            80.0,
            "the log has nothing, and the rules give vehicle_arrived",
        ),
        (missions, "_AT_THE_END_M", 1.0, "the log has vehicle_arrived"),
        (timing, "_AT_SPEED_MPS", 99.0, "the log has priority_released"),
        (ranking, "NOISE_M", 0.0, "in mission_assigned"),
    ],
)
async def test_a_changed_rule_makes_it_fail(recorded, monkeypatch, module, name, value, difference):
    monkeypatch.setattr(module, name, value)
    assert difference in (await verdict(recorded)).difference


def test_the_command_exits_1_at_a_difference(recorded):
    changed = "from handlers import timing; timing._AT_SPEED_MPS = 99.0"
    done = greentunnel("replay", "--site", recorded.folder, "--verify", status=1, first=changed)
    assert "At decision e" in done.stdout


async def test_changed_settings_count_from_then_on_and_the_past_still_verifies(tmp_path, grid_file):
    site = Site.create(tmp_path / "site", grid_file, demo=True)
    for lead_s in (20, 45):
        (site.folder / "settings.toml").write_text(f"[rules]\npriority_lead_s = {lead_s}")
        demo = Demo(Site(site.folder), 1, datetime.now(UTC))
        async with demo.service.running():
            await demo.run(90, None, lambda _: None)
            async with demo.service.reading() as centre:
                assert centre.rules.priority_lead_s == lead_s
    assert (await verdict(site)).difference is None


async def test_once_telemetry_has_expired_the_story_remains_and_the_rest_is_proven(
    tmp_path, grid_file
):
    site = Site.create(tmp_path / "site", grid_file, demo=True)
    demo = Demo(site, 1, datetime.now(UTC))
    async with demo.service.running():
        await demo.run(25 * 60, None, lambda _: None)
    async with visiting(site) as bus:
        name = streams.telemetry_stream(bus)
        info = await jetstream.api(bus, f"STREAM.INFO.{name}")
        shorter = info["config"] | {"max_msgs": info["state"]["messages"] * 9 // 10}
        await jetstream.api(bus, f"STREAM.UPDATE.{name}", shorter)
    found = await verdict(site)
    assert (found.difference, found.unproven > 50, found.proven > 50) == (None, True, True)
    assert replay(site, "--incident", "I1")[-1]["type"] == "incident_closed"
