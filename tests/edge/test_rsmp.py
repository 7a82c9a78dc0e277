import asyncio
import json
from contextlib import asynccontextmanager, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft202012Validator, ValidationError
from referencing import Registry
from referencing.jsonschema import DRAFT202012

from edge.roadside.driver import Call, Refused, Unreachable
from edge.roadside.rsmp import messages
from edge.roadside.rsmp.framing import LONGEST_FRAME_BYTES, BadMessage, Deframer, frame, parse
from edge.roadside.rsmp.supervisor import Supervisor
from greentunnel.roadside.check import examine
from tests.edge.street import request, until

JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-99, 99) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("rsnq"), inner, max_size=3),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def validate(data_file):
    folder = data_file("protocols/rsmp/schemas")
    registry = Registry().with_resources(
        (path.as_uri(), DRAFT202012.create_resource(json.loads(path.read_text())))
        for path in folder.rglob("*.json")
    )
    roots = [(folder / root / "rsmp.json").as_uri() for root in ("core/3.2.2", "tlc/1.2.1")]
    return Draft202012Validator({"allOf": [{"$ref": r} for r in roots]}, registry=registry).validate


@asynccontextmanager
async def dialled(kerb, site_id="SIM1"):
    """A supervisor, and a bare connection to it."""
    supervisor = Supervisor({site_id}, 1)
    async with supervisor.listening(kerb.rsmp):
        reader, writer = await asyncio.open_connection(*kerb.rsmp)

        async def hear():
            return json.loads((await asyncio.wait_for(reader.readuntil(b"\f"), 10))[:-1])

        try:
            yield supervisor, writer, hear
        finally:
            writer.close()


async def test_all_that_either_side_says_fits_the_schemas(kerb, validate):
    cabinet, said = await kerb.cabinet("rsmp"), []
    for way in ("send", "receive"):
        real = getattr(cabinet, way)
        setattr(cabinet, way, lambda message, real=real: (said.append(message), real(message)))
    async with kerb.drivers() as drivers:
        driver = drivers["C-J2"]
        assert await examine(driver) is None
        await driver.hold([Call(request("r1"), "SG1", 20, 20)])
        await driver.hold([Call(request("r1", urgency=2), "SG1", 999, 999)])
        await until(lambda: cabinet.lamps.light(1) == "green" and cabinet.wanted == [1])
        await driver.hold([])
    for message in said:
        validate(message)
    commands = [{a["n"]: a["v"] for a in m["arg"][1:]} for m in said if "arg" in m]
    assert commands == [
        {"type": "new", "signalGroupId": "SG1", "level": "14", "eta": "20"}
        | {"vehicleType": "emergency"},
        {"type": "update", "level": "13", "eta": "255"},
        {"type": "cancel", "level": "14"},
    ]
    with pytest.raises(ValidationError):
        validate(messages.request_priority("TC", "r1", "new", {"vehicleType": "ambulance"}))


async def test_the_rsmp_projects_own_emulator_is_understood(kerb, data_file):
    lines = data_file("protocols/rsmp/emulator-exchange.jsonl").read_text().splitlines()
    recorded = [json.loads(line) for line in lines]
    states = []
    async with dialled(kerb, "RN+SI0001") as (supervisor, writer, hear):
        for message in (line["message"] for line in recorded if line["from"] == "site"):
            writer.write(b"\f" + frame(message))
            if "mId" not in message:
                continue
            assert await hear() == messages.ack(message["mId"])
            if message["type"] == "Version":
                assert await hear() | {"mId": ""} == recorded[2]["message"] | {"mId": ""}
            elif not states:
                assert (await hear())["type"] == "Watchdog"
                states.append(None)
            elif message["type"] == "StatusUpdate":
                states.append(supervisor.session("RN+SI0001").priorities.get("r1"))
        assert supervisor.session("RN+SI0001").signal_groups == 4
    assert list(dict.fromkeys(states)) == [None, "received", "activated", "completed"]
    theirs = next(line["message"] for line in recorded if "arg" in line["message"])
    arguments = {"signalGroupId": "A1", "level": 14, "eta": 20, "vehicleType": "emergency"}
    ours = messages.request_priority("TC", "r1", "new", arguments)
    assert ours.keys() == theirs.keys()
    assert all(argument in theirs["arg"] for argument in ours["arg"])


