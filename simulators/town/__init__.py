"""Alderwick, the invented town that the demo runs in when it is given no map.

The river, the main roads and the landmarks are laid out in `plan` and never change. The seed
decides the side streets, their names, the houses and the fields.
"""

from pathlib import Path
from random import Random

from simulators.town import plan
from simulators.town.buildings import draw_buildings
from simulators.town.landmarks import place_landmarks
from simulators.town.landscape import draw_landscape, open_land
from simulators.town.main_roads import lay_main_roads
from simulators.town.osm_file import OsmFile
from simulators.town.side_streets import grow_side_streets
from simulators.town.traffic import draw_streets

__all__ = ["write_town"]


def write_town(path: Path, seed: int = 0) -> None:
    """Writes the town as OpenStreetMap XML: the same bytes for the same seed."""
    random = Random(seed)
    network = lay_main_roads()
    plots = place_landmarks(network)
    land = open_land([plot.grounds for plot in plots])
    grow_side_streets(network, land, random)

    osm = OsmFile(plan.ORIGIN)
    draw_streets(osm, network)
    draw_landscape(osm, network, random)
    draw_buildings(osm, network, land, plots, random)
    path.write_bytes(osm.to_xml())
