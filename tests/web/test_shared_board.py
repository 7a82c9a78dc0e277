import asyncio
import json
from contextlib import asynccontextmanager

from web import shared_board


class Desk:
    vault = None

    def __init__(self, centre):
        self.centre = centre

    def recent(self):
        return []

    @asynccontextmanager
    async def reading(self):
        yield self.centre


async def test_a_large_city_gets_the_same_board_made_once_for_all_who_ask(town, monkeypatch):
    for number in range(5):
        town.vehicle(f"A{number}", (100 * number, 0))
    town.call((1900, 0))
    boards = shared_board.SharedBoard(Desk(town.centre))

    def ask():
        return boards.json(sees_people=False, sees_log=True)

    whole = await ask()
    monkeypatch.setattr(shared_board, "_SMALL_FLEET", 4)
    monkeypatch.setattr(shared_board, "_VEHICLES_AT_ONCE", 2)
    monkeypatch.setattr(shared_board, "_KEPT_S", 3600)
    first, second = await asyncio.gather(ask(), ask())
    assert first is second
    assert first == whole
    assert [len(json.loads(first)[part]) for part in ("vehicles", "tunnels")] == [5, 1]

    monkeypatch.setattr(shared_board, "_KEPT_S", -1)
    boards = shared_board.SharedBoard(Desk(town.centre))
    await ask()
    town.vehicle("A9", (0, 0))
    assert len(json.loads(await ask())["vehicles"]) == 6
