import json

import pytest

from greentunnel.cli import app
from greentunnel.errors import BadInput
from tests.edge.forms.samples import HTTPS, MSD_2, MSD_3, SMS_1, alert
from tests.processes import greentunnel


def decode(form, file):
    app(["decode", form, str(file)], standalone_mode=False)


def test_a_bad_message_is_named_and_the_good_ones_are_printed(tmp_path):
    file = tmp_path / "calls.txt"
    file.write_text(f"# Monday\n{MSD_3}\n\n01{MSD_3}\n{MSD_2}\n")
    done = greentunnel("decode", "ecall", file, status=2)
    assert [json.loads(line)["version"] for line in done.stdout.splitlines()] == [3, 2]
    assert "line 4: MSD version 1" in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("form", "messages", "line"),
    [
        ("ecall", [MSD_3, "hello", MSD_2], 2),
        ("aml", [SMS_1, "hello", HTTPS], 2),
        ("cap", [alert(event="<![CDATA[</alert>]]>"), alert()[:90], alert() + "<!-- -->"], 9),
    ],
    ids=["ecall", "aml", "cap"],
)
def test_files_as_windows_saves_them(tmp_path, capsys, form, messages, line, encoding):
    file = tmp_path / "saved"
    file.write_text("\n".join(messages), encoding, newline="\r\n")
    with pytest.raises(BadInput, match="1 of 3"):
        decode(form, file)
    out, err = capsys.readouterr()
    first, last = map(json.loads, out.splitlines())
    assert list(first)[:5] == ["time", "lat", "lon", "speed_mps", "heading_deg"]
    assert first["time"].endswith("Z")
    assert first["flaws"] == last["flaws"] == []
    assert f"saved, line {line}: " in err


@pytest.mark.parametrize("form", ["ecall", "aml", "cap"])
def test_an_empty_or_missing_file_is_bad_input(tmp_path, form):
    with pytest.raises(BadInput, match="cannot read"):
        decode(form, tmp_path / "file")
    (tmp_path / "file").write_text("\n")
    with pytest.raises(BadInput, match="holds no"):
        decode(form, tmp_path / "file")
