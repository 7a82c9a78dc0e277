import hashlib
import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from events.incidents import IncidentOpened
from greentunnel import BadRecording, Recording
from greentunnel.recordings import archive, upgrades
from tests.processes import greentunnel
from tests.recordings.refresh import FOLDER

SOUND = (FOLDER / "alarm.gtrec").read_bytes()


def repacked(folder, name, change, *, new_sums=True, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(io.BytesIO(SOUND)) as sound:
        parts = {each: sound.read(each) for each in sound.namelist()}
    parts[name] = change(parts.get(name))
    if new_sums:
        del parts["SHA256SUMS"]
        sums = (f"{hashlib.sha256(data).hexdigest()}  {n}\n" for n, data in parts.items())
        parts["SHA256SUMS"] = "".join(sums)
    with zipfile.ZipFile(path := folder / "changed.gtrec", "w", method, compresslevel=1) as changed:
        for each, data in parts.items():
            changed.writestr(each, data)
    return path


def with_fields(**fields):
    return lambda data: json.dumps(json.loads(data) | fields).encode()


def replacing(old, new):
    return lambda data: data.replace(old, new, 1)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "is empty"),
        (SOUND[:2], "is truncated"),
        (SOUND[: len(SOUND) // 2], "is truncated"),
        (SOUND[:-1], "is truncated"),
        (b"id,type\n", "is not a recording"),
    ],
    ids=range(5),
)
def test_what_is_not_a_whole_recording_is_refused(tmp_path, data, reason):
    (path := tmp_path / "I1.gtrec").write_bytes(data)
    with pytest.raises(BadRecording, match=reason):
        Recording(path)


def test_the_command_gives_the_reason_and_exits_2(tmp_path):
    (path := tmp_path / "I1.gtrec").write_bytes(SOUND[:9999])
    assert "is truncated" in greentunnel("recording", "verify", path, status=2).stderr


@pytest.mark.parametrize("name", [archive.MANIFEST, archive.STATE, archive.STEPS])
def test_an_altered_part_is_named(tmp_path, name):
    with pytest.raises(BadRecording, match=f"was altered: {name} does not match"):
        Recording(repacked(tmp_path, name, replacing(b"2026", b"2027"), new_sums=False))


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        (archive.MANIFEST, with_fields(format=99, release="9.1"), "format 99, from release 9.1"),
        (archive.STEPS, replacing(b'"version":1', b'"version":99'), "needs it or a later one"),
        (archive.STEPS, replacing(b'"position_fix"', b'"drone_fix"'), "later one.*drone_fix"),
        (archive.STATE, with_fields(drones={}), "later one.*drones"),
        (archive.STATE, replacing(b'"duty"', b'"mood"'), "later one.*Vehicle.*mood"),
        (archive.STATE, with_fields(vehicles={}), "steps do not fit its state"),
        (archive.STATE, with_fields(map="0" * 64), "is missing"),
        (archive.STEPS, lambda data: data[:-20], "is damaged"),
        (archive.STEPS, lambda data: b"", "tells nothing of"),
    ],
)
def test_newer_or_unsound_contents_are_refused(tmp_path, name, change, reason):
    with pytest.raises(BadRecording, match=reason):
        Recording(repacked(tmp_path, name, change))


@settings(max_examples=25)
@given(
    st.integers(0, 60) | st.integers(-400, -1) | st.integers(0, len(SOUND) - 1), st.integers(0, 7)
)
def test_a_flipped_bit_is_refused_unless_it_changes_no_content(tmp_path_factory, place, bit):
    flipped, path = bytearray(SOUND), tmp_path_factory.getbasetemp() / "flipped.gtrec"
    flipped[place] ^= 1 << bit
    path.write_bytes(flipped)
    try:
        opened = archive.Archive(path)
    except BadRecording:
        return
    with zipfile.ZipFile(io.BytesIO(SOUND)) as sound:
        assert all(opened.read(name) == sound.read(name) for name in sound.namelist())


def test_unpacking_is_bounded(tmp_path, monkeypatch):
    with pytest.raises(BadRecording, match=r"would unpack state\.json to over"):
        Recording(repacked(tmp_path, archive.STATE, lambda data: data + b" " * 2**26))
    with pytest.raises(BadRecording, match="packed by another method"):
        Recording(repacked(tmp_path, archive.STATE, bytes, method=zipfile.ZIP_BZIP2))
    monkeypatch.setattr(archive, "_LARGEST_PART_BYTES", len(SOUND))  # The map fits while packed.
    with pytest.raises(BadRecording, match=r"would unpack \w+\.npy"):
        Recording(FOLDER / "alarm.gtrec")


def test_an_older_state_gets_its_defaults_and_its_upgrades(tmp_path, monkeypatch):
    def as_it_once_was(data):
        state = json.loads(data)
        del state["calls"]
        state["fleet"] = state.pop("vehicles")
        for incident in state["incidents"].values():
            incident["first"]["priority"] = incident["first"].pop("urgency")
        return json.dumps(state).encode()

    def renaming(old, new):
        return lambda data, *_: {new if name == old else name: v for name, v in data.items()}

    expected = vars(Recording(FOLDER / "alarm.gtrec").before())
    assert expected["incidents"]
    path = repacked(tmp_path, archive.STATE, as_it_once_was)
    monkeypatch.setattr(upgrades, "UPGRADES", [*upgrades.UPGRADES, renaming("fleet", "vehicles")])
    monkeypatch.setattr(IncidentOpened, "version", IncidentOpened.version + 1)
    monkeypatch.setattr(IncidentOpened, "upgrade", renaming("priority", "urgency"))
    upgraded = Recording(path).before()
    assert (upgraded.vehicles, upgraded.incidents) == (expected["vehicles"], expected["incidents"])
