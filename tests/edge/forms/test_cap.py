import re
from datetime import UTC, datetime, timedelta, timezone

import pytest
import shapely
import xmlschema
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from edge.forms.cap import Reference
from edge.forms.cap_reader import read_cap, split_cap
from edge.forms.cap_shapes import Circle
from edge.forms.cap_writer import OutgoingCap, cap_identifier, write_cap
from edge.forms.flaws import NO_POSITION, BadForm
from tests.edge.forms.samples import alert

SENT = datetime(2026, 3, 1, 8, 15, 30, tzinfo=UTC)
CRASH = OutgoingCap(
    identifier="E2",
    sender="centre@example.org",
    sent=SENT.astimezone(timezone(timedelta(hours=5, minutes=30))),
    msg_type="Update",
    scope="Restricted",
    restriction="Rescue centres",
    references=(Reference("centre@example.org", "E1", SENT),),
    incidents=("I1", "the second"),
    category="Rescue",
    event="Crash",
    urgency="Immediate",
    severity="Severe",
    certainty="Observed",
    headline="</headline> & ]]> 🚑",
    description="One\r\ntwo",
    parameters=(("vin", "<b>"), ("vin", "")),
    area_description="Ponte",
    circle=Circle(41.15, -0.00001, 12.5),
)
TEXT = st.text(st.characters() | st.sampled_from('<&>", \r\n\0\x1b\ud800\uffff'), min_size=1)


def test_an_alert_with_a_circle():
    cap = read_cap(alert())
    assert (cap.time, cap.lat, cap.lon, cap.radius_m) == (SENT, 41.15, -8.61, 250)
    assert (cap.real, cap.drill, cap.info().event, cap.flaws) == (True, False, "Colisão", ())


@pytest.mark.parametrize("status", ["Test", "Exercise", "Draft", "System", "test"])
def test_a_drill_is_not_real(status):
    cap = read_cap(alert(status=status))
    assert (cap.real, cap.drill) == (False, True)


@pytest.mark.parametrize("status", ["", "Real", "Actual</status><status>Test"])
def test_an_unclear_status_is_neither(status):
    cap = read_cap(alert(status=status))
    assert (cap.real, cap.drill, cap.flaws[0][:6]) == (False, False, "status")


def test_a_polygon_gives_a_point_inside_it():
    square = read_cap(alert("<polygon>0,10 0,12 2,12 2,10 0,10</polygon>"))
    assert (square.lat, square.lon) == (1, 11)
    assert square.radius_m == pytest.approx(157_250, rel=1e-3)
    horseshoe = read_cap(alert("<polygon>1,1 1,6 6,6 6,5 2,5 2,2 6,2 6,1 1,1</polygon>"))
    ring = shapely.Polygon(horseshoe.infos[0].areas[0].polygons[0])
    assert not ring.contains(ring.centroid)
    assert ring.contains(shapely.Point(horseshoe.lon, horseshoe.lat))
    fiji = read_cap(alert("<polygon>-17,179 -17,-178 -16,-178 -16,179 -17,179</polygon>"))
    assert (fiji.lat, fiji.lon) == (-16.5, -179.5)


@pytest.mark.parametrize(
    ("area", "flaw", "lat"),
    [
        ("", NO_POSITION, None),
        ("<circle>141,8 1</circle>", "no possible lat,lon", None),
        ("<circle>41, 8</circle>", "no possible radius", 41),
        ("<polygon>1,1 1,3 3,3 3,1</polygon>", "closed ring", 2),
        ("<polygon>1,1 x</polygon><circle>41,8 0</circle>", "corner 'x'", 41),
    ],
)
def test_a_broken_area_is_a_flaw(area, flaw, lat):
    cap = read_cap(alert(area))
    assert flaw in cap.flaws[0]
    assert cap.lat == lat


@pytest.mark.parametrize(
    ("declared", "saved"),
    [
        *((name, name) for name in ("windows-1251", "Shift_JIS", "UTF-16", "UTF-32")),
        ("UTF-8", "utf-16-be"),
        ("UTF-16", "utf-8"),
        ("ISO-8859-1", "utf-8-sig"),
    ],
)
def test_any_encoding(declared, saved):
    data = f'<?xml version="1.0" encoding="{declared}"?>{alert(event="Пожар")}'.encode(saved)
    [(_, from_file)] = split_cap(data)
    assert read_cap(data).info().event == read_cap(from_file).info().event == "Пожар"


