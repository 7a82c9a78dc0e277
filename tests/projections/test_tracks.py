import pytest

from events.fleet import PositionFix
from events.signals import SignalState
from events.traffic import TrafficReading
from tests.sketch import at


@pytest.fixture
def track(town):
    town.vehicle("A1", (100, 0))
    town.wait(1)
    return town.centre.vehicles["A1"].track


@pytest.mark.parametrize(
    ("point", "age_s", "fault"),
    [
        (at(110, 0), -3600, "future"),
        ((0, 0), 0, "null_island"),
        ((91, 11), 0, "out_of_range"),
        ((48, 1e300), 0, "out_of_range"),
        (at(110, 0)[::-1], 0, "swapped"),
        (at(1900, 800), 0, "jump"),
        (at(110, 0), 30, "late"),
    ],
)
def test_a_bad_fix_is_set_aside_and_counted_and_good_ones_still_win(
    town, track, point, age_s, fault
):
    town.when(PositionFix("A1", *point), age_s)
    assert (track.last.point, track.set_aside) == (at(100, 0), {fault: 1})
    town.fix("A1", (120, 0))
    assert track.last.point == at(120, 0)


def test_a_slightly_fast_clock_does_not_shut_out_the_next_fix(town, track):
    town.fix("A1", (110, 0), age_s=-8)
    town.wait(1)
    town.fix("A1", (120, 0))
    assert (track.last.point, track.set_aside) == (at(120, 0), {})


def test_a_towed_vehicle_is_believed_after_three_fixes_that_agree(town, track):
    town.drive("A1", [(1900, 800), (1902, 800)], None, speed=0)
    assert track.last.point == at(100, 0)
    town.drive("A1", [(1901, 801)], None, speed=0)
    assert [seen.point for seen in track.history()] == [at(1901, 801)]


def test_jumps_that_disagree_are_never_believed(town, track):
    town.drive("A1", [(1900, 800), (1900, 0), (900, 800), (1900, 0)], None)
    assert (track.last.point, track.set_aside) == (at(100, 0), {"jump": 4})


def test_speed_is_worked_out_where_it_is_not_reported(town, track):
    town.drive("A1", [(x, 0) for x in range(112, 170, 12)], None, speed=None)
    assert track.speed_mps == pytest.approx(12, abs=0.1)
    town.drive("A1", [(160, 0)] * 9, None, speed=None)
    assert track.speed_mps == 0


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (PositionFix("ghost", *at(0, 0)), "no vehicle 'ghost'"),
        (SignalState("J0", {}), "no signalised junction 'J0'"),
        (TrafficReading("loop", *at(200, 200), 3), "no road is within"),
    ],
)
def test_telemetry_about_nothing_known_is_counted_with_its_cause(town, report, cause):
    town.when(report)
    assert town.centre.rejected.count == 1
    assert cause in town.centre.rejected.last_reason
