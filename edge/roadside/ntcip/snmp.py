"""SNMP GET and SET, by pysnmp, in plain values."""

import asyncio
import time
from collections.abc import Sequence
from typing import Any

import structlog
from pyasn1.type import univ
from pysnmp.carrier.asyncio.dgram import udp, udp6
from pysnmp.carrier.asyncio.dispatch import AsyncioDispatcher
from pysnmp.entity import config
from pysnmp.entity.engine import SnmpEngine
from pysnmp.entity.rfc3413 import cmdgen
from pysnmp.error import PySnmpError
from pysnmp.proto import errind, rfc1902, rfc1905

from edge.roadside.driver import Refused, Unreachable
from edge.roadside.ntcip.credentials import Credentials
from edge.roadside.table import Endpoint

_AUTH = {
    "MD5": config.USM_AUTH_HMAC96_MD5,
    "SHA": config.USM_AUTH_HMAC96_SHA,
    "SHA-224": config.USM_AUTH_HMAC128_SHA224,
    "SHA-256": config.USM_AUTH_HMAC192_SHA256,
    "SHA-384": config.USM_AUTH_HMAC256_SHA384,
    "SHA-512": config.USM_AUTH_HMAC384_SHA512,
}
_PRIVACY = {
    "DES": config.USM_PRIV_CBC56_DES,
    "AES": config.USM_PRIV_CFB128_AES,
    # The longer keys were never standardised. These are what net-snmp means by the names.
    "AES-192": config.USM_PRIV_CFB192_AES_BLUMENTHAL,
    "AES-256": config.USM_PRIV_CFB256_AES_BLUMENTHAL,
}
_MESSAGE_MODEL = {"1": 0, "2c": 1, "3": 3}
_MISSING = {rfc1905.NoSuchObject: "noSuchObject", rfc1905.NoSuchInstance: "noSuchInstance"}
_OBJECTS_AT_ONCE = 12  # Keeps a message within the 484 bytes that every agent must accept.
_RETRIES = 1
_MOST_EXCHANGES = 6  # Version 3 first discovers the engine and its time, and each may be retried.

log = structlog.get_logger()


class SnmpRefusal(Refused):
    def __init__(self, verb: str, oid: object, status: str) -> None:
        super().__init__(f"it answered {status} to a {verb} of {oid}")
        self.status = status


class _SteadyDispatcher(AsyncioDispatcher):  # type: ignore[misc]
    """pysnmp's own goes by the wall clock, so nothing times out after that has jumped back."""

    def handle_timer_tick(self, _: float) -> None:
        super().handle_timer_tick(time.monotonic())

    def _callback_function(self, transport: Any, sender: Any, datagram: bytes) -> None:
        try:
            super()._callback_function(transport, sender, datagram)
        except Exception as error:  # noqa: BLE001 - pysnmp lets through what bad bytes cause.
            # Left to the event loop, it would log the datagram, community and all.
            log.warning(
                "An SNMP message is unreadable", sender=sender[0], cause=type(error).__name__
            )


def new_engine() -> SnmpEngine:
    engine = SnmpEngine()
    engine.register_transport_dispatcher(_SteadyDispatcher())
    return engine


def enrol(engine: SnmpEngine, credentials: Credentials, name: str) -> str:
    """Teaches an engine the credentials. Returns pysnmp's security name for them."""
    if credentials.community:
        config.add_v1_system(engine, name, credentials.community.encode())
        return name
    user, secret = credentials.user or "", credentials.privacy_password
    config.add_v3_user(
        engine,
        user,
        _AUTH[credentials.auth],
        (credentials.auth_password or "").encode(),
        _PRIVACY[credentials.privacy] if secret else config.USM_PRIV_NONE,
        secret and secret.encode(),
    )
    return user


