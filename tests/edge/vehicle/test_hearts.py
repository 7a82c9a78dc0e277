from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.devices.heart_rate import Pulse, decode_pulse
from edge.vehicle.crew.hearts import Heart
from edge.vehicle.settings import MemberSettings


def troubles(*spells, contact=True):
    """Each spell is a rate and how many seconds it lasts."""
    heart = Heart(MemberSettings("Ana", low_bpm=50, high_bpm=170))
    rates = [bpm for bpm, seconds in spells for _ in range(seconds)]
    found = (heart.take(Pulse(bpm, contact), second) for second, bpm in enumerate(rates))
    return [trouble for trouble in found if trouble]


@pytest.mark.parametrize(
    ("spells", "expected"),
    [
        ([(170, 60), (50, 60)], []),
        ([(171, 60)], ["high"]),
        ([(49, 60)], ["low"]),
        ([(70, 5), (0, 5)], ["stopped"]),
        ([(70, 5), (220, 2), (70, 5), (0, 2), (70, 5)], []),
        ([(190, 5), (30, 5), (0, 5)], ["high", "low", "stopped"]),
        ([(190, 5), (160, 5), (190, 5)], ["high"]),
        ([(190, 5), (100, 40), (190, 5)], ["high", "high"]),
        ([(30, 5), (0, 1), (30, 5)], ["low"]),
    ],
)
def test_each_trouble_is_raised_once_it_lasts(spells, expected):
    assert troubles(*spells) == expected


def test_a_strap_off_the_skin_is_no_cardiac_arrest():
    assert troubles((0, 60), contact=False) == []
    assert troubles((70, 5), (0, 60), contact=None) == []
    assert troubles((190, 5), contact=None) == ["high"]


def test_the_time_off_the_skin_does_not_count_towards_an_alarm():
    heart = Heart(MemberSettings("Ana"))
    readings = [Pulse(0, True), *[Pulse(0, False)] * 5, Pulse(0, True), Pulse(70, True)]
    assert not any(heart.take(pulse, second) for second, pulse in enumerate(readings))
    assert (heart.bpm(8), heart.bpm(30)) == (70, None)


@pytest.mark.parametrize(
    ("data", "pulse"),
    [("16 48 00 04", (72, True)), ("04 00", (0, False)), ("01 2c 01", (300, None))],
)
def test_a_bluetooth_measurement(data, pulse):
    assert decode_pulse(bytes.fromhex(data)) == pulse


@given(st.binary(max_size=6))
def test_any_measurement_is_read_or_refused(data):
    with suppress(ValueError):
        assert 0 <= decode_pulse(data).bpm <= 400
