"""Reads the table of controllers, as an engineer's spreadsheet saves it."""

import ipaddress
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import msgspec

from edge.roadside.ntcip.credentials import Credentials
from edge.roadside.rsmp.messages import movement
from edge.roadside.table import Controller, Endpoint, Entry, NtcipLink, RsmpLink, Table
from events.message import Id
from greentunnel.errors import BadInput
from greentunnel.roadside.secrets import DEFAULT, FILE_NAME
from greentunnel.tables import Row, read_table

FORMAT = 1
REQUIRED = ("junction", "approach", "controller", "protocol", "address", "input")
OPTIONAL = ("phase", "credentials", "component", "allow_no_max_presence", "format")

_SECRET_COLUMN = re.compile(r"community|password|passphrase")
_SNMP_PORT = 161
_MOST_JUNCTIONS = 100  # What one report of a controller's health can name.
_YES = {"yes": True, "y": True, "true": True, "1": True}
_NO = {"no": False, "n": False, "false": False, "0": False, "": False}


def read_controllers(path: Path, secrets: Mapping[str, Credentials]) -> Table:
    if not path.exists():
        raise BadInput(f"there is no {path}; `greentunnel controllers draft` writes one")
    rows = read_table(path, REQUIRED)
    try:
        return _table(rows, secrets)
    except BadInput as error:
        raise BadInput(f"{path}, {error}") from error


def _table(rows: list[Row], secrets: Mapping[str, Credentials]) -> Table:
    lines: dict[tuple[str, str], int] = {}
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        _check_shape(row)
        place = _id(row, "junction"), _id(row, "approach")
        if place in lines:
            raise _fault(row, f"{' '.join(place)} is already on line {lines[place]}")
        lines[place] = row.line
        if any(_cell(row, column) for column in ("controller", "protocol", "address", "input")):
            rows_of[_id(row, "controller")].append(row)
    controllers = [_controller(name, own, secrets) for name, own in rows_of.items()]
    named: dict[object, str] = {}
    for controller in controllers:
        link = controller.link
        address = link.site_id if isinstance(link, RsmpLink) else link.endpoint
        if (other := named.setdefault(address, controller.id)) != controller.id:
            cause = f"{controller.id} has the address of {other}; if they are one, use one name"
            raise _fault(rows_of[controller.id][0], cause)
    return Table(tuple(controllers), lines)


def _check_shape(row: Row) -> None:
    if row.surplus:
        raise _fault(row, "it has more cells than the header; is a comma unquoted?")
    if _cell(row, "format") and (found := _whole(row, "format")) > FORMAT:
        raise _fault(row, f"it has format {found}, and this release reads {FORMAT}: upgrade it")
    for column, text in row.cells.items():
        if text and _SECRET_COLUMN.search(column):
            raise _fault(row, f"the {column} belongs in keys/{FILE_NAME}, not in this table")


def _controller(name: str, rows: list[Row], secrets: Mapping[str, Credentials]) -> Controller:
    link = _link(rows, secrets)
    entries = tuple(
        Entry(
            _id(row, "junction"),
            _id(row, "approach"),
            _movement(row) if link.protocol == "rsmp" else str(_whole(row, "input")),
            _whole(row, "phase") if _cell(row, "phase") else None,
        )
        for row in rows
    )
    controller = Controller(name, link, entries)
    if len(controller.junctions) > _MOST_JUNCTIONS:
        raise _fault(rows[-1], f"{name} has more than {_MOST_JUNCTIONS} junctions")
    return controller


def _link(rows: list[Row], secrets: Mapping[str, Credentials]) -> NtcipLink | RsmpLink:
    row, text = _shared(rows, "protocol")
    protocol = re.sub(r"[\s_-]", "", text.lower())
    if protocol == "rsmp":
        site_id, component = (_id(_shared(rows, c)[0], c) for c in ("address", "component"))
        return RsmpLink(site_id, component)
    if protocol not in ("ntcip1202", "ntcip1211"):
        found = f"is {text!r}" if text else "is empty"
        raise _fault(row, f"protocol {found}; use ntcip1202, ntcip1211 or rsmp")
    endpoint = _endpoint(_shared(rows, "address")[0])
    row, name = _shared(rows, "credentials")
    if (credentials := secrets.get(name.lower() or DEFAULT)) is None:
        # The cell is not quoted, in case someone has typed the secret itself there.
        wanted = "with the name under credentials" if name else f"[{DEFAULT}]"
        raise _fault(row, f"keys/{FILE_NAME} has no section {wanted}")
    row, text = _shared(rows, "allow_no_max_presence")
    if (allowed := (_YES | _NO).get(text.lower())) is None:
        raise _fault(row, f"allow_no_max_presence is {text!r}, not yes or no")
    if protocol == "ntcip1211":
        return NtcipLink("ntcip1211", endpoint, credentials)
    return NtcipLink("ntcip1202", endpoint, credentials, allowed)


def _shared(rows: list[Row], column: str) -> tuple[Row, str]:
    """What a controller's rows say of the controller itself. One of them is enough."""
    first, *others = [row for row in rows if _cell(row, column)] or rows[:1]
    for row in others:
        if _cell(row, column).casefold() != _cell(first, column).casefold():
            raise _fault(row, f"{column} differs from line {first.line}, for the same controller")
    return first, _cell(first, column)


def _endpoint(row: Row) -> Endpoint:
    text = unicodedata.normalize("NFKC", _filled(row, "address"))
    found = re.fullmatch(r"(?:\[(.+)\]|([\d.]+)):(\d{1,5})", text)
    host, port = (found[1] or found[2], int(found[3])) if found else (text.strip("[]"), _SNMP_PORT)
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        # Its text would quote the cell, which may be of the form community@host.
        raise _fault(row, "address must be an IP address, like 10.0.0.7 or 10.0.0.7:501") from None
    if not 0 < port < 2**16:
        raise _fault(row, f"the port {port} is not from 1 to 65535")
    return Endpoint(str(address), port)


def _movement(row: Row) -> str:
    text = _filled(row, "input")
    if re.fullmatch(r"\d+([.,]0*)?", text):
        raise _fault(
            row, f"input {text} could be inputId={text} or signalGroupId={text}: say which"
        )
    try:
        return "=".join(movement(text))
    except ValueError as error:
        raise _fault(row, str(error)) from error


def _whole(row: Row, column: str) -> int:
    number = row.number(column)
    if not (1 <= number <= 255 and number.is_integer()):
        raise _fault(row, f"{column} is {_cell(row, column)!r}, not a whole number from 1 to 255")
    return int(number)


def _id(row: Row, column: str) -> str:
    try:
        name: str = msgspec.convert(_filled(row, column), Id)
    except msgspec.ValidationError as error:
        raise _fault(row, f"{column} must be up to 64 printable characters") from error
    return name


def _filled(row: Row, column: str) -> str:
    if text := _cell(row, column):
        return text
    raise _fault(row, f"{column} is empty")


def _cell(row: Row, column: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return row.cells.get(column, "").removeprefix("'").strip()


def _fault(row: Row, cause: str) -> BadInput:
    return BadInput(f"line {row.line}: {cause}")