def test_bytes_of_the_wrong_encoding_do_not_lose_the_alarm():
    cap = read_cap(alert().encode("latin-1"))
    assert (cap.lat, cap.flaws) == (41.15, ("some bytes are not utf-8, and were replaced",))


REFUSED = {
    "DTD or entities": '<!DOCTYPE alert [<!ENTITY a "aaaa">]>' + alert(event="&a;"),
    "nested": alert(more="<a>" * 50_000),
    "elements": alert(more="<a/>" * 20_000),
    "too large": alert(event="a" * 2**20),
    "namespace of 300": alert(more=f'<a xmlns="{"a" * 300}"/>'),
    "only CAP 1.2 and 1.1": alert().replace("cap:1.2", "cap:9"),
    "root is 'feed'": "<feed/>",
    "has no identifier": "<alert/>",
    "not XML": "{}",
    "broken.*line 8": alert()[:-3],
    "'rot13' is unknown": '<?xml version="1.0" encoding="rot13"?>' + alert(),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(BadForm, match=cause):
        read_cap(REFUSED[cause].encode())


def test_the_public_samples(data_file):
    names = ("canada", "australia", "thunderstorm", "wcatwc-warning", "weather")
    data = b"".join(data_file(f"protocols/cap/{name}.cap").read_bytes() for name in names)
    canada, australia, storm, tsunami, flood = (read_cap(piece) for _, piece in split_cap(data))
    assert (canada.info("fr").language, canada.info("de").language) == ("fr-CA", "en-CA")
    assert (len(canada.references), tsunami.references[0].identifier) == (2, "PAAQ-1-lqw6d6")
    assert (australia.lat, australia.lon, australia.radius_m) == (-35.3888, 147.0598, 25_000)
    centroid = shapely.Polygon(storm.infos[0].areas[0].polygons[0]).centroid
    assert (storm.lat, storm.lon) == pytest.approx((centroid.y, centroid.x))
    assert canada.flaws == australia.flaws == storm.flaws == ()
    assert (flood.version, flood.flaws) == ("1.1", (NO_POSITION,))


def test_what_is_written_reads_back_equal():
    written = write_cap(CRASH)
    assert b"<sent>2026-03-01T08:15:30-00:00</sent>" in written
    cap = read_cap(written)
    [info] = cap.infos
    [area] = info.areas
    for name in "identifier sender status msg_type scope restriction references incidents".split():  # noqa: SIM905
        assert getattr(cap, name) == getattr(CRASH, name)
    for name in "event urgency severity certainty headline description parameters".split():  # noqa: SIM905
        assert getattr(info, name) == getattr(CRASH, name)
    assert (cap.time, cap.flaws, info.categories) == (SENT, (), ("Rescue",))
    assert (area.description, area.circles) == ("Ponte", (CRASH.circle,))


@pytest.fixture(scope="module")
def schema(data_file):
    return xmlschema.XMLSchema(data_file("protocols/cap/cap12.xsd"), allow="local")


@given(TEXT, st.sampled_from([None, CRASH.circle]))
def test_any_text_is_written_as_valid_cap(schema, text, circle):
    fields = ("identifier", "sender", "event", "headline", "description", "area_description")
    message = replace(
        CRASH,
        **dict.fromkeys(fields, text),
        references=(Reference(text, text, SENT),),
        incidents=(text, "I2"),
        parameters=((text, text),),
        circle=circle,
    )
    written = write_cap(message)
    schema.validate(written.decode())
    cap = read_cap(written)
    assert not re.search(r"[\s,<&]", cap.identifier)
    assert cap.identifier == cap_identifier(text) == cap_identifier(cap.identifier)
    assert cap.references == (Reference(cap.sender, cap.identifier, SENT),)
    assert cap.incidents[1:] == ("I2",)
    fitted = re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
    assert cap.info().description == (fitted.strip() or None)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"restriction": None}, "needs a restriction"),
        ({"scope": "Private"}, "needs addresses"),
        ({"sent": SENT.replace(tzinfo=None)}, "zone"),
        ({"severity": "Bad"}, "severity 'Bad'"),
        ({"circle": Circle(float("nan"), 0, 1)}, "impossible"),
    ],
)
def test_what_cap_cannot_say_is_not_written(changes, cause):
    with pytest.raises(BadForm, match=cause):
        write_cap(replace(CRASH, **changes))