class Engine:
    """Shared by the controllers with the same credentials, since one takes 0.1 s to build."""

    def __init__(self, credentials: Credentials, answer_s: float) -> None:
        self._engine, self._answer_s, self._devices = new_engine(), answer_s, 0
        level = "noAuthNoPriv"
        if credentials.version == "3":
            level = "authPriv" if credentials.privacy_password else "authNoPriv"
        name, model = enrol(self._engine, credentials, "agent"), _MESSAGE_MODEL[credentials.version]
        config.add_target_parameters(self._engine, "agent", name, level, model)

    def device(self, endpoint: Endpoint) -> "Device":
        domain, transport = udp.DOMAIN_NAME, udp.UdpTransport
        if ":" in endpoint.host:
            domain, transport = udp6.DOMAIN_NAME, udp6.Udp6Transport
        if not config.get_transport(self._engine, domain):
            config.add_transport(self._engine, domain, transport().open_client_mode())
        self._devices += 1
        target, centiseconds = f"device{self._devices}", round(self._answer_s * 100)
        config.add_target_address(
            self._engine, target, domain, tuple(endpoint), "agent", centiseconds, _RETRIES
        )
        return Device(self._engine, target, endpoint, self._answer_s * _MOST_EXCHANGES + 1)

    def close(self) -> None:
        self._engine.close_dispatcher()


class Device:
    def __init__(self, engine: SnmpEngine, target: str, endpoint: Endpoint, limit_s: float) -> None:
        self._engine, self._target = engine, target
        self._endpoint, self._limit_s = endpoint, limit_s

    async def integers(self, oids: Sequence[str]) -> list[int]:
        found = []
        for start in range(0, len(oids), _OBJECTS_AT_ONCE):
            found += await self._get(oids[start : start + _OBJECTS_AT_ONCE], univ.Integer)
        return [int(value) for value in found]

    async def octets(self, oid: str) -> bytes:
        [value] = await self._get([oid], univ.OctetString)
        return bytes(value)

    async def set(self, oid: str, value: int | bytes) -> None:
        typed = rfc1902.Integer(value) if isinstance(value, int) else rfc1902.OctetString(value)
        await self._exchange("SET", [(oid, typed)])

    async def _get(self, oids: Sequence[str], kind: type) -> list[Any]:
        answers = await self._exchange("GET", [(oid, univ.Null("")) for oid in oids])
        if [str(name) for name, _ in answers] != list(oids):
            raise SnmpRefusal("GET", oids[0], "other objects")
        for name, value in answers:
            if missing := _MISSING.get(type(value)):
                raise SnmpRefusal("GET", name, missing)
            if isinstance(value, univ.Null) or not isinstance(value, kind):
                raise SnmpRefusal("GET", name, f"a value of type {type(value).__name__}")
        return [value for _, value in answers]

    async def _exchange(self, verb: str, bindings: list[tuple[str, Any]]) -> list[tuple[Any, Any]]:
        answered: asyncio.Future[tuple[Any, ...]] = asyncio.get_running_loop().create_future()

        def on_answer(_engine: object, _handle: object, *answer: Any) -> None:
            if not answered.done():
                answered.set_result(answer)

        generator = cmdgen.GetCommandGenerator() if verb == "GET" else cmdgen.SetCommandGenerator()
        try:
            generator.send_varbinds(self._engine, self._target, None, "", bindings, on_answer)
            trouble, status, index, answers, _ = await asyncio.wait_for(answered, self._limit_s)
        except TimeoutError:
            trouble = errind.requestTimedOut
        except PySnmpError as error:
            # Its text can hold the whole message, community and all.
            trouble = type(error).__name__
        if isinstance(trouble, errind.RequestTimedOut):
            raise Unreachable(f"no answer from {self._endpoint}: it is off, or the secret is wrong")
        if trouble:
            raise Unreachable(f"SNMP failed with {self._endpoint}: {trouble}")
        if status:
            culprit = bindings[int(index) - 1 if 0 < int(index) <= len(bindings) else 0][0]
            raise SnmpRefusal(verb, culprit, status.prettyPrint())
        return list(answers)
