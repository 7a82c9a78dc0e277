"""Webhooks, signed as the Standard Webhooks specification has it."""

import base64
import binascii
import hmac
import http.client
import time
from contextlib import closing
from urllib.parse import urlsplit

import msgspec
from msgspec.structs import replace

from events.emergencies import Particulars
from greentunnel.notices.notice import TIMEOUT_S, NotDelivered, Notice, unreachable
from greentunnel.notices.settings import Webhook
from greentunnel.release import VERSION
from web.intake.cap import to_cap

_KEY_PREFIX = "whsec_"


def post(webhook: Webhook, notice: Notice) -> None:
    """Blocks. It follows no redirect, since the body may be personal."""
    body, stamp, url = _body(webhook, notice), str(int(time.time())), urlsplit(webhook.url)
    signed = hmac.digest(_key(webhook.secret), f"{notice.id}.{stamp}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/cap+xml" if webhook.format == "cap" else "application/json",
        "User-Agent": f"greentunnel/{VERSION}",
        "webhook-id": notice.id,
        "webhook-timestamp": stamp,
        "webhook-signature": f"v1,{base64.b64encode(signed).decode()}",
    }
    connect = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
    try:
        with closing(connect(url.hostname or "", url.port, timeout=TIMEOUT_S)) as connection:
            connection.request(
                "POST", url._replace(scheme="", netloc="").geturl() or "/", body, headers
            )
            status = connection.getresponse().status
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise unreachable(error) from error
    if status // 100 != 2:
        raise NotDelivered(f"it answered with status {status}", for_good=status == 410)


def _body(webhook: Webhook, notice: Notice) -> bytes:
    about = notice.emergency.particulars
    allowed = about if webhook.particulars else Particulars()
    if webhook.contacts:
        allowed = replace(allowed, registration=about.registration, owner=about.owner)
    allowed = replace(allowed, contacts=about.contacts if webhook.contacts else ())
    referrals = [replace(each, progress=[]) for each in notice.emergency.referrals]
    shown = replace(notice.emergency, particulars=allowed, referrals=referrals, notices=[])
    if webhook.format == "cap":
        return to_cap(shown, notice.sender, notice.news)
    return msgspec.json.encode({"version": 1, "type": f"emergency.{notice.news}", "data": shown})


def _key(secret: str) -> bytes:
    if not secret.startswith(_KEY_PREFIX):
        return secret.encode()
    try:
        return base64.b64decode(secret.removeprefix(_KEY_PREFIX), validate=True)
    except binascii.Error as error:
        raise NotDelivered(
            f"its secret is not base64 after {_KEY_PREFIX}", for_good=True
        ) from error
