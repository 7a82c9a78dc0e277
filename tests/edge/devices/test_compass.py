import pytest

from edge.devices.compass import CompassDecoder, Heading, Reply
from simulators.onboard.sensors import sentence


@pytest.mark.parametrize(
    ("data", "reading"),
    [
        (b"$C328.3T22.3*2E\r\n", Heading(328.3, temperature=22.3)),
        (sentence("C5.0P2.4R-12.4X55.11Y12.33Z-18.43T-3.5"), Heading(5, temperature=-3.5)),
        (sentence("C1600P12R-40"), Heading(90)),
        (sentence("P1.0R2.0"), Heading(None)),
        (sentence("C10.0E001"), Heading(None, errors=("magnetic distortion",))),
        (
            sentence("C10.0E802"),
            Heading(None, errors=("inclinometer out of range", "EEPROM 1 error")),
        ),
        (sentence("C10.0E010"), Heading(10, errors=("command invalid",))),
        (b":\r\n", Reply()),
        (b":E040\r\n", Reply(("command parameter invalid",))),
        (sentence("HCHDG,359.0,2.0,E,7.5,W"), Heading(1, variation_deg=-7.5)),
        (sentence("HCHDG,100.0,,,,"), Heading(100)),
        (sentence("HCHDM,360.0,M"), Heading(0)),
        (sentence("HEHDT,45.5,T"), Heading(45.5, "true")),
        (sentence("GPHDT,,T"), Heading(None, "true")),
    ],
)
def test_what_a_compass_says(data, reading):
    assert CompassDecoder().feed(data) == [reading]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"$C328.4T22.3*2E\r\n", "checksum is wrong"),
        (b"$C328.3T2\r\n", "cut off"),
        (sentence("C400.0"), "full turn"),
        (sentence("C6500"), "full turn"),
        (sentence("C32.8.3"), "TCM2 word"),
        (sentence("HCHDG,12.0,W"), "not those of HDG"),
    ],
)
def test_what_cannot_be_read_is_rejected_with_its_cause(data, cause):
    [rejected] = CompassDecoder().feed(data)
    assert cause in rejected.cause
