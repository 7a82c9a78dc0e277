"""Webhooks and mail, to real servers on loopback."""

import asyncio
import base64
import email
import email.policy
import hmac
import json
import socket

import pytest
from aiosmtpd.controller import Controller

from bus.attestation import Raised
from edge.forms.cap_reader import read_cap
from events.emergencies import Alarm, Particulars, RecordNotice
from greentunnel.feeds.polling import FedService
from greentunnel.notices import herald
from handlers import notices, rules
from tests.field import until
from tests.listeners import http_server
from tests.processes import Served, eventually, greentunnel
from web import alarms

SECRET = "s" * 24


class Mailbox:
    def __init__(self):
        self.mail, self.busy = [], 1

    async def handle_RCPT(self, _server, _session, envelope, address, _options):  # noqa: N802
        envelope.rcpt_tos.append(address)
        return "550 no such user" if address.startswith("gone") else "250 OK"

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        if self.busy:
            self.busy -= 1
            return "451 try later"
        self.mail.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def mailbox():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    controller = Controller(Mailbox(), "127.0.0.1", port, server_hostname="test", ready_timeout=30)
    controller.start()
    yield controller
    controller.stop()


def test_everyone_is_told_with_retries_and_never_again(site, mailbox):
    statuses = iter([503])
    with http_server(
        lambda call: (next(statuses, 200) if call.path == "/sms" else 200, b"")
    ) as hooks:
        with (site.folder / "settings.toml").open("a") as settings:
            settings.write(f"""
                [notices]
                webhooks = [
                  {{name = "sms", url = "{hooks.url}/sms", secret = "{SECRET}", contacts = true}},
                  {{name = "state", url = "{hooks.url}/cap", secret = "{SECRET}", format = "cap"}},
                ]
                [notices.smtp]
                host = "127.0.0.1"
                port = {mailbox.port}
                sender = "a@city.test"
                security = "none"
                """)
        addresses = "rui@home.test", "gone@home.test", "x@home.test\r\nBcc: y@home.test"
        contacts = [{"email": address, "phone": "555"} for address in addresses]
        with Served(site.folder) as served:

            def outcomes():
                return [notice["outcome"] for notice in served.get("/emergencies/E2")["notices"]]

            served.post("/facilities", (0, 0), id="garage", type="workshop", name="Ace Garage")
            served.post("/emergencies", (500, 0), type="accident", contacts=contacts, test=True)
            served.post(
                "/emergencies", (500, 0), type="mechanical", contacts=contacts, registration="AB-12"
            )
            served.post("/referrals/E2-1", accept=True, team="Van 2")
            eventually(lambda: sorted(outcomes()) == ["failed"] * 4 + ["sent"] * 6)
            alerts = [alert["text"] for alert in served.get("/board")["alerts"]]
            assert "E2: contact 2 has not been told: the address was refused with 550" in alerts

        greentunnel("replay", "--site", site.folder, "--verify")
        with Served(site.folder) as served:
            served.post("/emergencies/E2/withdraw")
            eventually(lambda: len(outcomes()) == 15)

    mail = mailbox.handler.mail
    assert [(each["To"], each["Subject"].partition(": ")[2]) for each in mail] == [
        ("rui@home.test", news) for news in ("raised", "help is coming", "closed")
    ]
    assert "Coming: Ace Garage (Van 2)" in mail[1].get_content()
    for call in hooks.calls:
        signed = f"{call.headers['webhook-id']}.{call.headers['webhook-timestamp']}.".encode()
        expected = base64.b64encode(hmac.digest(SECRET.encode(), signed + call.body, "sha256"))
        assert call.headers["webhook-signature"] == f"v1,{expected.decode()}"
    texts, caps = ([call for call in hooks.calls if call.path == path] for path in ("/sms", "/cap"))
    news = [json.loads(call.body)["type"].partition(".")[2] for call in texts]
    assert news == ["raised", "raised", "help_coming", "closed"]
    assert len({call.headers["webhook-id"] for call in texts}) == 3
    assert json.loads(texts[0].body)["data"]["particulars"]["contacts"] == contacts
    assert [read_cap(call.body).msg_type for call in caps] == ["Alert", "Update", "Cancel"]
    assert not [call for call in caps if b"AB-12" in call.body]


async def test_a_notice_is_not_sent_again_while_the_centre_fails_to_record_it(site, monkeypatch):
    tries = []

    def failing_at_first(centre, command):
        tries.append(command)
        if len(tries) < 3:
            raise RuntimeError
        return notices.record_notice(centre, command)

    monkeypatch.setitem(rules.RULES, RecordNotice, (failing_at_first,))
    monkeypatch.setattr(herald, "_FIRST_RETRY_S", 0.01)
    with http_server(lambda _: (200, b"")) as hook:
        with (site.folder / "settings.toml").open("a") as settings:
            settings.write(
                f'[[notices.webhooks]]\nname = "sms"\nurl = "{hook.url}"\nsecret = "{SECRET}"'
            )
        service = FedService(site)
        async with asyncio.timeout(60), service.running():
            raised = Raised(Alarm("1", "mechanical", "button"), Particulars())
            await service.send(alarms.command(site.vault, "admin", raised, "http"), "admin")
            await until(lambda: len(tries) == 3)
    assert len(hook.calls) == 1
