"""Backups of untidy folders, and restores into awkward places."""

import os
import zipfile
from pathlib import Path

import pytest

from bus import snapshots
from greentunnel.access import visiting
from greentunnel.backups import back_up
from greentunnel.errors import BadInput
from greentunnel.restoring import restore
from greentunnel.site import Site
from tests.greentunnel.test_recovery import existing_server  # noqa: F401

KEPT = Path(__file__).parents[1] / "recordings/formats/site-1.zip"


def mode(path):
    return path.stat().st_mode & 0o777


async def test_a_clusters_backup_with_stray_files_becomes_a_site_on_its_own(site, tmp_path):
    site.set_replicas(3)
    (site.folder / "mine.db").write_text("no SQLite file")
    os.utime(site.folder / "mine.db", (0, 0))
    await back_up(site, tmp_path / "site.zip")
    await restore(tmp_path / "site.zip", copy := tmp_path / "copy", None, None)
    assert (copy / "mine.db").read_text() == "no SQLite file"
    assert Site(copy).settings.log.replicas == 1


async def test_it_fills_the_working_directory_and_analysts_keep_their_access(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    await restore(KEPT, Path(), None, None)
    site = Site(".")
    assert (mode(site.keys), mode(site.keys / "bus.seed")) == (0o700, 0o600)
    tables = site.folder / "analytics"
    assert mode(tables) == 0o750
    assert {mode(path) & 0o040 for path in tables.rglob("*")} == {0o040}


async def test_a_restore_that_fails_halfway_can_be_tried_again(tmp_path, existing_server):  # noqa: F811
    with zipfile.ZipFile(KEPT) as whole, zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut:
        for name in whole.namelist():
            if "TELEMETRY" not in name:
                cut.writestr(name, whole.read(name))
    folder = tmp_path / "site"
    with pytest.raises(BadInput, match="not a whole backup"):
        await restore(tmp_path / "cut.zip", folder, existing_server, None)
    assert not folder.exists()
    await restore(KEPT, folder, existing_server, None)
    with pytest.raises(BadInput, match="nothing is replaced"):
        await restore(KEPT, tmp_path / "twin", existing_server, None)
    async with visiting(Site(folder)) as bus:
        assert len(await snapshots.names(bus)) == 3
