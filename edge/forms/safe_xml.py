"""XML from strangers: in any encoding, and of bounded cost."""

import codecs
import re
from xml.etree.ElementTree import Element, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from edge.forms.flaws import BadForm, Flaws, quoted

_DEEPEST = 32
_MOST_ELEMENTS = 20_000
# How a document can start if its encoding is no superset of ASCII. The longer marks come first.
_OPENINGS = (
    (re.compile(rb"\xff\xfe\0\0|[^\0]\0\0\0"), "utf-32-le"),
    (re.compile(rb"\0\0\xfe\xff|\0\0\0[^\0]"), "utf-32-be"),
    (re.compile(rb"\xff\xfe|[^\0]\0"), "utf-16-le"),
    (re.compile(rb"\xfe\xff|\0[^\0]"), "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]{0,100}?encoding\s*=\s*["']([^"']{1,60})["']""")
# Python's codecs of these names are no character sets.
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}
# A namespace is copied into every name that uses it, so a long one multiplies like an entity.
_LONG_NAMESPACE = re.compile(r"""\sxmlns[^\s=]*+\s*+=\s*+(?:"[^"]{300}|'[^']{300})""")


def wide_encoding(data: bytes) -> str | None:
    return next((name for opening, name in _OPENINGS if opening.match(data)), None)


def parse_xml(document: bytes | str, flaws: Flaws) -> Element:
    text = document if isinstance(document, str) else _decoded(document, flaws)
    text = text.lstrip("\ufeff \t\r\n").rstrip("\0\x1a")
    if not text:
        raise BadForm("the message is empty")
    if not text.startswith("<"):
        raise BadForm(f"this is not XML: it starts with {quoted(text)}")
    if _LONG_NAMESPACE.search(text):
        raise BadForm("the XML has a namespace of 300 characters or more")
    tree = _BoundedTree()
    parser = DefusedXMLParser(target=tree, encoding="utf-8", forbid_dtd=True)
    try:
        parser.feed(text.encode(errors="replace"))
        root: Element = parser.close()
    except DefusedXmlException:
        raise BadForm("XML with a DTD or entities is refused; remove the DOCTYPE") from None
    except ParseError as error:
        raise BadForm(f"the XML is broken: {error} of the message") from None
    return root


def _decoded(data: bytes, flaws: Flaws) -> str:
    encoding = wide_encoding(data) or _declared_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeError:
        flaws.add(f"some bytes are not {encoding}, and were replaced")
        return data.decode(encoding, errors="replace")


def _declared_encoding(data: bytes) -> str:
    """After a byte-order mark nothing matches: an editor that adds one leaves the declaration."""
    declared = _DECLARED.match(data)
    if declared is None:
        return "utf-8"
    name = declared[1].decode("latin-1")
    try:
        encoding = codecs.lookup(name).name
        if encoding in _NOT_CHARSETS:
            raise LookupError(name)
        # UTF-16 is often declared of text that was then saved as UTF-8.
        return encoding if b"<?xml".decode(encoding, errors="replace") == "<?xml" else "utf-8"
    except (LookupError, ValueError):
        raise BadForm(f"the encoding {quoted(name)} is unknown; send UTF-8") from None


class _BoundedTree(TreeBuilder):
    _depth = 0
    _elements = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._depth += 1
        self._elements += 1
        if self._depth > _DEEPEST:
            raise BadForm(f"the XML is nested more than {_DEEPEST} deep")
        if self._elements > _MOST_ELEMENTS:
            raise BadForm(f"the XML has more than {_MOST_ELEMENTS:,} elements")
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag)
