from tests.sketch import at
from tests.web.test_tiles import decode, tile_at
from web.tiles.cutting import cut
from web.tiles.layers import read_layers


def test_house_numbers_are_only_in_the_closest_tiles(grid_city):
    layers, house = read_layers(grid_city), at(1900, 10)
    [(properties, _)] = decode(cut(layers, tile_at(16, *house)))["house_number"]
    assert properties == {"name": "7"}
    assert "house_number" not in decode(cut(layers, tile_at(15, *house)))
