"""Requests a second, through the real server, with a clock that stands still."""

from datetime import timedelta
from functools import partial

import httpx

from greentunnel.service import Service
from greentunnel.serving import claim_port, web_server
from greentunnel.site import Site
from tests.sketch import at
from web import app, door, throttle
from web.tokens import Holder, new_token

PLACE = at(100, 0)._asdict()


async def statuses(count, ask):
    return [(await ask()).status_code for _ in range(count)]


async def test_a_flood_keeps_out_only_more_of_its_own_kind(site, monkeypatch):
    monkeypatch.setattr(throttle, "BURST_S", 1)
    monkeypatch.setattr(door, "DEVICE_REQUESTS_PER_S", 2)
    monkeypatch.setattr(door, "Allowances", partial(throttle.Allowances, clock=lambda: 0))
    monkeypatch.setattr(throttle, "BAD_TOKENS_AT_ONCE", 2)
    monkeypatch.setattr(app, "BadTokenThrottle", partial(throttle.BadTokenThrottle, lambda: 0))
    (site.folder / "settings.toml").write_text("[http]\nrequests_per_s = 8")
    service = Service(site := Site(site.folder))

    def bearer(secret):
        return {"Authorization": f"Bearer {secret}"}

    async with (
        service.running(),
        web_server(service, claim_port("127.0.0.1", 0)) as url,
        httpx.AsyncClient(
            base_url=f"{url}/api/v1", headers=bearer(site.token("admin")), trust_env=False
        ) as api,
    ):
        await api.post("/vehicles", json={"id": "A1", "type": "ambulance"})
        await api.post("/users", json={"id": "ada"})
        phone = "/osmand/" + (await api.post("/vehicles/A1/phones", json={})).json()["secret"]
        assert await statuses(6, lambda: api.get("/me")) == [200] * 5 + [429]

        with monkeypatch.context() as patch:
            patch.setattr(service, "catch_up", None)  # A refusal must not cost that much.
            refused = await api.get("/me", headers=bearer(site.token("admin")))
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, "1")
        assert "more than 8 requests a second from the tokens of admin" in refused.text
        assert {entry.who for entry in site.audit.entries(9, "rate_limit")} == {"admin"}

        token, session = new_token("session", timedelta(hours=1))
        site.credentials.add_token(Holder("admin"), token, session)
        for other in (site.token("ada"), session):
            assert (await api.get("/me", headers=bearer(other))).status_code == 200

        call = PLACE | {"urgency": 1, "needs": {"ambulance": 1}}
        assert (await api.post("/incidents", json=call)).status_code == 201
        assert (await api.post("/vehicles/A1/alarms", json={})).status_code == 201
        ticket = (await api.post("/emergencies", json=PLACE)).json()["ticket"]
        for form in ("ecall", "aml", "cap"):
            assert (await api.post(f"/emergencies/{form}", content="?")).status_code == 422
        assert await statuses(3, lambda: api.post("/emergencies", json=PLACE)) == [201, 201, 429]

        assert await statuses(3, lambda: api.get(phone, params=PLACE)) == [200, 200, 429]
        assert (await api.get(phone, params={"alarm": "sos"})).json()["emergency"]
        asking = partial(api.get, "/car/calls", headers=bearer(ticket))
        assert await statuses(3, asking) == [200, 200, 429]

        stranger = partial(api.get, "/me", headers=bearer("stale"))
        assert await statuses(3, stranger) == [401, 401, 429]
        for path in ("/me", "/car/calls", "/osmand/stale"):
            refused = await api.get(path, headers=bearer("stale"))
            assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (429, "Bearer")
        assert (await api.get("/me", headers=bearer(session))).status_code == 200
        elsewhere = bearer("stale") | {"X-Forwarded-For": "192.0.2.1"}
        assert (await api.get("/me", headers=elsewhere)).status_code == 401
