import json
from datetime import UTC, datetime
from urllib.parse import unquote

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from events import codec
from events.catalogue import KINDS
from events.fleet import PositionFix, ReportStatus
from events.message import Command, Envelope, Event, Message, Telemetry
from events.records import SaveRecord, VehicleRecord
from events.subjects import token

NOON = datetime(2030, 3, 1, 12, tzinfo=UTC)
FIX = {
    "type": "position_fix",
    "version": 1,
    "time": "2030-03-01T13:00:00+01:00",
    "data": {"vehicle": "A1", "lat": 48.2, "lon": 11.6},
}


def test_plain_json_from_any_client_is_read():
    report = codec.decode(json.dumps(FIX).encode(), Telemetry)
    assert (report.body, report.time.isoformat()) == (
        PositionFix("A1", 48.2, 11.6),
        NOON.isoformat(),
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"type": "teleport"}, "unknown type 'teleport'"),
        ({"version": 2}, "version 2"),
        ({"time": "2030-03-01T13:00:00"}, "timezone"),
        ({"time": "0001-01-01T00:00:00+05:00"}, "out of range"),
        ({"data": {"vehicle": "A1", "lat": "north", "lon": 1}}, "lat"),
        ({"data": {"vehicle": "A1", "lat": 1}}, "lon"),
        ({"type": "tick", "data": {}}, "not a kind of telemetry"),
    ],
)
def test_a_malformed_message_names_its_fault(change, cause):
    with pytest.raises(codec.MalformedMessage, match=cause):
        codec.decode(json.dumps(FIX | change).encode(), Telemetry)


@given(st.integers(0, 200), st.binary(min_size=1, max_size=3))
def test_damaged_bytes_give_a_message_or_the_one_error(position, junk):
    data = json.dumps(FIX).encode()
    try:
        report = codec.decode(data[:position] + junk + data[position + 1 :], Telemetry)
    except codec.MalformedMessage:
        return
    assert codec.decode(codec.encode(report), Telemetry) == report


def test_old_versions_are_upgraded_as_they_are_read(monkeypatch):
    class PositionFix(Telemetry, frozen=True):
        version = 3
        unit: str
        point: tuple[float, float]

        @classmethod
        def upgrade(cls, data, version):
            if version == 1:
                return data | {"unit": data["vehicle"]}
            return {"unit": data["unit"], "point": (data["lat"], data["lon"])}

    monkeypatch.setitem(KINDS, "position_fix", PositionFix)
    assert codec.decode(json.dumps(FIX).encode(), Telemetry).body == PositionFix("A1", (48.2, 11.6))


@pytest.mark.parametrize("vehicle", ["", " A1", "A1 ", "A1\n", "A\r\n1", "A" * 65])
def test_an_id_with_hidden_characters_is_refused(vehicle):
    with pytest.raises(codec.MalformedMessage, match=r"(length|control character).*record.id"):
        codec.checked(SaveRecord(VehicleRecord(vehicle, "fire"), new=True))


@given(st.text(min_size=1))
def test_any_text_is_one_subject_token_and_comes_back_whole(text):
    assert unquote(token(text)) == text
    assert token(text).isascii()
    assert not set(token(text)) & set(".*> \t\r\n")


def test_every_message_is_in_the_catalogue():
    def leaves(kind):
        ours = [sub for sub in kind.__subclasses__() if sub.__module__.startswith("events.")]
        return {leaf for sub in ours for leaf in leaves(sub)} or {kind}

    assert leaves(Command) | leaves(Event) | leaves(Telemetry) <= set(KINDS.values())


def test_the_envelope_has_the_documented_fields():
    data = codec.encode(
        Envelope[Message](ReportStatus("A1", "on_scene"), "c1", NOON, "admin", "e1")
    )
    assert msgspec.json.decode(data) == {
        "type": "report_status",
        "version": 1,
        "id": "c1",
        "time": "2030-03-01T12:00:00Z",
        "actor": "admin",
        "cause": "e1",
        "data": {"vehicle": "A1", "status": "on_scene", "mission": None},
    }
