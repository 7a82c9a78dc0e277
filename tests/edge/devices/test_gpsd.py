import json

import pytest

from edge.devices.gpsd import GpsdDecoder
from edge.devices.readings import NoFix


def tpv(second=0, **fields):
    report = {"class": "TPV", "mode": 3, "time": f"2031-05-04T12:00:0{second}.000Z"}
    return json.dumps(report | {"lat": 50.5, "lon": -3.25} | fields).encode() + b"\r\n"


def test_an_epoch_that_is_reported_three_times_is_one_fix():
    decoder, moving = GpsdDecoder(), {"speed": 4.5, "track": 12.0, "epx": 3, "epy": 4}
    assert decoder.feed(b'{"class":"VERSION"}\n' + tpv(), 1.0) == []
    [fix] = decoder.feed(tpv(**moving) + tpv(**moving, altHAE=9), 1.1)
    assert (fix.lat, fix.lon, fix.speed_mps, fix.heading_deg) == (50.5, -3.25, 4.5, 12)
    assert (fix.accuracy_m, fix.received_s) == (5, 1.0)


def test_a_receiver_that_gives_no_speed_still_gives_every_fix():
    decoder = GpsdDecoder()
    fixes = decoder.feed(tpv(1) + tpv(2)) + decoder.flush()
    assert [(fix.time.second, fix.heading_deg) for fix in fixes] == [(1, None), (2, None)]


@pytest.mark.parametrize("line", [b'{"class":"TPV","mode":3}\n', tpv(mode=1), tpv(mode=0)])
def test_no_fix(line):
    assert GpsdDecoder().feed(line) == [NoFix()]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (tpv(lat="north"), "$.lat"),
        (tpv(lat=0, lon=0), "0,0"),
        (tpv(lon=500), "not on the globe"),
        (tpv(speed=-1), "$.speed"),
        (b'{"class":"ERROR","message":"no"}\n', "an error"),
        (b'{"class":"\xff"}\n', "not a report"),
        (b'{"a":' + b"[" * 30_000 + b"\n", "not a report"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_rejected_with_its_cause(line, cause):
    [rejected] = GpsdDecoder().feed(line)
    assert cause in rejected.cause
