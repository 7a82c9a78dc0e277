import sys

from greentunnel.trial import Child


async def test_a_file_in_the_working_directory_does_not_stand_in_for_ours(tmp_path, monkeypatch):
    (tmp_path / "events.py").write_text("raise SystemExit(9)")
    monkeypatch.setattr("sys.path", [path for path in sys.path if path])
    monkeypatch.chdir(tmp_path)
    child = Child("version", "--version")
    await child.ensure_running()
    assert child.process.wait(60) == 0
