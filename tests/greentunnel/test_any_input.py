"""Readers whose own tests damage nothing: each reads what it is given, or gives its own error."""

import io
import json
import zipfile
from contextlib import suppress
from datetime import UTC, datetime
from unittest.mock import Mock

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from bus.enrolment import BadEnrolment, read_enrolment
from edge.devices import osmand
from edge.roadside.driver import ControllerError
from edge.roadside.journal import BadJournal, Journal
from edge.roadside.rsmp import messages
from edge.roadside.rsmp.framing import BadMessage
from edge.roadside.rsmp.session import Session
from events import codec
from events.message import Message
from greentunnel.errors import BadInput
from greentunnel.feeds.outcome import Outcome
from greentunnel.feeds.settings import TrafficSettings
from greentunnel.feeds.wzdx import read_zones
from greentunnel.tables import places
from greentunnel.tables.reading import content_of, parse_table
from greentunnel.tomlfiles import read_toml
from projections.snapshot import BadSnapshot, decode_snapshot, encode_snapshot, encode_state
from projections.state import State
from tests.awkward import variants
from tests.edge.forms.samples import mutations
from tests.greentunnel.tables.saving import geojson, xlsx

NOW, LATER = "2030-03-01T12:00:00Z", "2030-03-02T00:00:00Z"
VERSION = messages.version("S", ["3.2"], "1.2")


def wzdx(data, _):
    read_zones(data.decode(errors="replace"), "works", datetime(2030, 3, 1, tzinfo=UTC), Outcome())


def table(data, _):
    for row in parse_table(content_of(data, None)[0], lambda names: "id" in names):
        with suppress(BadInput):
            places.optional_point(row)


def rsmp(data, _):
    writer = Mock(**{"transport.get_write_buffer_size": lambda: 0, "is_closing": lambda: False})
    session = Session(writer, {"S"}, 1)
    session._receive(json.dumps(VERSION).encode())
    session._receive(data)


def from_file(read):
    def reader(data, folder):
        (folder / "file").write_bytes(data)
        read(folder / "file")

    return reader


WORKS = {
    "id": "a",
    "geometry": {"type": "Point", "coordinates": [11.6, 48.2]},
    "properties": {
        "core_details": {"event_type": "work-zone", "road_names": ["A"], "direction": "eastbound"},
        "start_date": NOW,
        "end_date": LATER,
        "reduced_speed_limit_kph": 30,
    },
}
STATUSES = [
    {"sCI": "S0001", "n": "signalgroupstatus", "s": "1B", "q": "recent"},
    {"sCI": "S0033", "n": "status", "s": [{"r": "1", "s": "queued"}], "q": "recent"},
]
COORDS = {"latitude": 48.2, "longitude": 11.6, "speed": 3, "heading": 9, "accuracy": 5}
FIX = {"vehicle": "A1", "lat": 48.2, "lon": 11.6}
READERS = {
    "wzdx": (wzdx, BadInput, {"feed_info": {"version": "4.2"}, "features": [WORKS]}),
    "geojson": (table, BadInput, json.loads(geojson(("Point", [11.6, 48.2], {"id": "a"})))),
    "records": (table, BadInput, {"rows": [{"id": 1, "lat": 48.2, "lon": 11.6}]}),
    "rsmp": (rsmp, (BadMessage, ControllerError), messages.new("StatusUpdate", sS=STATUSES)),
    "osmand": (
        lambda data, _: osmand.from_json(data),
        osmand.BadReport,
        {"device_id": "d", "location": {"timestamp": NOW, "coords": COORDS, "alarm": "sos"}},
    ),
    "envelope": (
        lambda data, _: codec.decode(data, Message),
        codec.MalformedMessage,
        {"type": "position_fix", "version": 1, "time": NOW, "received": NOW, "data": FIX},
    ),
    "journal": (from_file(Journal), BadJournal, {"format": 1, "tickets": ["a"]}),
    "enrolment": (from_file(read_enrolment), BadEnrolment, {"format": 1, "name": "A1"}),
}


@pytest.mark.parametrize("name", READERS)
def test_awkward_json_is_read_or_refused(name, tmp_path):
    read, refusal, good = READERS[name]
    if name != "enrolment":  # A whole one needs a site.
        read(json.dumps(good).encode(), tmp_path)
    for text in variants(good):
        with suppress(refusal):
            read(text.encode(), tmp_path)


SNAPSHOT = encode_snapshot(encode_state(State()), "code")


@given(mutations(SNAPSHOT))
@example(b"\x81\xa1x" + b"\x91" * 5000)
def test_a_damaged_snapshot_is_refused_or_the_same(data):
    with suppress(BadSnapshot):
        assert decode_snapshot(data, "code") == State()


SETTINGS = b'[[feeds]]\nname = "a"\nfile = "a.csv"\ntime_zone = "UTC"\ninterval_s = 60\n'


@given(mutations(SETTINGS))
@example(b"a = " + b"9" * 5000)
@example(b"a = " + b"[" * 5000)
def test_damaged_settings_are_read_or_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(data)
    with suppress(BadInput):
        read_toml(path, TrafficSettings, 1)


@given(st.data())
def test_a_workbook_with_a_damaged_part_is_read_or_refused(data):
    with zipfile.ZipFile(io.BytesIO(xlsx([["id", "lat", "lon"], ["a", 48.2, "=1"]]))) as good:
        parts = {name: good.read(name) for name in good.namelist()}
    struck = data.draw(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml"]))
    parts[struck] = data.draw(mutations(parts[struck]))
    with zipfile.ZipFile(damaged := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    with suppress(BadInput):
        table(damaged.getvalue(), None)
