"""An SNMP agent, by pysnmp, for a cabinet's objects."""

import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from pyasn1.type import univ
from pysnmp.carrier.asyncio.dgram import udp, udp6
from pysnmp.entity import config
from pysnmp.entity.rfc3413 import cmdrsp, context
from pysnmp.proto import rfc1902, rfc1905

from edge.roadside.ntcip.credentials import Credentials
from edge.roadside.ntcip.snmp import enrol, new_engine
from edge.roadside.table import Endpoint

Oid = tuple[int, ...]
Value = int | bytes
_Binding = tuple[Any, Any]

_ERRORS = {name: kind for kind, name in cmdrsp.CommandResponderBase.SMI_ERROR_MAP.items()}


class Rejection(Exception):
    """Holds the name of an SNMP error status."""


class Objects(Protocol):
    def read(self) -> dict[Oid, Value]: ...

    def write(self, oid: Oid, value: Value) -> None: ...


class _Instruments:
    """The three methods that pysnmp calls on a MIB."""

    def __init__(self, objects: Objects) -> None:
        self._objects = objects

    def read_variables(self, *bindings: _Binding, **_: object) -> list[_Binding]:
        values = self._objects.read()
        return [
            (oid, _typed(values[tuple(oid)]) if tuple(oid) in values else rfc1905.noSuchObject)
            for oid, _ in bindings
        ]

    def read_next_variables(self, *bindings: _Binding, **_: object) -> list[_Binding]:
        values, found = self._objects.read(), []
        for oid, _value in bindings:
            later = min((other for other in values if other > tuple(oid)), default=None)
            found.append((later, _typed(values[later])) if later else (oid, rfc1905.endOfMibView))
        return found

    def write_variables(self, *bindings: _Binding, **_: object) -> list[_Binding]:
        for index, (oid, value) in enumerate(bindings):
            try:
                self._objects.write(tuple(oid), _plain(value))
            except Rejection as rejection:
                raise _ERRORS[str(rejection)](name=oid, idx=index) from rejection
        return list(bindings)


@contextmanager
def answering(
    objects: Objects, at: Endpoint, accepted: Sequence[Credentials]
) -> Iterator[Endpoint]:
    """Yields where it listens. Needs a running event loop."""
    family, domain, transport = socket.AF_INET, udp.DOMAIN_NAME, udp.UdpTransport
    if ":" in at.host:
        family, domain, transport = socket.AF_INET6, udp6.DOMAIN_NAME, udp6.Udp6Transport
    with socket.socket(family, socket.SOCK_DGRAM) as bound:
        bound.bind(at)
        engine = new_engine()
        for number, credentials in enumerate(accepted):
            enrol(engine, credentials, f"manager{number}")
        mibs = context.SnmpContext(engine)
        mibs.unregister_context_name(b"")
        mibs.register_context_name(b"", _Instruments(objects))
        for responder in (
            cmdrsp.GetCommandResponder,
            cmdrsp.NextCommandResponder,
            cmdrsp.BulkCommandResponder,
            cmdrsp.SetCommandResponder,
        ):
            responder(engine, mibs)
        # The event loop closes its copy in its own time.
        config.add_transport(engine, domain, transport().open_server_mode(sock=bound.dup()))
        try:
            yield Endpoint(*bound.getsockname()[:2])
        finally:
            engine.close_dispatcher()


def _typed(value: Value) -> Any:
    return rfc1902.Integer(value) if isinstance(value, int) else rfc1902.OctetString(value)


def _plain(value: Any) -> Value:
    if isinstance(value, univ.Integer):
        return int(value)
    if isinstance(value, univ.OctetString):
        return bytes(value)
    raise Rejection("wrongType")
