import pytest

from edge.devices.obd import SPEED, Measurement, NoValue, ObdDecoder, Prompt


def decode(text):
    *readings, prompt = ObdDecoder().feed(f"{text}\r\r>".encode("latin-1"))
    assert prompt == Prompt()
    return readings


@pytest.mark.parametrize(
    ("text", "ecu"),
    [
        ("41 0D 4C", None),
        ("410d4c", None),
        ("010D\r\n41 0D 4C \r\n", None),
        ("4\x001 0D\x00 4C", None),
        ("SEARCHING...\r41 0D 4C", None),
        ("BUS INIT: ...OK\r41 0D 4C", None),
        ("BUS INIT: ...\r41 0D 4C", None),
        ("41 0D 4C 00 00", None),
        ("7E8 03 41 0D 4C", "7E8"),
        ("7E803410D4CAAAAAAAA", "7E8"),
        ("18 DA F1 10 03 41 0D 4C", "18DAF110"),
        ("48 6B 10 41 0D 4C 5D", "10"),
        ("41 6B 10 41 0D 4C 5D", "10"),
        ("83 F1 11 41 0D 4C 1F", "11"),
    ],
)
def test_every_form_of_76_kph(text, ecu):
    assert decode(text) == [Measurement(SPEED, 76, ecu)]


def test_two_control_units_answer():
    assert decode("7EA 03 41 0D 4B\r7E8 03 41 0D 4C") == [
        Measurement(SPEED, 75, "7EA"),
        Measurement(SPEED, 76, "7E8"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "7E8 10 0D 41 0C 1A F8 0D 4C\r7E8 21 05 7B 2F 33 42 36 B0",
        "00D\r0: 41 0C 1A F8 0D 4C\r1: 05 7B 2F 33 42 36 B0",
    ],
)
def test_an_answer_in_several_frames(text):
    assert {reading.quantity: reading.value for reading in decode(text)} == {
        "engine_rpm": 1726,
        SPEED: 76,
        "coolant_c": 83,
        "fuel_percent": 20,
        "supply_v": 14,
    }


@pytest.mark.parametrize(
    "text",
    [
        *("NO DATA", "?", "STOPPED", "UNABLE TO CONNECT", "BUS INIT:ERROR", "BUS INIT: ...ERROR"),
        *("CAN ERROR", "BUS BUSY", "BUS ERROR", "FB ERROR", "DATA ERROR", "BUFFER FULL"),
        "41 0D 4C <DATA ERROR",
    ],
)
def test_an_adapter_says_why_it_has_no_value(text):
    assert decode(text) == [NoValue(text)]


@pytest.mark.parametrize("text", ["ATZ\r\rELM327 v1.5", "ATE0\rOK", "0100\r41 00 BE 1F B8 10"])
def test_starting_up_is_neither_a_value_nor_an_error(text):
    assert decode(text) == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("41 0D", "cut short"),
        ("41 0C 1A", "cut short"),
        ("41 0D 4", "not an answer"),
        ("7E8 03 41 0D", "as long as it says"),
        ("7E8 21 05 7B", "frame before"),
        ("7E8 10 0D 41 0C 1A F8 0D 4C", "last frames"),
        ("41 11 20", "PID 11"),
        ("43 01 33 00", "service 01"),
        ("\xf8\x80", "not text"),
    ],
)
def test_what_cannot_be_read_is_rejected_with_its_cause(text, cause):
    [rejected] = decode(text)
    assert cause in rejected.cause
