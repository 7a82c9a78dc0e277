"""Writes CAP 1.2."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import get_args
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import msgspec

from edge.forms import cap
from edge.forms.cap_shapes import Circle
from edge.forms.flaws import BadForm, is_on_earth, quoted

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_NOT_IN_IDENTIFIERS = re.compile(rf"[\s,<&]|{_NOT_IN_XML.pattern}")
_LANGUAGE = re.compile(r"[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*")


class OutgoingCap(msgspec.Struct, frozen=True, kw_only=True):
    identifier: str
    sender: str
    sent: datetime
    status: cap.Status = "Actual"
    msg_type: cap.MsgType = "Alert"
    scope: cap.Scope
    restriction: str | None = None
    addresses: tuple[str, ...] = ()
    references: tuple[cap.Reference, ...] = ()
    incidents: tuple[str, ...] = ()
    language: str = "en-US"
    category: cap.Category
    event: str
    urgency: cap.Urgency
    severity: cap.Severity
    certainty: cap.Certainty
    headline: str | None = None
    description: str | None = None
    parameters: cap.Pairs = ()
    area_description: str | None = None
    circle: Circle | None = None


def write_cap(message: OutgoingCap) -> bytes:
    """Any text is made to fit. BadForm is for what only the caller can mend."""
    if message.scope == "Restricted" and not (message.restriction or "").strip():
        raise BadForm("a CAP message of Restricted scope needs a restriction")
    if message.scope == "Private" and not _listed(message.addresses):
        raise BadForm("a CAP message of Private scope needs addresses")
    alert = Element("alert", xmlns=cap.NAMESPACE)
    _add(alert, "identifier", cap_identifier(message.identifier))
    _add(alert, "sender", cap_identifier(message.sender))
    _add(alert, "sent", _time(message.sent))
    _add_word(alert, "status", message.status, cap.Status)
    _add_word(alert, "msgType", message.msg_type, cap.MsgType)
    _add_word(alert, "scope", message.scope, cap.Scope)
    _add_any(alert, "restriction", message.restriction)
    _add_any(alert, "addresses", _listed(message.addresses))
    _add_any(alert, "references", " ".join(map(_reference, message.references)))
    _add_any(alert, "incidents", _listed(message.incidents))
    _describe(SubElement(alert, "info"), message)
    indent(alert)
    # A parser would turn a bare carriage return into a line feed.
    text = tostring(alert, encoding="unicode").replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def cap_identifier(text: str) -> str:
    """An identifier or sender as it is written: percent-encoded where CAP forbids a character."""
    if not text:
        raise BadForm("a CAP identifier or sender cannot be empty")
    return _NOT_IN_IDENTIFIERS.sub(lambda found: quote(found[0], errors="surrogatepass"), text)


def _describe(info: Element, message: OutgoingCap) -> None:
    if not _LANGUAGE.fullmatch(message.language):
        raise BadForm(f"{quoted(message.language)} is no language tag such as en-US")
    _add(info, "language", message.language)
    _add_word(info, "category", message.category, cap.Category)
    _add(info, "event", message.event)
    _add_word(info, "urgency", message.urgency, cap.Urgency)
    _add_word(info, "severity", message.severity, cap.Severity)
    _add_word(info, "certainty", message.certainty, cap.Certainty)
    _add_any(info, "headline", message.headline)
    _add_any(info, "description", message.description)
    for name, value in message.parameters:
        parameter = SubElement(info, "parameter")
        _add(parameter, "valueName", name)
        _add(parameter, "value", value)
    if message.area_description or message.circle:
        area = SubElement(info, "area")
        _add(area, "areaDesc", message.area_description or "")
        if message.circle:
            _add(area, "circle", _circle(message.circle))


def _add(parent: Element, name: str, text: str) -> None:
    SubElement(parent, name).text = _NOT_IN_XML.sub("\ufffd", text)


def _add_any(parent: Element, name: str, text: str | None) -> None:
    if text:
        _add(parent, name, text)


def _add_word(parent: Element, name: str, word: str, kind: object) -> None:
    if word not in get_args(kind):
        raise BadForm(f"{name} {quoted(word)} is none of {', '.join(get_args(kind))}")
    _add(parent, name, word)


def _listed(names: Iterable[str]) -> str:
    escaped = (name.replace('"', "%22") for name in names if name)
    return " ".join(f'"{name}"' if re.search(r"\s", name) else name for name in escaped)


def _reference(earlier: cap.Reference) -> str:
    sender, identifier = cap_identifier(earlier.sender), cap_identifier(earlier.identifier)
    return f"{sender},{identifier},{_time(earlier.sent)}"


def _time(time: datetime | None) -> str:
    if time is None or time.utcoffset() is None:
        raise BadForm(f"CAP needs a time with its zone, not {time}")
    # CAP forbids Z, and spells UTC with a minus.
    return time.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "-00:00")


def _circle(circle: Circle) -> str:
    if not (is_on_earth(circle.lat, circle.lon) and 0 <= circle.radius_m < float("inf")):
        raise BadForm(f"{circle} is impossible")
    return f"{_plain(circle.lat)},{_plain(circle.lon)} {_plain(circle.radius_m / 1000)}"


def _plain(number: float) -> str:
    return f"{number:.7f}".rstrip("0").removesuffix(".")
