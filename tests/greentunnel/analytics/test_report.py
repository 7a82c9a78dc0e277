"""The report's figures, against ones worked out here from a night on which the clocks go back."""

import json
import math
import random
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import fmean

import pytest
from msgspec.structs import astuple

from events.incidents import OpenIncident
from events.missions import ReportCondition
from events.obstacles import Polygon
from events.records import Facility, SaveRecord, VehicleRecord, Zone
from events.signals import PriorityOutcome, PriorityRequested, SignalState
from greentunnel.analytics.following import up_to_date
from greentunnel.analytics.report import figures, page
from greentunnel.analytics.report.coverage import Drives
from greentunnel.analytics.report.period import period
from greentunnel.analytics.settings import ReportSettings, Target
from greentunnel.errors import BadInput
from greentunnel.settings import read_settings
from greentunnel.site import Site
from roads import snapping
from roads.router import Router, Start
from tests.greentunnel.analytics.logbook import Logbook
from tests.processes import greentunnel
from tests.sketch import at
from tests.story import EAST, along, of

LONDON = "Europe/London"
CLOCKS_GO_BACK = datetime(2030, 10, 27, 1, tzinfo=UTC)
WEST_END = "<i>West</i>"
UNITS = {"ambulance": ("A1", "North"), "fire": ("F1", "South")}


def respond(town, chance):
    """One call, by radio. It returns what it knows of it."""
    kind, urgency, x = chance.choice([*UNITS]), chance.randint(1, 3), chance.choice([300, 1700])
    name, station = UNITS[kind]
    hour = (town.now.hour + (town.now < CLOCKS_GO_BACK)) % 24
    call = {"opened": town.now, "urgency": urgency, "type": kind, "station": station, "hour": hour}
    call["zone"] = WEST_END if x < 1000 else ""

    def step(interval, longest_s, status):
        call[interval] = chance.randint(1, longest_s)
        town.later(call[interval])
        town.radio(name, status)

    town.fix(name, (1000, 800))
    town.radio(name, "unavailable")
    town.call((x, 400), urgency, **{kind: 1})
    step("call_handling", 50, "available")
    call["eta"] = town.centre.mission_of(town.centre.vehicles[name]).offer.eta_s
    step("turnout", 100, "en_route")
    step("travel", 400, "on_scene")
    call["total_response"] = call["call_handling"] + call["turnout"] + call["travel"]
    if kind == "ambulance":
        town.when(ReportCondition(name))
        step("scene", 200, "transporting")
        step("transport", 200, "at_hospital")
        step("handover", 200, "handed_over")
    else:
        step("scene", 200, "available")
    return call


@pytest.fixture(scope="module")
def night(tmp_path_factory, grid_file):
    town, chance = (
        Logbook(Site.create(tmp_path_factory.mktemp("n") / "s", grid_file)),
        random.Random(1),
    )
    for name, station in UNITS.values():
        town.when(SaveRecord(Facility(station, "fire_station", *at(0, 0))))
        kind = "ambulance" if name == "A1" else "fire"
        town.when(SaveRecord(VehicleRecord(name, kind, station=station)))
    corners = [(-50, -50), (1000, -50), (1000, 900), (-50, 900), (-50, -50)]
    town.when(SaveRecord(Zone(WEST_END, "North", Polygon([[[*at(*c)][::-1] for c in corners]]))))

    # In March: through two junctions, with a wait at the second, from a phone that gives no speed.
    town.fix("A1", (320, 0), 0)
    town.vehicle("P1", (1200, 400), "police")
    town.when(OpenIncident(*at(1000, 0), 1, {"ambulance": 1, "police": 1}))
    town.radio("A1", "en_route")
    town.drive("A1", [(320, 0)] * 2, None, speed=0)
    first = of(PriorityRequested, town.events)[0]
    town.when(SignalState(first.junction, {}, first.request))
    town.drive("A1", along(330, 770), EAST)
    second = of(PriorityRequested, town.events)[-1]
    town.when(PriorityOutcome(second.junction, second.request, "refused"))
    town.drive("A1", [(770, 0)] * 3 + along(780, 900), EAST, speed=None)
    town.radio("P1", "on_scene")
    town.later(10)
    town.radio("A1", "on_scene")
    for name in ("A1", "P1"):
        town.radio(name, "available")
    town.junctions = first.junction, second.junction

    town.calls = []
    for number in range(18):
        town.now = CLOCKS_GO_BACK + timedelta(minutes=20 * number - 170)
        town.calls.append(respond(town, chance))
    town.store()
    return town


@pytest.fixture(scope="module")
def findings(night):
    with up_to_date(night.site) as store:

        def work_out(start=None, end=None, **settings):
            chosen = ReportSettings(LONDON, **settings)
            return figures.work_out(night.site, store, period(start, end, LONDON), chosen)

        yield work_out


def expected(calls, interval, limit_s):
    times = sorted(call[interval] for call in calls)
    judged = [call[interval] <= limit_s(call) for call in calls if limit_s(call)]
    p90 = times[math.ceil(len(times) * 9 / 10) - 1]
    return pytest.approx((len(times), fmean(times), p90, fmean(judged) if judged else None))


