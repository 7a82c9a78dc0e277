from datetime import UTC, datetime, timedelta

import pytest

from edge.devices.dates import dated
from edge.devices.nmea import NmeaDecoder
from edge.devices.readings import Fix, NoFix, Rejected
from simulators.onboard.sensors import sentence

PLACE = "3351.0000,S,15112.6000,E"
NOON = datetime(2031, 5, 4, 12, tzinfo=UTC)


def rmc(clock="120000", day="040531", talker="GP", course="90.5", place=PLACE):
    return sentence(f"{talker}RMC,{clock},A,{place},10.0,{course},{day},12.5,W,A")


def gga(clock="120000", quality=1):
    return sentence(f"GPGGA,{clock},{PLACE},{quality},08,1.5,20.0,M,22.0,M,,")


def decode(*parts):
    decoder = NmeaDecoder()
    return [reading for part in parts for reading in decoder.feed(part)] + decoder.finish()


def causes(readings):
    return [reading.cause for reading in readings if isinstance(reading, Rejected)]


def seconds(readings):
    return [reading.time_of_day.second for reading in readings if isinstance(reading, Fix)]


def test_the_sentences_of_an_epoch_make_one_fix_without_waiting_for_the_next():
    decoder = NmeaDecoder()
    assert decoder.feed(gga("120000.29"), 7.0) == []
    [fix] = decoder.feed(rmc("120000.29") + sentence(f"GPGLL,{PLACE},120000.29,A"), 7.2)
    assert (fix.lat, fix.lon, fix.speed_mps) == pytest.approx((-33.85, 151.21, 5.1444), abs=1e-4)
    assert (fix.heading_deg, fix.variation_deg, fix.accuracy_m) == (90.5, -12.5, 9)
    assert (fix.time, fix.received_s) == (NOON + timedelta(seconds=0.29), 7.0)
    assert decoder.finish() == []


def test_without_rmc_the_motion_comes_from_vtg_and_the_date_from_zda():
    [fix] = decode(sentence("GPZDA,120000,04,05,2031,,"), gga(), sentence("GPVTG,12,T,,M,,N,36,K"))
    assert (fix.time, fix.speed_mps, fix.heading_deg) == (NOON, pytest.approx(10), 12)


@pytest.mark.parametrize(
    "days", [("180911", "180911"), ("040531", "180911"), ("020292", "040531")], ids=str
)
def test_a_date_1024_weeks_early_is_repaired_live_and_the_raw_one_kept(days):
    raw = decode(rmc("120000", days[0]), rmc("120001", days[1]))
    assert [f"{fix.time:%d%m%y}" for fix in raw] == list(days)
    live = [dated(fix, NOON - timedelta(days=9)) for fix in raw]
    assert [fix.time for fix in live] == [NOON, NOON + timedelta(seconds=1)]
    assert [fix.raw_time for fix in live] == [f.time if f.time.year != 2031 else None for f in raw]


@pytest.mark.parametrize("year", [1970, 2011, 2043])
def test_a_board_whose_own_clock_is_wrong_does_not_spoil_a_date(year):
    [fix] = decode(rmc())
    assert dated(fix, NOON.replace(year=year)) == fix


@pytest.mark.parametrize(
    "text",
    [
        "GPRMC,120000,V,,,,,,,040531,,,N",
        f"GPRMC,120000,V,{PLACE},0.0,0.0,040531,,",
        f"GPRMC,120000,A,{PLACE},0.0,0.0,040531,,,N",
        "GPRMC,,V,,,,,,,,,,N",
        "GPGGA,120000,,,,,0,00,,,M,,M,,",
        "GPGGA,120000,0000.0000,N,00000.0000,E,0,00,,,M,,M,,",
        "GPGGA,,,,,,0,,,,,,,,",
        "GNGNS,120000,,,,,NNN,00,,,,,",
    ],
)
def test_a_receiver_without_a_fix_says_so(text):
    assert decode(sentence(text)) == [NoFix()]


@pytest.mark.parametrize("talker", ["GN", "GL", "GA", "GB", "BD"])
def test_every_talker_is_accepted_and_an_empty_course_is_not_north(talker):
    [fix] = decode(rmc(talker=talker, course=""))
    assert (fix.lat, fix.heading_deg) == (pytest.approx(-33.85), None)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (sentence("GPRMC,120000,A,3351.0000,S,10.0,90.5,040531,,,A"), "not those of RMC"),
        (rmc(place="3351.0000,S,112.6000,E"), "not those of RMC"),
        (sentence(f"GPGGA,120000,{PLACE},1,0.0,M,,"), "not those of GGA"),
        (rmc(place="0000.0000,N,00000.0000,E"), "0,0"),
        (rmc(place="9151.0000,S,15112.6000,E"), "not on the globe"),
        (rmc(place="3371.0000,S,15112.6000,E"), "60 minutes"),
        (rmc(place="3351.0000,,15112.6000,E"), "hemisphere"),
        (rmc(clock="250000"), "time"),
        (rmc(day="310231"), "date"),
        (rmc().replace(b"3351", b"3352"), "checksum is wrong"),
    ],
)
def test_a_damaged_sentence_is_rejected_with_its_cause(data, cause):
    [rejected] = decode(data)
    assert cause in rejected.cause


@pytest.mark.parametrize("lost_bytes", [3, 4, 5, 9])
@pytest.mark.parametrize("first", [True, False])
def test_a_sentence_cut_off_before_its_checksum_is_rejected(lost_bytes, first):
    parts = [rmc("120001")[:-lost_bytes] + b"\r\n", rmc("120002")]
    readings = decode(*(parts if first else parts[::-1]))
    assert seconds(readings) == [2]
    assert causes(readings) == ["it is cut off before its checksum"]


@pytest.mark.parametrize("count", [1, 9])
def test_a_receiver_that_never_sends_checksums_is_believed(count):
    readings = decode(*(rmc(f"12000{n}")[:-5] + b"\r\n" for n in range(count)))
    assert seconds(readings) == list(range(count))


def test_good_sentences_are_kept_among_split_joined_and_binary_ones():
    stream = b"\xb5b\x01$\x00" + rmc("120001").strip() + rmc("120002").strip() + b"\xa0\xa2"
    stream += rmc("120003")[:30] + rmc("120004")
    readings = decode(*(stream[at : at + 7] for at in range(0, len(stream), 7)))
    assert seconds(readings) == [1, 2, 4]
    assert len(causes(readings)) == 4


def test_a_dateless_fix_takes_the_nearest_date_and_the_day_advances_once():
    fixes = decode(rmc("235958"), gga("235959"), gga("000000"), gga("235959.5"), gga("000001"))
    assert [fix.time.day for fix in fixes] == [4, 4, 5, 4, 5]


def test_with_no_date_at_all_only_the_time_of_receipt_gives_one():
    before, after = decode(gga("235959"), gga("000001"))
    assert before.time is after.time is None
    midnight, second = datetime(2032, 1, 1, tzinfo=UTC), timedelta(seconds=1)
    assert dated(before, midnight + second).time == midnight - second
    assert dated(after, midnight - second).time == midnight + second


def test_a_receivers_own_guess_is_marked():
    assert [fix.estimated for fix in decode(gga(quality=6), gga("120001"))] == [True, False]
