"""The manual's examples and links."""

import ast
import asyncio
import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import msgspec
import pytest
import typer.main

from edge.vehicle.settings import VehicleSettings
from events.site import Rules
from greentunnel.cli import app
from greentunnel.roadside.secrets import read_secrets
from greentunnel.roadside.table import read_controllers
from greentunnel.settings import Settings
from greentunnel.site import Site
from tests.field import enrol, soon, until
from tests.processes import Served
from tests.sketch import at

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
OPTION = r"(?<![\w-])--[a-z][\w-]*"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    with Served(Site.create(tmp_path_factory.mktemp("docs") / "site", grid_file).folder) as server:
        yield server


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / page).read_text())


def prose(page):
    return " ".join(re.sub(r"(?ms)^```.*?^```", "", page.read_text()).split())


def spans(page):
    return re.findall(r"`([^`]+)`", prose(page))


def adapted(example, changes):
    for old, new in changes.items():
        assert old in example
        example = example.replace(old, new)
    return example


def options_of(command):
    own = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
    return own.union(*map(options_of, getattr(command, "commands", {}).values()))


def run_shell(script):
    command = f'greentunnel() {{ {shlex.quote(sys.executable)} -m greentunnel "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-ec", command + script],
        env=os.environ | {"no_proxy": "*"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_commands_and_their_options_exist():
    root = typer.main.get_command(app)
    for page in PAGES:
        shell = "".join(blocks(page, "sh")).replace("\\\n", " ")
        whole = re.findall(r"(?m)^greentunnel (.*)", shell)
        # Those that end in a version are the labels of signatures.
        named = [span[12:] for span in spans(page) if re.match(r"greentunnel (?!\w+ 1$)", span)]
        for line in whole + named:
            command, words = root, shlex.split(line, comments=True)
            while hasattr(command, "commands") and words and words[0].isalpha():
                command = command.commands[words.pop(0)]
            given = set(re.findall(OPTION, " ".join(words).partition(" | ")[0]))
            assert given <= options_of(command), (page.name, line)
            needed = {each.opts[0] for each in command.params if each.required}
            assert line not in whole or set(re.findall(OPTION, " ".join(needed))) <= given, line
        alone = {span.split()[0] for span in spans(page) if re.match(OPTION, span)}
        assert alone <= options_of(root), page.name


@each_page
def test_the_files_and_targets_that_it_names_exist(page):
    text, makefile = page.read_text(), (ROOT / "Makefile").read_text()
    paths = re.findall(r"`((?:deploy|tests|\.ci)/[\w./@-]*|\w+/[\w/]+\.py)`", text)
    paths += [name.replace(".", "/") for name in re.findall(r"python -m (benchmarks[\w.]+)", text)]
    for path in paths:
        assert any(
            each.exists() for each in (ROOT / path, ROOT / f"{path}.py", ROOT / "tests" / path)
        )
    for target in re.findall(r"(?m)(?:^|`)make (\w+)", text):
        assert f"\n{target}:" in makefile


def test_the_defaults_of_rules_are_as_it_says():
    defaults = msgspec.structs.asdict(Rules())
    said = [pair for page in PAGES for pair in re.findall(r"`(\w+)` \(([\d.]+)\)", prose(page))]
    stated = {(name, float(value)) for name, value in said if name in defaults}
    assert stated == {(name, defaults[name]) for name, _ in stated} != set()


def test_settings_fit_the_site_or_a_vehicle():
    examples = [block.replace("…", "x") for page in PAGES for block in blocks(page, "toml")]
    assert examples
    for table in map(tomllib.loads, examples):
        if "default" not in table:  # The SNMP secrets are read with the table of controllers.
            of_site = table.keys() <= set(Settings.__struct_fields__)
            msgspec.convert(table, Settings if of_site else VehicleSettings)


def test_the_table_of_controllers_is_read(tmp_path):
    for language in ("csv", "toml"):
        (tmp_path / language).write_text(blocks("docs/controllers.md", language)[0])
    [controller] = read_controllers(tmp_path / "csv", read_secrets(tmp_path / "toml")).controllers
    assert len(controller.entries) == 3


def test_routes_exist(served):
    routes = [
        f"{method.upper()} {re.sub(r'{.*?}', '[^/]+', path.removeprefix('/api/v1'))}"
        for path, methods in served.get("/openapi.json")["paths"].items()
        for method in methods
    ]
    named = [
        f"{found[1]} {found[2]}"
        for page in PAGES
        for span in spans(page)
        if (
            found := re.fullmatch(r"(GET|POST|PUT|PATCH|DELETE) (?:/api/v1)?(/[^?…]+)(\?.*)?", span)
        )
    ]
    assert len(named) > 50
    assert [name for name in named if not re.fullmatch("|".join(routes), name)] == []


def test_the_readmes_first_call_runs_as_written(served):
    [script] = (block for block in blocks(PAGES[0], "sh") if block.startswith("TOKEN="))
    for old, (lat, lon) in (("51.5800", at(0, 0)), ("51.5877", at(1900, 0))):
        script = re.sub(rf'{old}, "lon": [-\d.]+', f'{lat}, "lon": {lon}', script)
    script = script.replace("localhost:8000", served.url).replace("mysite", str(served.folder))
    assert '"detail":"' not in run_shell(script)
    assert served.get("/vehicles/A1")["status"] == "en_route"


def test_a_drivers_check_is_answered_in_the_shape_shown(served):
    script = adapted(blocks("docs/drivers.md", "sh")[0], {"localhost:8000": served.url})
    shown = json.loads(blocks("docs/drivers.md", "json")[0])
    assert json.loads(run_shell(script)).keys() == shown.keys()


def test_the_plan_is_previewed(served):
    served.post("/vehicles", id="P1", type="police")
    plan = json.loads(blocks("docs/planned.md", "json")[0])
    today = served.get("/board")["time"][:10]
    plan |= {"vehicle": "P1", "departure": f"{today}T23:59:59Z"}
    plan["start"]["address"] = "7 Main Street"
    plan["waypoints"][0] |= at(800, 400)._asdict() | {"latest": plan["departure"]}
    plan["end"] |= at(0, 800)._asdict()
    assert served.post("/plans", **plan)["status"] == "preview"


def test_the_python_example_routes(grid_file, capsys):
    changes = {"city.osm.pbf": str(grid_file), "(51.5877, -2.9984)": str(tuple(at(50, 0)))}
    for start, printed in (("7 Main Street", "Avenue B"), ("Corner Chemist", "Corner Chemist")):
        exec(adapted(blocks("docs/api.md", "python")[0], changes | {"12 High Street": start}), {})
        assert printed in capsys.readouterr().out


async def test_the_python_example_drives_a_mission(served):
    served.post("/facilities", (2000, 800), id="H", type="hospital")
    changes = {"a1.enrolment": str(enrol(served, "vehicle", "A2")), "48.2, 11.6": str(at(0, 800))}
    example = adapted(blocks("docs/agents.md", "python")[0], changes)
    code = compile(example, "agents.md", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    driving = asyncio.create_task(eval(code, {}))
    await until(lambda: served.get("/vehicles/A2")["lat"])
    served.call((100, 800))

    def enquiry():
        return next(
            (each for each in served.get("/enquiries?facility=H") if each["vehicle"] == "A2"), None
        )

    served.post(f"/enquiries/{(await until(enquiry))['enquiry']}", accept=True)
    await soon(driving)
