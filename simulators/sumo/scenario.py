"""A SUMO configuration, with its own outputs taken out so that its folder is never written to."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from roads.sumo.net import open_xml

_FILE_LISTS = ("net-file", "route-files", "additional-files", "weight-files")
_SHORT = {"n": "net-file", "net": "net-file", "r": "route-files", "routes": "route-files"}
_SHORT |= {"a": "additional-files", "additional": "additional-files", "b": "begin", "e": "end"}
_SECTIONS_LEFT_OUT = ("output", "report", "gui_only", "traci_server", "configuration")
_LEFT_OUT = ("seed", "random", "log", "verbose", "no-step-log", "no-warnings", "load-state")
_WRITES = {"timedEvent": "dest", "calibrator": "output", "routeProbe": "file", "vTypeProbe": "file"}
_WRITES |= dict.fromkeys(("e1Detector", "e2Detector", "e3Detector", "edgeData", "laneData"), "file")
_WRITES |= dict.fromkeys(("inductionLoop", "instantInductionLoop", "laneAreaDetector"), "file")
_WRITES |= {"entryExitDetector": "file"}
_READS = {"include": "href", "rerouter": "file", "variableSpeedSign": "file"}


class BadScenario(Exception):
    """The message says why."""


@dataclass(frozen=True)
class Scenario:
    name: str
    net: Path
    additional: tuple[Path, ...]
    options: dict[str, str]
    begin_s: int
    end_s: int | None


def read_scenario(config: Path, scratch: Path) -> Scenario:
    root, options = _parse(config), {}
    for section in (root, *(part for part in root if part.tag not in _SECTIONS_LEFT_OUT)):
        for option in section:
            name, value = _SHORT.get(option.tag, option.tag), option.get("value", option.get("v"))
            writes = "output" in name or name.endswith("log") or name.startswith("save-")
            if value is not None and name not in _LEFT_OUT and not writes:
                options[name] = value
    files = {name: _files(config, options.pop(name, "")) for name in _FILE_LISTS}
    if not files["net-file"]:
        raise BadScenario(f"{config} is not a SUMO configuration: it names no net-file")
    additional = tuple(
        _muted(path, scratch / f"scenario-{number}.add.xml")
        for number, path in enumerate(files.pop("additional-files"))
    )
    options |= {name: ",".join(map(str, paths)) for name, paths in files.items() if paths}
    begin_s, end_s = _seconds(options.pop("begin", "0")), _seconds(options.pop("end", "-1"))
    name = config.resolve().parent.name
    return Scenario(
        name, files["net-file"][0], additional, options, begin_s, end_s if end_s > 0 else None
    )


def _parse(path: Path) -> ElementTree.Element:
    try:
        with open_xml(path) as file:
            return ElementTree.parse(file).getroot()
    except (
        OSError,
        EOFError,
        LookupError,
        ValueError,
        zlib.error,
        ElementTree.ParseError,
    ) as error:
        raise BadScenario(f"cannot read {path}: {error}") from error


def _files(config: Path, names: str) -> list[Path]:
    paths = [(config.parent / name.strip()).resolve() for name in names.split(",") if name.strip()]
    if missing := [path for path in paths if not path.is_file()]:
        raise BadScenario(f"{config} names {missing[0]}, which does not exist")
    return paths


def _muted(source: Path, copy: Path) -> Path:
    root = _parse(source)
    for element in root.iter():
        if (attribute := _WRITES.get(element.tag)) and attribute in element.attrib:
            element.set(attribute, "NUL")
        elif (attribute := _READS.get(element.tag)) and attribute in element.attrib:
            element.set(attribute, str(source.parent / element.attrib[attribute]))
    ElementTree.ElementTree(root).write(copy, encoding="utf-8")
    return copy


def _seconds(text: str) -> int:
    """SUMO takes seconds, or days, hours, minutes and seconds with colons between."""
    try:
        parts = [float(part) for part in reversed(text.split(":"))]
    except ValueError as error:
        raise BadScenario(f"the configuration has {text!r} for a time") from error
    return round(sum(part * unit for part, unit in zip(parts, (1, 60, 3600, 86_400), strict=False)))
