"""Times OSRM. It runs in an environment of its own, and talks in lines of JSON."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import osrm

_HOME = Path(osrm.__file__).parent


def run(tool: str, *arguments: object) -> float:
    began = time.perf_counter()
    command = [f"{_HOME}/bin/osrm-{tool}", "--verbosity=ERROR", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main(extract: Path, folder: Path) -> None:
    shutil.copyfile(extract, folder / "city.osm.pbf")
    base = folder / "city.osrm"
    run("extract", "--profile", _HOME / "share/profiles/car.lua", folder / "city.osm.pbf")
    for tool in ("partition", "customize", "contract"):
        run(tool, base)
    engine = osrm.OSRM(storage_config=str(base), algorithm="CH", use_shared_memory=False)

    def seconds(job: str, points: list[tuple[float, float]]) -> float:
        """Its answer stays in OSRM's own objects, which spares it the conversion to Python."""
        if job == "customize":
            return run("customize", base)
        if job == "route":
            query = engine.Route
            wish = osrm.RouteParameters(coordinates=points, overview="full", geometries="geojson")
        else:
            query, units = engine.Table, list(range(1, len(points)))
            wish = osrm.TableParameters(coordinates=points, sources=units, destinations=[0])
        began = time.perf_counter()
        query(wish)
        return time.perf_counter() - began

    for line in sys.stdin:
        job, cases = json.loads(line)
        times = [seconds(job, [(lon, lat) for lat, lon in points]) for points in cases]
        print(json.dumps(times), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
