import pickle
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.devices.compass import CompassDecoder
from edge.devices.gpsd import GpsdDecoder
from edge.devices.nmea import NmeaDecoder
from edge.devices.obd import ObdDecoder
from simulators.onboard.sensors import sentence

SAMPLES = {
    NmeaDecoder: [
        "GPRMC,235959.50,A,3351.0000,S,15112.6000,E,10.0,90.5,040531,12.5,W,A",
        "GPGGA,235959.50,3351.0000,S,15112.6000,E,1,08,1.5,20.0,M,22.0,M,,",
        "GNGNS,000000,3351.0000,S,15112.6000,E,AN,08,1.5,20.0,22.0,,",
        "GPGLL,3351.0000,S,15112.6000,E,000001,A",
        "GPVTG,12,T,,M,5.0,N,36,K",
        "GPZDA,120000,04,05,2031,,",
    ],
    CompassDecoder: ["C328.3P2.0T22.3E001", "C1600", "HCHDG,359.0,2.0,E,7.5,W", "HEHDT,45.5,T"],
    ObdDecoder: [
        *("7E8 10 0D 41 0C 1A F8 0D 4C", "7E8 21 05 7B 2F 33 42 36 B0", "48 6B 10 41 0D 4C 5D"),
        *("003", "0: 41 0D 4C", "7F 01 12", "SEARCHING...", ">"),
    ],
    GpsdDecoder: [
        '{"class":"TPV","mode":3,"time":"2031-05-04T12:00:00Z","lat":5,"lon":3,"speed":1}',
        '{"class":"TPV","mode":2,"time":"2031-05-04T12:00:01Z","lat":5,"lon":3,"track":9}',
    ],
}


@st.composite
def damaged(draw, kind):
    """A sample with a stretch replaced, under a checksum that passes."""
    text = draw(st.sampled_from(SAMPLES[kind]))
    at, lost = draw(st.integers(0, len(text))), draw(st.integers(0, 8))
    text = text[:at] + draw(st.text("0123456789,.-AEFNQP ", max_size=lost)) + text[at + lost :]
    return sentence(text) if kind in (NmeaDecoder, CompassDecoder) else f"{text}\r\n".encode()


@pytest.mark.parametrize("kind", SAMPLES)
@given(data=st.data())
def test_no_bytes_crash_a_decoder_and_their_chunking_does_not_matter(kind, data):
    parts = damaged(kind) | st.binary(max_size=20) | st.just(b"7" * 5000)
    stream = b"".join(data.draw(st.lists(parts, max_size=12)))
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=12)))
    whole, chunked = kind(), kind()
    pieces = [stream[a:b] for a, b in pairwise([0, *cuts, len(stream)])]
    readings = [reading for piece in pieces for reading in chunked.feed(piece)]
    assert readings + chunked.finish() == whole.feed(stream) + whole.finish()


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize(
    "flood", [b"9" * 200, b"$GPXXX," + b"1" * 200, b"FFF\r0:" + b"41" * 99 + b"\r"]
)
def test_a_flood_does_not_grow_a_decoder(kind, flood):
    decoder = kind()
    for _ in range(10):
        decoder.feed(flood * 100)
    assert len(pickle.dumps(decoder)) < 40_000
