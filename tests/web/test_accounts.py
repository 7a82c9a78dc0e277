"""Passwords, sessions and tokens, against a served site."""

import asyncio
import json
import subprocess
import threading
from datetime import UTC, datetime, timedelta
from itertools import count
from types import SimpleNamespace

import httpx
import pytest

from greentunnel.site import Site
from tests.processes import COMMAND, Served, greentunnel
from web import passwords
from web.door import Door
from web.throttle import TooManyAttempts
from web.tokens import BadToken, Holder, new_token

OLD, NEW = "café au lait, please", "tea with no sugar"
_numbers = count(1)


@pytest.fixture(scope="module")
def server(tmp_path_factory, grid_file):
    with Served(Site.create(tmp_path_factory.mktemp("doors") / "site", grid_file).folder) as served:
        yield served


@pytest.fixture
def olga(server):
    """A new operator with a password, at an address of her own behind a proxy on loopback."""
    number = next(_numbers)
    name, address = f"olga{number}", f"192.0.2.{number}"
    server.post("/users", id=name, roles=["operator"])
    server.api.put(f"/users/{name}/password", json={"password": OLD}).raise_for_status()
    options = {"headers": {"X-Forwarded-For": address}, "trust_env": False, "timeout": 30}
    with httpx.Client(base_url=f"{server.url}/api/v1", **options) as client:

        def sign_in(password=OLD, user=name, **options):
            return client.post("/sign-in", json={"user": user, "password": password}, **options)

        def ask(token, route="GET /me", **body):
            headers = {"Authorization": f"Bearer {token}"}
            return client.request(*route.split(), headers=headers, json=body)

        yield SimpleNamespace(
            name=name,
            address=address,
            sign_in=sign_in,
            session=lambda: sign_in().raise_for_status().json()["token"],
            ask=ask,
            statuses=lambda *tokens: [ask(token).status_code for token in tokens],
        )


def test_a_session_lasts_a_shift_or_until_sign_out(olga):
    answer = olga.sign_in("cafe\u0301 au lait, please")
    left = datetime.fromisoformat(answer.json()["expires"]) - datetime.now(UTC)
    assert (round(left / timedelta(hours=1)), answer.headers["Cache-Control"]) == (13, "no-store")
    first, second = answer.json()["token"], olga.session()
    assert olga.ask(first).json()["user"]["id"] == olga.name
    assert olga.ask(first, "POST /sign-out").status_code == 204
    assert olga.statuses(first, second) == [401, 200]


def test_an_unknown_user_gets_the_answer_and_the_work_of_a_wrong_password(olga, monkeypatch):
    wrong, unknown = olga.sign_in(NEW), olga.sign_in(user="nobody")
    assert (wrong.status_code, wrong.json()) == (401, unknown.json())
    hashed = []
    monkeypatch.setattr(passwords, "hashed", hashed.append)
    assert (passwords.matches(OLD, None), hashed) == (False, [OLD])


def test_a_changed_password_ends_the_other_sessions(server, olga):
    here, there = olga.session(), olga.session()
    script = olga.ask(here, "POST /me/tokens").json()["token"]
    change = "PUT /me/password"
    assert olga.ask(here, change, password=NEW).status_code == 403
    assert olga.ask(here, change, password="short", old_password=OLD).status_code == 422
    assert olga.ask(here, change, password=NEW, old_password=OLD).status_code == 204
    assert olga.statuses(here, there, script) == [200, 401, 200]
    assert [olga.sign_in(each).status_code for each in (OLD, NEW)] == [401, 200]
    assert server.api.put("/users/admin/password", json={"password": NEW}).status_code == 403


def test_tokens_are_listed_expire_and_are_revoked(server, olga):
    session = olga.session()
    brief, first, second = (
        olga.ask(session, "POST /me/tokens", name="wall", hours=hours).json()
        for hours in (1e-9, 1, 1)
    )
    assert "expired" in olga.ask(brief["token"]).json()["detail"]
    listed = olga.ask(session, "GET /me/tokens")
    assert [token["kind"] for token in listed.json()] == ["session", "api", "api"]
    assert first["token"] not in listed.text
    assert server.api.delete(f"/me/tokens/{first['id']}").status_code == 404
    assert olga.ask(session, f"DELETE /me/tokens/{first['id']}").status_code == 204
    assert olga.statuses(session, first["token"], second["token"]) == [200, 401, 200]
    server.api.delete(f"/users/{olga.name}/tokens").raise_for_status()
    assert olga.statuses(session, second["token"]) == [401, 401]
    recorded = [e["type"] for e in server.get("/board")["recent"][-6:]]
    assert recorded == ["password_set", *["token_issued"] * 3, *["tokens_revoked"] * 2]


