"""What a later release has sealed, as this one's API shows it."""

import httpx

from bus import sealing
from greentunnel.service import Service
from greentunnel.serving import claim_port, web_server
from tests.pictures import png
from tests.sketch import at

PLACE = at(100, 0)._asdict()
NOTICE = "[sealed details need a later release: they have format 2, and this one reads 1]"


async def test_it_is_named_as_such_and_the_rest_is_still_shown(site, monkeypatch):
    service, admin = Service(site), {"Authorization": f"Bearer {site.token('admin')}"}
    async with (
        service.running(),
        web_server(service, claim_port("127.0.0.1", 0)) as url,
        httpx.AsyncClient(base_url=f"{url}/api/v1", headers=admin, trust_env=False) as api,
    ):

        async def get(path):
            return (await api.get(path)).raise_for_status().json()

        call = PLACE | {"urgency": 1, "needs": {"ambulance": 1}, "description": "A fall"}
        await api.post("/incidents", json=call)
        with monkeypatch.context() as later:
            later.setattr(sealing, "_FORMAT", 2)
            await api.patch("/incidents/I1", json={"caller": "Ada"})
            await api.post("/incidents/I1/notes", json={"text": "Side door"})
            await api.post("/emergencies", json=PLACE | {"description": "Smoke"})
            await api.post("/emergencies/E1/photos", content=png())

        incident = (await get("/incidents"))[0]
        assert (incident["description"], incident["caller"]) == (f"{NOTICE} A fall", None)
        assert [note["text"] for note in incident["notes"]] == [NOTICE]
        assert (await get("/board"))["emergencies"][0]["particulars"] == {"description": NOTICE}
        photo = await api.get("/emergencies/E1/photos/1")
        assert (photo.status_code, "need a later release" in photo.text) == (409, True)

        monkeypatch.setattr(sealing, "_FORMAT", 2)
        assert (await get("/incidents/I1"))["caller"] == "Ada"
