"""Street names, each given out once."""

from collections.abc import Sequence
from itertools import cycle
from random import Random

DEAD_END_SUFFIXES = ("Close", "Court", "Gardens", "Place", "Mews")

_STEMS = """
Acacia Acorn Albert Albion Alma Anchor Angel Apple Archer Ash Aspen Badger Baker Barley Beech Bell
Birch Bishop Blenheim Bluebell Bracken Bramble Brewer Briar Brook Brunel Byron Candle Carlton
Carter Cavendish Cedar Chandler Chapel Chaucer Cherry Chestnut Church Clarence Clifton Clover
Cobden Cooper Copper Corn Cowslip Cromwell Crown Curlew Cutler Damson Darwin Dove Draper Drover
Duke Dyer Earl Elder Elgar Elm Fairfax Falcon Faraday Fennel Fern Finch Fletcher Forge Foundry
Fountain Foxglove Fuller Garnet George Gladstone Glebe Glover Goldsmith Grange Granville Hanover
Hardy Harrow Harvest Havelock Hawthorn Hazel Heather Heron Holly Honey Hop Ivy Jasmine Juniper
Keats Kestrel Kiln King Lapwing Larch Lark Laurel Lavender Lime Linden Linnet Magpie Mallard Malt
Manor Maple Marlborough Mason Meadow Mercer Milton Monk Mulberry Myrtle Nelson Newton Nightingale
Oak Orchard Osborne Otter Palmer Pear Pepper Pilgrim Pine Plover Poplar Poppy Potter Primrose
Prince Quarry Quince Raglan Raven Rectory Regent Robin Rope Rose Rowan Russell Saddler Saffron
Salt Shelley Shepherd Silver Sorrel Sparrow Spencer Spring Stanley Swan Swift Sycamore Tailor Teal
Telford Tennyson Thatcher Thistle Tudor Turner Union Vine Violet Walnut Warren Weaver Wellington
Wesley Wheat Willow Windsor Wool Wren Yew York
"""


class StreetNames:
    """Uses every stem before any again, so that few names can be mistaken for each other."""

    def __init__(self, random: Random, taken: set[str]) -> None:
        stems = _STEMS.split()
        random.shuffle(stems)
        self._stems = cycle(stems)
        self._random = random
        self._taken = set(taken)

    def take(self, suffixes: Sequence[str]) -> str:
        names = (f"{stem} {self._random.choice(suffixes)}" for stem in self._stems)
        name = next(name for name in names if name not in self._taken)
        self._taken.add(name)
        return name
