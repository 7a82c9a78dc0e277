"""Reads the table of controllers, as an engineer's spreadsheet saves it."""

import ipaddress
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import msgspec
import structlog

from edge.roadside.ntcip.credentials import Credentials
from edge.roadside.rsmp.messages import movement
from edge.roadside.table import Controller, Endpoint, Entry, NtcipLink, RsmpLink, Table
from events.message import Id
from greentunnel import tables
from greentunnel.errors import BadInput
from greentunnel.roadside.secrets import DEFAULT, FILE_NAME
from greentunnel.tables import Row, cells
from greentunnel.tables.faults import Faults, RowFault
from greentunnel.tables.reading import NO_HINTS, Hints

FORMAT = 1
REQUIRED = ("junction", "approach", "controller", "protocol", "address", "input")
OPTIONAL = ("phase", "credentials", "component", "allow_no_max_presence", "format")
LANDMARKS = ("name", "street", "lat", "lon")  # A draft has them for the engineer's eyes.

_SECRET_COLUMN = re.compile(r"community|password|passphrase")
_SNMP_PORT = 161
_MOST_JUNCTIONS = 100  # What one report of a controller's health can name.
_MOST_ROWS = 100_000

log = structlog.get_logger()


def read_controllers(path: Path, secrets: Mapping[str, Credentials]) -> Table:
    if not path.exists():
        raise BadInput(f"there is no {path}; `greentunnel controllers draft` writes one")
    saved, faults = read_rows(path), Faults()
    for note in saved.notes:
        log.warning("The table of controllers was read with a doubt", doubt=note)
    table = controllers_in(saved.rows, secrets, faults)
    faults.refuse(path)
    return table


def read_rows(path: Path, hints: Hints = NO_HINTS) -> tables.Table:
    others = (*OPTIONAL, *LANDMARKS)
    return tables.read_table(path, REQUIRED, others, hints=hints, most_rows=_MOST_ROWS)


def controllers_in(rows: list[Row], secrets: Mapping[str, Credentials], faults: Faults) -> Table:
    """It is fit to use only if no fault was found."""
    row_of: dict[tuple[str, str], Row] = {}
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        with faults.of(row):
            _check_shape(row)
            place = _id(row, "junction"), _id(row, "approach")
            if (first := row_of.setdefault(place, row)) is not row:
                raise RowFault(row, f"{' '.join(place)} is already on {first.where}")
            if any(_cell(row, column) for column in ("controller", "protocol", "address", "input")):
                rows_of[_id(row, "controller")].append(row)
    controllers, named = list[Controller](), dict[object, str]()
    for name, own in rows_of.items():
        with faults.of(own[0]):
            controllers.append(_controller(name, own, secrets, faults))
            link = controllers[-1].link
            address = link.site_id if isinstance(link, RsmpLink) else link.endpoint
            if (other := named.setdefault(address, name)) != name:
                raise BadInput(f"{name} has the address of {other}; if they are one, use one name")
    return Table(tuple(controllers), {place: row.line for place, row in row_of.items()})


def _check_shape(row: Row) -> None:
    if row.fault:
        raise RowFault(row, row.fault)
    if _cell(row, "format") and (found := _whole(row, "format")) > FORMAT:
        raise RowFault(row, f"it has format {found}, and this release reads {FORMAT}: upgrade it")
    for column, text in row.cells.items():
        if text and _SECRET_COLUMN.search(column):
            raise RowFault(row, f"the {column} belongs in keys/{FILE_NAME}, not in this table")


def _controller(
    name: str, rows: list[Row], secrets: Mapping[str, Credentials], faults: Faults
) -> Controller:
    is_rsmp, entries = _protocol(rows) == "rsmp", list[Entry]()
    for row in rows:
        with faults.of(row):
            called = _movement(row) if is_rsmp else str(_whole(row, "input"))
            phase = _whole(row, "phase") if _cell(row, "phase") else None
            entries.append(Entry(_id(row, "junction"), _id(row, "approach"), called, phase))
    controller = Controller(name, _link(rows, secrets), tuple(entries))
    if len(controller.junctions) > _MOST_JUNCTIONS:
        raise RowFault(rows[-1], f"{name} has more than {_MOST_JUNCTIONS} junctions")
    return controller


