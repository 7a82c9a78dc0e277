import json
from datetime import timedelta

import pytest

from events.paces import AdoptCalibration, Calibration
from greentunnel.calibration import fitting
from greentunnel.calibration.trips import Spell, Trip
from greentunnel.cli.calibrate import calibrate
from greentunnel.errors import BadInput
from tests.processes import Served, greentunnel


def trip(kind, hour, pace):
    made = Trip()
    made.spells[kind, hour] = Spell(300, 20, 20 + 300 / pace)
    return made


def test_it_finds_the_pace_of_each_class_and_hour_and_trusts_little_data_little():
    trips = [trip("primary", 8, 0.6), trip("primary", 23, 1.2)] * 100 + [trip("street", 8, 0.5)]
    paces = fitting.learn(trips, "UTC").paces
    assert (paces["primary"][8], paces["primary"][23]) == pytest.approx((0.6, 1.2), abs=0.02)
    assert paces["primary"][12] == pytest.approx(0.8, abs=0.02)
    assert 0.5 < paces["street"][8] < paces["street"][9] < 0.7
    assert "motorway" not in paces


def test_a_calibration_times_routes_by_the_local_hour(responding):
    town, mapped_s = responding, responding.tunnel().eta_s
    by_hour = tuple(0.5 if hour == 13 else 1.0 for hour in range(24))
    kinds = "motorway", "trunk", "primary", "secondary", "tertiary", "street"
    town.when(AdoptCalibration(Calibration("Europe/Berlin", dict.fromkeys(kinds, by_hour))))
    assert 1.7 * mapped_s < town.tunnel().eta_s <= 2 * mapped_s
    town.now += timedelta(hours=1)
    town.wait(1)
    assert town.tunnel().eta_s == mapped_s


def test_a_dry_run_never_resets(site):
    with pytest.raises(BadInput, match="no dry run"):
        calibrate(site.folder, reset=True, dry_run=True)


def test_a_simulated_shift_is_calibrated_and_the_result_is_on_the_log(tmp_path, site):
    assert "it takes 12" in greentunnel("calibrate", "--site", site.folder, status=2).stderr
    folder = tmp_path / "demo"
    greentunnel("demo", "--headless", "--minutes", 14, "--site", folder)
    with Served(folder):
        result = json.loads(greentunnel("calibrate", "--site", folder, "--json").stdout)
    assert result["after"]["mean_absolute_s"] < result["before"]["mean_absolute_s"]
    assert "Calibration adopted" in greentunnel("replay", "--site", folder).stdout
