"""A file from a later release is refused, and left as it is."""

import pytest

from bus.enrolment import BadEnrolment, read_enrolment
from bus.files import replacing
from greentunnel.errors import BadInput
from greentunnel.trial import Trial

NEWER = '{"format": 2, "release": "9.1"}'


def test_a_newer_enrolment_file(tmp_path):
    (path := tmp_path / "a1.enrolment").write_text(NEWER)
    with pytest.raises(BadEnrolment, match=r"format 2, from release 9\.1, .* upgrade it"):
        read_enrolment(path, "vehicle")
    assert path.read_text() == NEWER


@pytest.mark.parametrize(("text", "cause"), [(NEWER, "upgrade it"), ("{", "cannot read")])
async def test_a_newer_or_damaged_layout_of_a_trial_cluster(site, text, cause):
    (folder := site.folder / "cluster").mkdir()
    (folder / "layout.json").write_text(text)
    with pytest.raises(BadInput, match=cause):
        async with Trial([site], [0]).nodes_running():
            pass
    assert [path.read_text() for path in folder.iterdir()] == [text]


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "file").write_text("old")
    with pytest.raises(TypeError), replacing(path) as file:
        file.writelines([b"new", None])
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
