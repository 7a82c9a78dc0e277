import textwrap
from datetime import UTC, datetime

import asn1tools
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.forms.ecall import AdditionalData, read_msd
from edge.forms.ecall_hex import read_msd_hex, split_msds
from edge.forms.flaws import NO_POSITION, BadForm
from tests.edge.forms.samples import MSD_2, MSD_3

TYPES = "M1 M2 M3 N1 N2 N3 L1e L2e L3e L4e L5e L6e L7e O R S T G SA SB SC SD other".split()  # noqa: SIM905
FUELS = ("gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other")


def module(version, types):
    """Every field named `later` stands for an edition that the decoder has never seen."""
    optional = "OPTIONAL" if version == 2 else ""
    return f"""Msd DEFINITIONS AUTOMATIC TAGS ::= BEGIN
    Envelope ::= SEQUENCE {{ version INTEGER (0..255), body OCTET STRING }}
    Body ::= SEQUENCE {{ core Core, added Added OPTIONAL, ..., later BOOLEAN OPTIONAL }}
    Added ::= SEQUENCE {{ oid OCTET STRING, data OCTET STRING }}
    Step ::= SEQUENCE {{ north INTEGER (-512..511), east INTEGER (-512..511) }}
    Core ::= SEQUENCE {{
        id INTEGER (0..255), automatic BOOLEAN, test BOOLEAN, trusted BOOLEAN,
        type ENUMERATED {{ {", ".join(f"t{name}" for name in types)}, ..., later }},
        vin PrintableString (SIZE (17)) (FROM ("0".."9"|"A".."H"|"J".."N"|"P"|"R".."Z")),
        fuels SEQUENCE {{ {", ".join(f"{fuel} BOOLEAN OPTIONAL" for fuel in FUELS)},
            ..., later BOOLEAN OPTIONAL }},
        time INTEGER (0..4294967295),
        lat INTEGER (-2147483648..2147483647), lon INTEGER (-2147483648..2147483647),
        direction INTEGER (0..255), n1 Step {optional}, n2 Step {optional},
        occupants INTEGER (0..255) OPTIONAL, ..., later OCTET STRING OPTIONAL }}
    END"""


@pytest.fixture(scope="module")
def encode():
    codecs = {
        version: asn1tools.compile_string(module(version, types), "uper")
        for version, types in ((2, TYPES[:13]), (3, TYPES))
    }

    def encode(version=3, body=(), without=(), **changes):
        core = {
            "id": 1,
            "automatic": True,
            "test": False,
            "trusted": True,
            "type": "tM1",
            "vin": "WVWZZZ1JZXW000001",
            "fuels": {},
            "time": 1,
            "direction": 0,
            "lat": 3_600_000,
            "lon": -7_200_000,
            "n1": {"north": 36, "east": 0},
            "n2": {"north": 36, "east": -72},
            **changes,
        }
        core = {name: value for name, value in core.items() if name not in without}
        inner = codecs[version].encode("Body", {"core": core, **dict(body)})
        return codecs[version].encode("Envelope", {"version": version, "body": inner})

    return encode


def test_the_published_examples():
    new, old = read_msd_hex(MSD_3), read_msd_hex(MSD_2)
    assert (new.lat, new.lon) == pytest.approx((52.22123, 5.23870), abs=1e-5)
    assert (old.lat, old.lon) == pytest.approx((5.23870, 52.22123), abs=1e-5)
    assert (new.vin, new.fuels) == ("ECALLEXAMPLE02020", ("gasoline", "electric"))
    assert (old.vin, old.fuels) == ("ECALLEXAMPLE02013", ("gasoline",))
    assert (new.time.timestamp(), old.time.timestamp()) == (1579992331, 1367878452)
    for msd in (new, old):
        assert (msd.automatic, msd.test_call, msd.position_trusted) == (True, False, True)
        assert (msd.vehicle_type, msd.heading_deg, msd.occupants, msd.flaws) == ("M1", 90, 2, ())


