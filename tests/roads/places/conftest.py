import pytest

from roads.places.gazetteer import Gazetteer
from roads.places.osm import read_places
from tests.roads.places.sketch import Sketch


@pytest.fixture(scope="session")
def town_places():
    town = Sketch()
    town.street("High Street", (0, 0), (200, 0), (400, 0), (600, 0), name__cy="Stryd Fawr")
    town.street("Mill Lane", (200, -200), (200, 0), (200, 200))
    town.street("Victoria Road", (400, 0), (400, 300))
    town.street("Victoria Avenue", (0, 900), (300, 900))
    town.street("St. John's Road", (0, 600), (200, 600))
    town.street("Railway Bridge", (500, -50), (500, 50), bridge="yes")
    easton = {"addr__city": "Easton", "addr__postcode": "EA1 2BC"}
    for x, number in enumerate(["10", "12", "12a", "20-24", "31;33"], start=1):
        town.house(number, "High Street", 10 * x, 10, **easton)
    town.house("7", "Victoria Road", 410, 100)

    town.street("High Street", (9000, 0), (9200, 0))
    town.street("Quay Side", (9000, 0), (9000, 100))
    town.house("10", "High Street", 9010, 10, addr__city="Weston", addr__postcode="WE9 8ZZ")

    town.street("Northwest Burnside Street", (0, 2000), (100, 2000), (200, 2000))
    town.street("Northwest 5th Avenue", (100, 2000), (100, 2200))
    town.street("Northwest 16th Avenue", (200, 2000), (200, 2200))
    town.house("12", "Northwest 5th Avenue", 110, 2100)

    town.street("Rua de São João", (0, 3000), (100, 3000), alt_name="Rua Direita")
    town.street("Avenida Doutor Antunes Guimarães", (100, 3000), (100, 3200))
    town.house("45", "Rua de São João", 50, 3010)
    town.house("9 к2", "улица Академика Королёва", 0, 4000, addr__city="Москва")
    town.house("5А", "3-я Новоостанкинская улица", 0, 4200)
    town.house("8", "Hauptstraße", 0, 5000)
    czech = {"addr__conscriptionnumber": "1367", "addr__streetnumber": "67"}
    town.house("1367/67", "Vinohradská", 0, 6000, **czech)
    town.node(0, 7000, addr__housenumber="21", addr__place="Lhota")
    town.node(50, 7000, addr__housenumber="ev.21", addr__place="Lhota")

    town.street("Marlow Close", (0, 8000), (100, 8000))
    town.street("Marlon Close", (0, 8500), (100, 8500))
    town.house("3", "Marlon Close", 50, 8510)

    town.box(700, 700, 100, leisure="park", name="Belle Vue Park")
    town.node(300, 20, shop="clothes", name="Marks & Spencer")
    town.node(100, 5, highway="bus_stop", name="High Street")
    town.node(220, 150, shop="supermarket", name="Tesco")
    town.node(9020, 80, shop="supermarket", name="Tesco")
    return read_places(town.extract())


@pytest.fixture(scope="session")
def town(town_places):
    return Gazetteer(town_places)