def _protocol(rows: list[Row]) -> str:
    row, text = _shared(rows, "protocol")
    protocol = re.sub(r"[\s_-]", "", text.lower())
    if protocol not in ("ntcip1202", "ntcip1211", "rsmp"):
        found = f"is {text!r}" if text else "is empty"
        raise RowFault(row, f"protocol {found}; use ntcip1202, ntcip1211 or rsmp")
    return protocol


def _link(rows: list[Row], secrets: Mapping[str, Credentials]) -> NtcipLink | RsmpLink:
    if (protocol := _protocol(rows)) == "rsmp":
        site_id, component = (_id(_shared(rows, c)[0], c) for c in ("address", "component"))
        return RsmpLink(site_id, component)
    endpoint = _endpoint(_shared(rows, "address")[0])
    row, name = _shared(rows, "credentials")
    if (credentials := secrets.get(name.lower() or DEFAULT)) is None:
        # The cell is not quoted, in case someone has typed the secret itself there.
        wanted = "with the name under credentials" if name else f"[{DEFAULT}]"
        raise RowFault(row, f"keys/{FILE_NAME} has no section {wanted}")
    row, text = _shared(rows, "allow_no_max_presence")
    try:
        allowed = bool(text) and row.read("allow_no_max_presence", cells.yes_or_no)
    except BadInput as error:
        raise RowFault(row, str(error)) from error
    if protocol == "ntcip1211":
        return NtcipLink("ntcip1211", endpoint, credentials)
    return NtcipLink("ntcip1202", endpoint, credentials, allowed)


def _shared(rows: list[Row], column: str) -> tuple[Row, str]:
    """What a controller's rows say of the controller itself. One of them is enough."""
    first, *others = [row for row in rows if _cell(row, column)] or rows[:1]
    for row in others:
        if _cell(row, column).casefold() != _cell(first, column).casefold():
            raise RowFault(row, f"{column} differs from {first.where}, for the same controller")
    return first, _cell(first, column)


def _endpoint(row: Row) -> Endpoint:
    text = unicodedata.normalize("NFKC", _filled(row, "address"))
    found = re.fullmatch(r"(?:\[(.+)\]|([\d.]+)):(\d{1,5})", text)
    host, port = (found[1] or found[2], int(found[3])) if found else (text.strip("[]"), _SNMP_PORT)
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        # Its text would quote the cell, which may be of the form community@host.
        raise RowFault(
            row, "address must be an IP address, like 10.0.0.7 or 10.0.0.7:501"
        ) from None
    if not 0 < port < 2**16:
        raise RowFault(row, f"the port {port} is not from 1 to 65535")
    return Endpoint(str(address), port)


def _movement(row: Row) -> str:
    text = _filled(row, "input")
    if re.fullmatch(r"\d+([.,]0*)?", text):
        raise RowFault(
            row, f"input {text} could be inputId={text} or signalGroupId={text}: say which"
        )
    try:
        return "=".join(movement(text))
    except ValueError as error:
        raise RowFault(row, str(error)) from error


def _whole(row: Row, column: str) -> int:
    number = row.number(column)
    if not (1 <= number <= 255 and number.is_integer()):
        raise RowFault(row, f"{column} is {_cell(row, column)!r}, not a whole number from 1 to 255")
    return int(number)


def _id(row: Row, column: str) -> str:
    try:
        name: str = msgspec.convert(_filled(row, column), Id)
    except msgspec.ValidationError as error:
        raise RowFault(row, f"{column} must be up to 64 printable characters") from error
    return name


def _filled(row: Row, column: str) -> str:
    if text := _cell(row, column):
        return text
    raise RowFault(row, f"{column} is empty")


def _cell(row: Row, column: str) -> str:
    try:
        return row.text(column).removeprefix("'").strip()
    except BadInput as error:
        raise RowFault(row, str(error)) from error
