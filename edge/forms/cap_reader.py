"""Reads CAP 1.2 and 1.1."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TypeVar, get_args
from xml.etree.ElementTree import Element

from edge.forms import cap
from edge.forms.cap import Area, Cap, Info, Pairs, Reference
from edge.forms.cap_shapes import covering, read_circle, read_polygon
from edge.forms.flaws import NO_POSITION, BadForm, Flaws, quoted, refuse_oversized
from edge.forms.safe_xml import parse_xml, wide_encoding

MAX_CAP_BYTES = 1_048_576

_Word = TypeVar("_Word", bound=str)
_VERSIONS = {cap.NAMESPACE: "1.2", "urn:oasis:names:tc:emergency:cap:1.1": "1.1", "": None}
_LISTED = re.compile(r'"([^"]*)"|(\S+)')
_COMMENT = r"<!--.*?(?:-->|\Z)"
_LANDMARK = re.compile(
    rf"{_COMMENT}|<!\[CDATA\[.*?(?:\]\]>|\Z)|(?P<declaration><\?xml\s)"
    r"|(?P<start><(?:[\w.-]++:)?alert[\s>])|(?P<end></(?:[\w.-]++:)?alert\s*+>)",
    re.DOTALL,
)
# The last two are a byte-order mark, decoded and not.
_FILLER = re.compile(r"(?:<!--.*?-->|[\s\0\x1a]|\ufeff|\xef\xbb\xbf)*+", re.DOTALL)


def read_cap(document: bytes | str) -> Cap:
    """Give it bytes where you have them: XML names its own encoding."""
    refuse_oversized(document, MAX_CAP_BYTES, "a CAP message")
    flaws = Flaws()
    root = parse_xml(document, flaws)
    namespace, _, name = root.tag.removeprefix("{").rpartition("}")
    if name != "alert":
        raise BadForm(f"this is no CAP message: its root is {quoted(name)}, not 'alert'")
    if namespace not in _VERSIONS:
        raise BadForm(f"only CAP 1.2 and 1.1 are read, not the namespace {quoted(namespace)}")
    alert = _Block(root, root.tag.removesuffix(name), flaws)
    if not any(alert.blocks(part) for part in ("identifier", "sender", "status", "info")):
        raise BadForm("the CAP alert has no identifier, sender, status or info")
    if not namespace:
        flaws.add("the alert has no CAP namespace")
    return _alert(alert, _VERSIONS[namespace])


def split_cap(data: bytes) -> Iterator[tuple[int, bytes | str]]:
    """The documents in a file, each with the number of its first line."""
    wide = wide_encoding(data)
    # Latin-1 keeps every byte, for each document to be read in the encoding that it declares.
    text = data.decode(wide or "latin-1", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    line, start = 1, 0
    for end in _boundaries(text):
        piece = text[start:end]
        if not _FILLER.fullmatch(piece):
            blank = len(piece) - len(piece.lstrip())
            marked = text.endswith("\xef\xbb\xbf", 0, start)
            document = piece if wide else (b"\xef\xbb\xbf" * marked + piece.encode("latin-1"))
            yield line + piece.count("\n", 0, blank), document
        line, start = line + piece.count("\n"), end


def _boundaries(text: str) -> Iterator[int]:
    """A document that is cut off ends where the next begins."""
    within = False
    for found in _LANDMARK.finditer(text):
        if found.lastgroup == "end":
            yield found.end()
        elif found.lastgroup == "declaration" or (found.lastgroup == "start" and within):
            yield found.start()
        if found.lastgroup:
            within = found.lastgroup == "start"
    yield len(text)


class _Block:
    """Reads the children of an element, in any order. A broken one is None, and a flaw."""

    def __init__(self, element: Element, prefix: str, flaws: Flaws) -> None:
        self._element, self._prefix, self.flaws = element, prefix, flaws

    def blocks(self, name: str) -> list["_Block"]:
        return [_Block(child, self._prefix, self.flaws) for child in self._children(name)]

    def texts(self, name: str, *, required: bool = False) -> tuple[str, ...]:
        texts = ("".join(child.itertext()).strip() for child in self._children(name))
        found = tuple(filter(None, texts))
        if required and not found:
            self.flaws.add(f"{name} is missing")
        return found

    def text(self, name: str, *, required: bool = False) -> str | None:
        texts = self.texts(name, required=required)
        if len(set(texts)) > 1:
            self.flaws.add(f"{name} is given twice; the first is used")
        return texts[0] if texts else None

    def listed(self, name: str) -> tuple[str, ...]:
        return tuple(spaced or plain for spaced, plain in _LISTED.findall(self.text(name) or ""))

    def words(self, name: str, allowed: tuple[_Word, ...]) -> tuple[_Word, ...]:
        known = {word.lower(): word for word in allowed}
        found = []
        for text in self.texts(name, required=True):
            if text.lower() in known:
                found.append(known[text.lower()])
            else:
                self.flaws.add(f"{name} {quoted(text)} is none of {', '.join(allowed)}")
        return tuple(dict.fromkeys(found))

    def word(self, name: str, allowed: tuple[_Word, ...]) -> _Word | None:
        words = self.words(name, allowed)
        if len(words) > 1:
            self.flaws.add(f"{name} is both {words[0]} and {words[1]}")
        return words[0] if len(words) == 1 else None

    def time(self, name: str, *, required: bool = False) -> datetime | None:
        text = self.text(name, required=required)
        return None if text is None else _time(text, name, self.flaws)

    def pairs(self, name: str) -> Pairs:
        blocks = self.blocks(name)
        return tuple((pair.text("valueName") or "", pair.text("value") or "") for pair in blocks)

    def _children(self, name: str) -> list[Element]:
        tag = self._prefix + name
        return [child for child in self._element if child.tag == tag]


def _alert(alert: _Block, version: str | None) -> Cap:
    status: cap.Status | None = alert.word("status", get_args(cap.Status))
    msg_type: cap.MsgType | None = alert.word("msgType", get_args(cap.MsgType))
    references = tuple(_references(alert))
    if msg_type in ("Update", "Cancel") and not references:
        alert.flaws.add(f"the {msg_type} refers to no earlier message")
    infos = tuple(map(_info, alert.blocks("info")))
    place = next((area for info in infos for area in info.areas if area.lat is not None), None)
    if place is None and msg_type not in ("Cancel", "Ack", "Error"):
        alert.flaws.add(NO_POSITION)
    return Cap(
        time=alert.time("sent", required=True),
        lat=place.lat if place else None,
        lon=place.lon if place else None,
        radius_m=place.radius_m if place else None,
        version=version,
        identifier=alert.text("identifier", required=True),
        sender=alert.text("sender", required=True),
        status=status,
        msg_type=msg_type,
        scope=alert.word("scope", get_args(cap.Scope)),
        source=alert.text("source"),
        restriction=alert.text("restriction"),
        addresses=alert.listed("addresses"),
        note=alert.text("note"),
        references=references,
        incidents=alert.listed("incidents"),
        infos=infos,
        flaws=alert.flaws.all(),
    )


def _references(alert: _Block) -> Iterator[Reference]:
    for reference in (alert.text("references") or "").split():
        match reference.split(","):
            case [sender, identifier, sent] if sender and identifier:
                yield Reference(sender, identifier, _time(sent, "a reference's time", alert.flaws))
            case _:
                alert.flaws.add(f"the reference {quoted(reference)} is not sender,identifier,sent")


def _info(info: _Block) -> Info:
    return Info(
        language=info.text("language") or "en-US",
        categories=info.words("category", get_args(cap.Category)),
        event=info.text("event", required=True),
        response_types=info.texts("responseType"),
        urgency=info.word("urgency", get_args(cap.Urgency)),
        severity=info.word("severity", get_args(cap.Severity)),
        certainty=info.word("certainty", get_args(cap.Certainty)),
        event_codes=info.pairs("eventCode"),
        effective=info.time("effective"),
        onset=info.time("onset"),
        expires=info.time("expires"),
        sender_name=info.text("senderName"),
        headline=info.text("headline"),
        description=info.text("description"),
        instruction=info.text("instruction"),
        web=info.text("web"),
        contact=info.text("contact"),
        parameters=info.pairs("parameter"),
        areas=tuple(map(_area, info.blocks("area"))),
    )


def _area(area: _Block) -> Area:
    circles = [shape for text in area.texts("circle") if (shape := read_circle(text, area.flaws))]
    rings = [ring for text in area.texts("polygon") if (ring := read_polygon(text, area.flaws))]
    whole = covering(circles, rings)
    return Area(
        description=area.text("areaDesc"),
        lat=whole.lat if whole else None,
        lon=whole.lon if whole else None,
        radius_m=whole.radius_m if whole else None,
        circles=tuple(circles),
        polygons=tuple(tuple((lon, lat) for lat, lon in ring) for ring in rings),
        geocodes=area.pairs("geocode"),
    )


def _time(text: str, name: str, flaws: Flaws) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
        if time.tzinfo is not None:
            return time.astimezone(UTC)
        flaws.add(f"{name} {quoted(text)} has no offset from UTC")
    except (ValueError, OverflowError):
        flaws.add(f"{name} {quoted(text)} is no ISO 8601 time")
    return None