@pytest.mark.parametrize(
    ("offer", "reason"),
    [
        (("OTHER", ["3.2.2"], "1.2.1"), "not in the table"),
        (("SIM1", ["3.1.5"], "1.2.1"), "needs 3.2"),
        (("SIM1", ["3.2.2"], "1.0.15"), "SXL '1.0.15'"),
    ],
)
async def test_a_mismatched_site_is_told_why_and_dropped(kerb, offer, reason):
    async with dialled(kerb) as (supervisor, writer, hear):
        writer.write(frame(messages.version(*offer)))
        assert reason in (await hear())["rea"]
        with pytest.raises(asyncio.IncompleteReadError):
            await hear()
        with pytest.raises(Unreachable):
            supervisor.session("SIM1")


async def test_a_bad_message_is_refused_and_an_endless_one_ends_the_connection(kerb):
    async with dialled(kerb) as (_, writer, hear):
        writer.write(frame(messages.version("SIM1", ["3.2"], "1.1")))
        writer.write(b"not JSON\f" + frame(messages.new("Novelty")))
        answers = [(await hear())["type"] for _ in range(3)]
        assert answers == ["MessageAck", "Version", "MessageNotAck"]
        writer.write(b"x" * (LONGEST_FRAME_BYTES + 1))
        with pytest.raises((asyncio.IncompleteReadError, ConnectionError)):
            await hear()


async def test_a_wrong_component_or_a_serious_alarm_is_a_defect(kerb):
    await kerb.cabinet("rsmp", "J2", component="XX")
    cabinet = await kerb.cabinet("rsmp", "J3")
    async with kerb.drivers() as drivers:
        assert await examine(drivers["C-J2"]) == "it has no component XX"
        assert await examine(drivers["C-J3"]) is None
        cabinet.send(cabinet.report_state(3, 6))
        assert "alarm" in await examine(drivers["C-J3"])


async def test_a_cancel_that_is_refused_is_tried_again(kerb, monkeypatch):
    cabinet = await kerb.cabinet("rsmp")
    async with kerb.drivers() as drivers:
        driver = drivers["C-J2"]
        await examine(driver)
        await driver.hold([Call(request("r1"), "SG1", 20, 20)])
        with monkeypatch.context() as patch:
            patch.setattr(cabinet, "_command", lambda _: int("busy"))
            with pytest.raises(Refused, match="busy"):
                await driver.hold([])
        assert not driver.is_clear
        await driver.hold([])
        assert driver.is_clear
    assert cabinet.wanted == []


@given(st.lists(st.dictionaries(st.text(), JSON, max_size=3), max_size=4), st.integers(1, 50))
def test_messages_survive_being_cut_anywhere(sent, size):
    stream, deframer = b"".join(map(frame, sent)), Deframer()
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    assert [parse(text) for piece in pieces for text in deframer.feed(piece)] == sent


@given(
    st.binary(),
    st.sampled_from(["Version", "MessageNotAck", "StatusUpdate", "AggregatedStatus"]),
    st.dictionaries(st.sampled_from(["RSMP", "siteId", "SXL", "oMId", "rea", "sS", "se"]), JSON),
    JSON,
)
def test_nonsense_raises_only_the_codecs_own_error(data, kind, fields, value):
    attempts = [(parse, data), (messages.understand, fields | {"type": kind})]
    for read, given_value in [*attempts, (messages.lights, value), (messages.priorities, value)]:
        with suppress(BadMessage):
            read(given_value)


def test_dark_and_flashing_groups_show_no_light():
    assert messages.lights("1N0Bac-e") == {1: "green", 2: "yellow", 3: "red", 4: "red"}