@given(st.data())
def test_it_reads_what_an_independent_encoder_writes(encode, data):
    draw = data.draw
    version = draw(st.sampled_from([2, 3]))
    kind = draw(st.sampled_from(TYPES[: 13 if version == 2 else None]))
    payload = draw(st.sampled_from([b"", b"\x01\xff", bytes(range(150))]))
    core = draw(
        st.fixed_dictionaries(
            {
                "id": st.integers(0, 255),
                **dict.fromkeys(("automatic", "test", "trusted"), st.booleans()),
                "vin": st.text("0123456789ABCDEFGHJKLMNPRSTUVWXYZ", min_size=17, max_size=17),
                "fuels": st.dictionaries(st.sampled_from([*FUELS, "later"]), st.booleans()),
                "time": st.integers(1, 2**32 - 1),
                "lat": st.integers(-324_000_000, 324_000_000).filter(bool),
                "lon": st.integers(-648_000_000, 648_000_000),
                "direction": st.integers(0, 179),
            },
            optional={"occupants": st.integers(0, 254), "later": st.binary(max_size=9)},
        )
    )
    added = st.just({"oid": b"\x08\x81\x01", "data": payload})
    body = draw(st.fixed_dictionaries({}, optional={"added": added, "later": st.booleans()}))
    msd = read_msd(encode(version, body, type=f"t{kind}", **core) + draw(st.binary(max_size=9)))
    assert (msd.version, msd.vehicle_type, msd.flaws) == (version, kind, ())
    assert (msd.message_id, msd.vin) == (core["id"], core["vin"])
    assert (msd.automatic, msd.test_call) == (core["automatic"], core["test"])
    assert (msd.position_trusted, msd.occupants) == (core["trusted"], core.get("occupants"))
    assert msd.fuels == tuple(fuel for fuel in FUELS if core["fuels"].get(fuel))
    assert msd.time == datetime.fromtimestamp(core["time"], UTC)
    assert (msd.lat, msd.lon) == (core["lat"] / 3.6e6, core["lon"] / 3.6e6)
    assert msd.heading_deg == 2 * core["direction"]
    expected = AdditionalData("8.129", payload.hex()) if "added" in body else None
    assert msd.additional_data == expected


def test_each_recent_location_is_a_step_from_the_one_before(encode):
    def trail(data):
        return [(place.lat, place.lon) for place in read_msd(data).recent_locations]

    assert trail(encode()) == [(1.001, -2), (1.002, -2.002)]
    assert trail(encode(2, without=["n2"])) == [(1.001, -2)]
    assert trail(encode(2, without=["n1", "n2"])) == []


def test_unknown_values_are_none(encode):
    msd = read_msd(encode(time=0, direction=255, occupants=255, type="later"))
    assert (msd.time, msd.heading_deg, msd.occupants, msd.vehicle_type) == (None,) * 4
    assert (msd.lat, msd.flaws) == (1, ())


@pytest.mark.parametrize(
    ("changes", "flaw"),
    [
        ({"lat": 2**31 - 1}, NO_POSITION),
        ({"lat": 0, "lon": 0}, NO_POSITION),
        ({"lat": 91 * 3_600_000}, "the position 91, -2 is impossible"),
    ],
)
def test_an_alarm_without_a_position_is_still_read(encode, changes, flaw):
    msd = read_msd(encode(occupants=3, **changes))
    assert (msd.lat, msd.lon, msd.recent_locations) == (None, None, ())
    assert (msd.occupants, msd.flaws) == (3, (flaw,))


def test_broken_optional_parts_are_flaws(encode):
    msd = read_msd(encode(body={"added": {"oid": b"\x81", "data": b""}}, direction=200))
    assert (msd.lat, msd.heading_deg, msd.additional_data) == (1, None, None)
    assert "400°" in msd.flaws[0]
    assert "additional data" in msd.flaws[1]


def test_a_cut_msd_is_kept_once_it_has_its_position():
    data = bytes.fromhex(MSD_3)
    for size in range(31):
        with pytest.raises(BadForm):
            read_msd(data[:size])
    for size in range(31, len(data)):
        msd = read_msd(data[:size])
        assert (msd.lat, msd.occupants) == (read_msd(data).lat, None)
        assert f"cut off after {size} of its 38 bytes" in msd.flaws[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01" + MSD_3[4:], "version 1"),
        ("04" + MSD_3[2:], "version 4"),
        (MSD_3[:-1], "odd number"),
        (MSD_3.replace("0", "O"), "'O' is no hex digit"),
        pytest.param("03" * 5000, "too large", id="large"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(BadForm, match=cause):
        read_msd_hex(text)


def test_hex_as_people_paste_it():
    data = bytes.fromhex(MSD_3)
    for text in (data.hex(" "), data.hex(":"), f"0x{MSD_3}\r\n", ", ".join(map(hex, data))):
        assert read_msd_hex(text) == read_msd(data)
    assert "second MSD" in read_msd_hex(f"{MSD_3}\n{MSD_2}").flaws[0]


@pytest.mark.parametrize("width", [2, 15, 32, 60, 76, 400])
def test_wrapped_padded_and_cut_messages_are_told_apart(width):
    messages = [MSD_3, MSD_2.ljust(280, "0"), MSD_3[:66], MSD_2]
    text = "\n".join(textwrap.fill(message, width) for message in messages)
    assert [message for _, message in split_msds(text)] == messages


def test_a_cut_message_is_not_completed_from_a_bad_line():
    lines = [MSD_3[:30], "01" + MSD_2[4:], "hello", MSD_2]
    assert list(split_msds("\n".join(lines))) == list(enumerate(lines, 1))
