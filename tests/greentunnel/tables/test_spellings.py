from datetime import UTC, datetime

import pytest

from greentunnel.errors import BadInput
from greentunnel.tables import coordinates, dates

NOW = datetime(2030, 3, 14, 13, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    "cell",
    [
        *("-8.51", "−8,51", "8.51W", "w 8.51°", "8.51 West", "-8°30.6'", "W008 30,6"),
        *("8°30'36\"W", "8º 30′ 36″ W", "8°30’36’’W", "-8:30:36", "8 30 36 W"),
    ],
)
def test_a_longitude_is_read_in_its_usual_spellings(cell):
    assert coordinates.longitude(cell) == -8.51


def test_the_sign_of_zero_degrees_is_kept():
    assert coordinates.longitude("-0°30'") == -0.5


@pytest.mark.parametrize(
    "cell",
    [
        *("41.2,-8.5", "(41.2, -8.5)", "41,2; -8,5", "41,2 -8,5", "41,2, -8,5", "41,2,-8,5"),
        *("N41 12 W8 30", "8.5W 41.2N", "41°12'N 8°30'00\"W", "41 12,-8 30", "41.2 N 8.5 W"),
    ],
)
def test_one_cell_may_hold_both(cell):
    assert coordinates.pair(cell) == (41.2, -8.5)


@pytest.mark.parametrize(
    ("read", "cell", "cause"),
    [
        (coordinates.longitude, "8.5 O", "must be E or W"),
        (coordinates.latitude, "8.5 E", "must be N or S"),
        (coordinates.longitude, "-8.5 W", "both a sign and a hemisphere"),
        (coordinates.latitude, "41°75'", "not degrees, minutes"),
        (coordinates.latitude, "41.123.456", "not a number"),
        (coordinates.pair, "41,2", "one number or two"),
        (coordinates.pair, "41,2,8", "two ways"),
    ],
)
def test_a_doubtful_coordinate_is_refused(read, cell, cause):
    with pytest.raises(BadInput, match=cause):
        read(cell)


@pytest.mark.parametrize(
    "cell",
    [
        *("2030-03-14 13:05", "2030/3/14 13:05:00", "14.03.2030 13:05", "14.3.30, 13.05"),
        *("14/03/2030 13:05", "3/14/2030 1:05 PM", "14-Mar-30 13:05", "20300314T130500Z"),
        *("March 14th, 2030 at 1:05 p.m.", "Thu, 14 Mar 2030 14:05:00 +0100", "1899723900"),
        *("2030-03-14 15:05:00,000 UTC+02:00", "47556,5451388889"),
    ],
)
def test_a_time_is_read_in_its_usual_spellings(cell):
    assert dates.moment(cell, None, UTC, NOW) == NOW


def test_a_date_that_could_be_two_days_needs_a_format_unless_it_is_a_date_cell():
    with pytest.raises(BadInput, match="day or the month first"):
        dates.moment("04/03/2030 13:05", None, UTC, NOW)
    for cell in ("04/03/2030 13:05", "2030-03-04T13:05:00"):
        assert dates.moment(cell, "%d/%m/%Y %H:%M", UTC, NOW) == NOW.replace(day=4)
