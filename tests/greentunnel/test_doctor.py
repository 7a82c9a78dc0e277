"""Damage is a finding that names its file."""

import pytest

from greentunnel.doctor import examine
from greentunnel.service import Service


@pytest.mark.parametrize(
    ("file", "content", "about", "cause"),
    [
        ("keys/bus.seed", b"x" * 58, "keys", "bus.seed is damaged"),
        ("keys/tokens.key", b"\xff" * 64, "keys", "tokens.key is damaged"),
        ("analytics/catalogue.json", b"{}", "analytics", "--rebuild"),
    ],
)
async def test_a_damaged_file_is_named(site, file, content, about, cause):
    (path := site.folder / file).parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    failed = {each.about: each.text async for each in examine(site) if each.verdict == "failed"}
    assert cause in failed[about]


async def test_a_table_that_is_not_filled_in_is_a_warning(site):
    (site.folder / "controllers.csv").write_text(
        "junction,approach,controller,protocol,address,input,phase\nJ2,W,,,,,\n"
    )
    async with Service(site).running():
        found = {each.about: each async for each in examine(site)}["controllers"]
    assert (found.verdict, "names none" in found.text) == ("warning", True)