def test_a_namesake_inherits_nothing(server, olga):
    tokens = olga.session(), Site(server.folder).token(olga.name)
    server.api.delete(f"/users/{olga.name}").raise_for_status()
    assert olga.statuses(*tokens) == [401, 401]
    server.post("/users", id=olga.name)
    assert (*olga.statuses(*tokens), olga.sign_in().status_code) == (401, 401, 401)
    assert server.get(f"/users/{olga.name}/tokens") == []


def test_a_holder_is_known_whatever_the_centres_clock_says():
    now = datetime.now(UTC)
    for since in (now - timedelta(days=1), now + timedelta(days=1)):
        centre = SimpleNamespace(users_since={"olga": since})
        holder = Holder.at(centre, "olga")
        assert holder.is_current(centre, now)
        centre.users_since["olga"] += timedelta(seconds=1)
        assert not holder.is_current(centre, now)


def test_guessing_is_limited_and_audited_without_secrets(server, olga):
    session = olga.session()
    olga.ask(session, "GET /audit")
    olga.ask(session + "x")
    olga.sign_in(user=NEW)
    assert [olga.sign_in(NEW).status_code for _ in range(5)] == [401] * 5
    limited = olga.sign_in()
    assert (limited.status_code, 0 < int(limited.headers["Retry-After"]) <= 30) == (429, True)
    assert olga.sign_in(headers={"X-Forwarded-For": "198.51.100.1"}).status_code == 200

    found = {(e["kind"], e["count"]) for e in server.get(f"/audit?who={olga.address}")}
    assert found == {("token", 1), ("sign_in", 1), ("sign_in", 5), ("rate_limit", 1)}
    printed = greentunnel("audit", "--site", server.folder, "--who", olga.name, "--json").stdout
    assert json.loads(printed)["what"] == "GET /api/v1/audit"
    stored = b"".join(path.read_bytes() for path in server.folder.rglob("*") if path.is_file())
    assert not [secret for secret in (OLD, NEW, session) if secret.encode() in stored]
    log = b"".join(path.read_bytes() for path in (server.folder / "log").rglob("*.blk"))
    assert (b"password_set" in log, b"argon2" in log) == (True, False)


async def test_hashing_is_off_the_loop_and_its_queue_is_bounded(site, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(passwords, "hashed", lambda _: release.wait(30))
    door = Door(None, site.credentials, requests_per_s=1)
    asked = asyncio.gather(*(door.hashed(OLD) for _ in range(20)), return_exceptions=True)
    asyncio.get_running_loop().call_soon(release.set)
    assert sum(isinstance(answer, TooManyAttempts) for answer in await asked) == 12


def test_a_sign_in_overtaken_by_a_new_password_starts_no_session(site):
    site.credentials.set_password(Holder("admin"), "old hash")
    proved = site.credentials.password("admin")
    site.credentials.set_password(Holder("admin"), "new hash")
    with pytest.raises(BadToken, match="just been changed"):
        site.credentials.start_session(proved, *new_token("session", timedelta(hours=1)), "desk")


def test_the_commands_act_on_a_running_site_at_once(server, olga):
    session, whose = olga.session(), ["--site", str(server.folder), "--user", olga.name]
    token = greentunnel("token", *whose).stdout.strip()
    subprocess.run([*COMMAND, "password", *whose], input=f"{NEW}\n", text=True, check=True)
    assert (*olga.statuses(session, token), olga.sign_in(NEW).status_code) == (401, 200, 200)
    greentunnel("revoke", token.split(".")[1], *whose)
    assert olga.statuses(token) == [401]
    recorded = [e["type"] for e in server.get("/board")["recent"][-3:]]
    assert recorded == ["token_issued", "password_set", "tokens_revoked"]


def test_the_first_user_gets_a_token_while_the_site_is_down(site):
    done = greentunnel("token", "--site", site.folder)
    assert site.credentials.identify(done.stdout.strip()).holder.user == "admin"
    assert "not recorded" in done.stderr
