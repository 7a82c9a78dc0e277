"""The manual's examples and links."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

from greentunnel.cli import app
from tests.sketch import at

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@each_page
def test_commands_and_their_options_exist(page):
    shell = "".join(blocks(page, "sh")).replace("\\\n", " ")
    for line in re.findall(r"(?m)^greentunnel (.*)", shell):
        command, words = typer.main.get_command(app), shlex.split(line, comments=True)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        own = " ".join(words).partition(" | ")[0]
        assert set(re.findall(r"(?<![\w-])--[a-z][\w-]*", own)) <= known, line


def test_the_readmes_first_call_runs_as_written(served):
    [script] = (block for block in blocks(PAGES[0], "sh") if block.startswith("TOKEN="))
    for old, (lat, lon) in (("51.5800", at(0, 0)), ("51.5877", at(1900, 0))):
        script = re.sub(rf'{old}, "lon": [-\d.]+', f'{lat}, "lon": {lon}', script)
    script = script.replace("localhost:8000", served.url).replace("mysite", str(served.folder))
    command = f'greentunnel() {{ {shlex.quote(sys.executable)} -m greentunnel "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-ec", command + script],
        env=os.environ | {"no_proxy": "*"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert '"detail":"' not in done.stdout
    assert served.get("/vehicles/A1")["status"] == "en_route"
