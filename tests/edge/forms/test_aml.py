from datetime import UTC, datetime, timedelta

import pytest

from edge.forms.aml import read_aml, read_aml_https, read_aml_sms
from edge.forms.flaws import NO_POSITION, BadForm
from tests.edge.forms.samples import HTTPS, SMS_1, SMS_2

CALLED = datetime(2026, 3, 1, 8, 15, 30, tzinfo=UTC)
PLACE = (41.14961, -8.61099)


def test_sms_version_1():
    aml = read_aml_sms(SMS_1 + "\r\n")
    assert (aml.lat, aml.lon, aml.radius_m, aml.time) == (*PLACE, 12, CALLED)
    assert (aml.method, aml.network, aml.imei) == ("wifi", "26801", "490154203237518")
    assert aml.flaws == ()


def test_in_version_2_lt_and_lg_are_no_coordinates():
    aml = read_aml_sms(SMS_2)
    assert (aml.lat, aml.lon, aml.radius_m, aml.altitude_m) == (*PLACE, 12.5, 80.5)
    assert (aml.call_time, aml.time) == (CALLED, CALLED - timedelta(seconds=30))
    assert (aml.language, aml.method, aml.flaws) == ("pt-PT", "fused", ())


def test_https():
    aml = read_aml_https(HTTPS.encode())
    assert (aml.lat, aml.lon, aml.speed_mps, aml.heading_deg) == (*PLACE, 3.5, 270)
    assert (aml.call_time, aml.time) == (CALLED, CALLED + timedelta(seconds=1.25))
    assert aml.crash_time == CALLED - timedelta(seconds=30)
    assert (aml.confidence_percent, aml.source, aml.flaws) == (68, "call", ())
    assert aml.phone_number == read_aml(HTTPS.replace("%2B", "+")).phone_number == "+351210000000"


def test_a_data_sms_is_unpacked():
    bits = sum(ord(character) << 7 * at for at, character in enumerate(SMS_1))
    packed = bits.to_bytes(-(-7 * len(SMS_1) // 8), "little")
    assert read_aml_sms(packed) == read_aml(packed.hex()) == read_aml(SMS_1)


@pytest.mark.parametrize(
    "message",
    [
        'A"ML=1;lt=+00.00000;lg=+000.00000;rd=N;lc=0;pm=N;ml=54',
        SMS_1.replace("pm=W", "pm=N"),
        'A"ML=2;en=112;et=1772352930;lt=5;lg=en',
        "v=1",
        "location_latitude=0&location_longitude=0&location_accuracy=0&location_time=0",
        "location_latitude=41.1&location_longitude=",
    ],
)
def test_without_a_fix_there_is_no_position(message):
    aml = read_aml(message)
    assert (aml.lat, aml.lon, aml.radius_m, aml.flaws) == (None, None, None, (NO_POSITION,))


@pytest.mark.parametrize(
    ("message", "flaw", "placed"),
    [
        (SMS_1.replace("ml=127", "ml=126"), "'126' characters, and the SMS has 127", True),
        (SMS_2.partition(",12.5")[0], "may be cut off", True),
        (SMS_1[:37], "may be cut off", True),
        (SMS_1.replace("20260301", "20261301"), "top", True),
        (SMS_1.replace("+41", "+91"), "impossible", False),
        (SMS_2.replace(".", ","), "more than 3 parts", False),
        (HTTPS.replace("=41.14961", "=nan"), "'nan' is no number", False),
        (HTTPS.replace("1772352931250", "1772352931"), "location_time", True),
        (HTTPS + "&location_latitude=3", "twice", True),
    ],
)
def test_a_broken_field_is_a_flaw(message, flaw, placed):
    aml = read_aml(message)
    assert flaw in aml.flaws[0]
    assert (aml.lat, aml.lon) == (PLACE if placed else (None, None))


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (" ", "empty"),
        ("help=me", "is no AML"),
        ('A"ML=3;lt=1;lg=2', "version '3'"),
        pytest.param("v=1&" * 20_000, "too large", id="large"),
    ],
)
def test_a_refusal_names_its_cause(message, cause):
    with pytest.raises(BadForm, match=cause):
        read_aml(message)


def test_the_public_samples(data_file):
    files = (data_file(f"protocols/aml/{name}.txt") for name in ("sms", "https-bodies"))
    read = [read_aml(line) for file in files for line in file.read_text().splitlines()]
    assert [aml.lat for aml in read] == [48.82639, -37.42175, 55.85732, 0.85732]
    assert [aml.flaws for aml in read] == [()] * 4
