import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.forms.aml import read_aml
from edge.forms.cap_reader import read_cap, split_cap
from edge.forms.ecall import read_msd
from edge.forms.ecall_hex import read_msd_hex, split_msds
from edge.forms.flaws import BadForm
from tests.edge.forms.samples import HTTPS, MSD_2, MSD_3, SMS_1, SMS_2, alert, mutations

RING = "<polygon>1,1 1,6 6,6 6,5 2,5 2,2 6,2 6,1 1,1</polygon>"
DECLARED = '<?xml version="1.0" encoding="utf-8"?>'
FORMS = {
    "msd": (lambda data: [data], read_msd, [bytes.fromhex(MSD_2), bytes.fromhex(MSD_3)]),
    "hex": (
        lambda data: [text for _, text in split_msds(data.decode("latin-1"))],
        read_msd_hex,
        [f"{MSD_2}\n{MSD_3}".encode()],
    ),
    "aml": (lambda data: [data], read_aml, [text.encode() for text in (SMS_1, SMS_2, HTTPS)]),
    "cap": (
        lambda data: [data, *(piece for _, piece in split_cap(data))],
        read_cap,
        [alert().encode(), (DECLARED + alert(RING)).encode()],
    ),
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=100)
@given(st.data())
def test_damage_ends_in_a_refusal_or_a_sound_message(form, data):
    split, read, good = FORMS[form]
    for piece in split(data.draw(mutations(*good))):
        try:
            message = read(piece)
        except BadForm:
            continue
        assert msgspec.json.decode(msgspec.json.encode(message), type=type(message)) == message
        if message.lat is None:
            assert message.lon is None
            assert message.flaws
        else:
            assert abs(message.lat) <= 90
            assert abs(message.lon) <= 180