def test_every_interval_and_breakdown_across_the_change_of_the_clocks(night, findings):
    report = findings("2030-10-27", "2030-10-27T03:00").report
    four_hours = CLOCKS_GO_BACK - timedelta(hours=2), CLOCKS_GO_BACK + timedelta(hours=2)
    calls = [call for call in night.calls if four_hours[0] <= call["opened"] < four_hours[1]]
    assert report.incidents == len(calls) == 12
    assert [f.count for f in report.intervals["travel"].by["hour"].values()] == [3, 6, 3]
    limits = {"turnout": lambda c: 80 if c["type"] == "fire" else 60, "travel": lambda _: 240}
    assert len(report.intervals) == 7
    for interval, found in report.intervals.items():
        own, limit_s = [c for c in calls if interval in c], limits.get(interval, lambda _: None)
        assert astuple(found.overall) == expected(own, interval, limit_s)
        for by in ("urgency", "zone", "station", "type", "hour"):
            assert {group: astuple(f) for group, f in found.by[by].items()} == {
                str(group): expected([c for c in own if c[by] == group], interval, limit_s)
                for group in {call[by] for call in own}
            }
    errors = [call["travel"] - call["eta"] for call in calls]
    sizes = sorted(map(abs, errors))
    assert astuple(report.predictions) == pytest.approx(
        (12, fmean(errors), fmean(sizes), sizes[10], fmean(size <= 60 for size in sizes))
    )


def test_a_sites_own_targets_come_first_and_a_mean_can_miss_one(night, findings):
    own = Target("total_response", 900, mean_s=1, urgency=2), Target("scene", 200, share=1)
    report = findings("2030-10-01", preset="nhs_england", targets=own).report
    urgent = [call for call in night.calls if call["urgency"] == 1]
    assert [verdict.met for verdict in report.targets] == [False, True, True, None]
    assert report.targets[0].figures.within_target == 1
    assert astuple(report.targets[2].figures) == expected(urgent, "total_response", lambda _: 900)
    assert [astuple(v.target)[1:4] for v in report.targets[2:]] == [
        (900, 0.9, 420),
        (2400, 0.9, 1080),
    ]


def test_an_incident_counts_once_and_once_for_each_type(findings):
    response = findings(end="2030-04-01").report.intervals["total_response"]
    assert (response.overall.count, response.overall.mean_s) == (1, 63)
    assert {kind: f.mean_s for kind, f in response.by["type"].items()} == {
        "ambulance": 73,
        "police": 63,
    }


def test_junctions_count_a_wait_but_not_a_standing_start(night, findings):
    found = {j.junction: j for j in findings(end="2030-04-01").report.junctions}
    first, second = (found[junction] for junction in night.junctions)
    assert (first.requests, first.granted_share, first.stopped) == (1, 1, 0)
    assert 8 <= first.held_s <= 13  # From 80 m before the line, at 10 m/s, until it is through.
    assert (second.requests, second.granted_share, second.held_s, second.stopped) == (1, 0, 0, 1)


def test_the_map_shows_what_the_router_would_reach(night, findings):
    city = night.site.open_map(night.site.identity.map)
    router, starts = Router(city), [at(130, 800), at(1600, 250)]
    drives_s = Drives(city, router.costs).to_middles_s(starts)
    origins = [Start(snapping.origin(city, point).positions) for point in starts]
    for edge, drive_s in enumerate(drives_s):
        goal = snapping.destination(city, city.edges.point(2 * edge, city.edges.length_m[edge] / 2))
        if drive_s > 20:  # Past the streets that they stand in.
            assert drive_s == pytest.approx(min(router.times_ms(origins, goal)) / 1000, abs=0.1)

    near, far = (findings(end="2030-04-01", reach_s=s).report.coverage for s in (60, 900))
    assert [unit.vehicle for unit in near.units] == ["A1", "P1"]
    assert 0 < near.road_share_by_type["police"] < near.road_share < far.road_share == 1
    busy = findings(end="2030-03-01T12:00:30").report.coverage
    assert (busy.units, busy.road_share) == ([], 0)


def test_an_empty_period_gives_an_empty_report(findings):
    empty = findings("2031-01-01")
    assert (empty.report.incidents, empty.report.junctions, empty.report.coverage) == (0, [], None)
    assert {astuple(own.overall) for own in empty.report.intervals.values()} == {
        (0, None, None, None)
    }
    assert "No incident was opened" in page.page(empty)


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("01/02/2030", None, "not a date"),
        ("0001-01-01T00:00+10:00", None, "not a date"),
        ("2030-10-27T01:30", None, "change of the clocks"),
        ("2030-02-01", "2030-01-01", "ends before it starts"),
    ],
)
def test_a_bad_period_is_explained(start, end, cause):
    with pytest.raises(BadInput, match=cause):
        period(start, end, LONDON)


def test_the_manuals_settings_are_read(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "analysts.md").read_text()
    (path := tmp_path / "settings.toml").write_text(re.findall("(?s)```toml(.+?)```", manual)[0])
    assert read_settings(path).report.in_force()[0] == Target("handover", 900, 0.95)


def test_bad_settings_are_explained(tmp_path):
    (path := tmp_path / "settings.toml").write_text('[report]\ntime_zone = "Europe/Lundon"')
    with pytest.raises(BadInput, match="no time zone 'Europe/Lundon'"):
        read_settings(path)
    with pytest.raises(BadInput, match="nhs_england"):
        ReportSettings().overridden("nhs", None)


def test_the_command_gives_text_json_and_a_page_that_stands_alone(night, tmp_path):
    command = "report", "--site", night.site.folder, "--time-zone", LONDON
    assert re.search(r"Total response +19 ", greentunnel(*command).stdout)
    printed = greentunnel(*command, "--json", "--html", tmp_path / "report.html").stdout
    assert json.loads(printed)["intervals"]["total_response"]["overall"]["count"] == 19
    html = (tmp_path / "report.html").read_text()
    assert html.count("<svg") >= 9
    assert "&lt;i&gt;West" in html
    assert not re.search(r"<i>|<script|src=|url\(|https?:|href=\"[^#]", html)
