"""A cabinet that dials an RSMP supervisor. Signal group SGn and input n both mean phase n."""

import asyncio
from dataclasses import dataclass
from datetime import UTC, datetime

import structlog

from edge.roadside.rsmp.framing import BadMessage, Deframer, Fields, frame, parse
from edge.roadside.rsmp.messages import about, ack, timestamp, version, watchdog
from edge.roadside.table import Endpoint
from simulators.cabinets.lamps import PHASES, Lamps

COMPONENT = "TC"
_LETTERS = {"green": "1", "yellow": "N", "red": "B"}
_PHASE_OF = {("signalGroupId", f"SG{n}"): n for n in PHASES} | {
    ("inputId", str(n)): n for n in PHASES
}
_OPEN = ("received", "queued", "activated")
_STALE_AFTER_S = 300
_WATCHDOG_EVERY_S = 60

log = structlog.get_logger()


@dataclass
class _Request:
    phase: int | None
    level: int
    since_s: float
    state: str = ""
    changed: str = ""

    def become(self, state: str) -> None:
        if state != self.state:
            self.state, self.changed = state, timestamp(datetime.now(UTC))


class RsmpCabinet:
    def __init__(self, site_id: str) -> None:
        self.lamps, self.site_id, self.sxl = Lamps(), site_id, "1.2.1"
        self.requests: dict[str, _Request] = {}  # They outlive a connection.
        self._writer: asyncio.StreamWriter | None = None
        self._subscribed: dict[str, object] = {}  # The value last sent, by status code.
        self._watchdog_at_s: float | None = None  # None until the handshake is over.

    @property
    def wanted(self) -> list[int]:
        """The phases that it is being asked for, the winner first."""
        return [request.phase for request in self._queue() if request.phase]

    def tick(self) -> None:
        now_s = self.lamps.now_s
        for place, request in enumerate(self._queue()):
            if request.phase is None:
                request.become("rejected")
            elif now_s - request.since_s > _STALE_AFTER_S:
                request.become("stale" if request.state == "activated" else "timeout")
            else:
                request.become("queued" if place else "activated")
        self.lamps.advance(next(iter(self.wanted), None))
        self._send_changes()
        if self._watchdog_at_s is not None and now_s - self._watchdog_at_s >= _WATCHDOG_EVERY_S:
            self._watchdog_at_s = now_s
            self.send(watchdog(datetime.now(UTC)))

    async def keep_dialling(self, supervisor: Endpoint, every_s: float) -> None:
        trouble = None
        while True:
            try:
                await self._converse(*await asyncio.open_connection(*supervisor))
                raise ConnectionError("the supervisor hung up")
            except (OSError, BadMessage) as error:
                if trouble != (trouble := str(error)):
                    log.warning("No RSMP supervisor", at=str(supervisor), cause=trouble)
            await asyncio.sleep(every_s)

    def hang_up(self) -> None:
        if self._writer:
            self._writer.close()

    def send(self, message: Fields) -> None:
        if self._writer and not self._writer.is_closing():
            self._writer.write(frame(message))

    def receive(self, message: Fields) -> None:
        kind = message.get("type")
        if kind == "MessageNotAck":
            log.warning("The supervisor refused a message", cause=message.get("rea"))
        elif kind != "MessageAck":
            try:
                replies = [ack(message["mId"]), *self._answer(message)]
            except (KeyError, TypeError, ValueError) as error:
                replies = [ack(message.get("mId", ""), f"{type(error).__name__}: {error}")]
            for reply in replies:
                self.send(reply)
            self._send_changes()

    def report_state(self, *bits: int) -> Fields:
        se = [bit in bits for bit in range(1, 9)]
        return about(COMPONENT, "AggregatedStatus", aSTS=_now(), fP=None, fS=None, se=se)

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writer, deframer = writer, Deframer()
        try:
            self.send(version(self.site_id, ["3.2.1", "3.2.2"], self.sxl))
            while data := await reader.read(2**14):
                for text in deframer.feed(data):
                    self.receive(parse(text))
                await writer.drain()
        finally:
            self.hang_up()
            self._writer, self._subscribed, self._watchdog_at_s = None, {}, None

    def _answer(self, message: Fields) -> list[Fields]:
        match message["type"]:
            case "Version":
                return [watchdog(datetime.now(UTC))]
            case "Watchdog" if self._watchdog_at_s is None:
                self._watchdog_at_s = self.lamps.now_s
                return [self.report_state(6)]
            case "Watchdog":
                return []
            case "StatusRequest":
                codes = [status["sCI"] for status in message["sS"]]
                return [self._statuses("StatusResponse", message["cId"], codes)]
            case "StatusSubscribe":
                codes = [status["sCI"] for status in message["sS"]]
                update = self._statuses("StatusUpdate", message["cId"], codes)
                if message["cId"] == COMPONENT:
                    self._subscribed |= {status["sCI"]: status["s"] for status in update["sS"]}
                return [update]
            case "CommandRequest":
                return [self._command(message)]
        raise ValueError(f"{message['type']} is not simulated")

    def _command(self, message: Fields) -> Fields:
        if message["cId"] != COMPONENT or {a["cCI"] for a in message["arg"]} != {"M0022"}:
            raise ValueError(f"only M0022 to {COMPONENT} is simulated")
        given = {argument["n"]: argument["v"] for argument in message["arg"]}
        key, kind, level = given["requestId"], given["type"], int(given["level"])
        if (key in self.requests) == (kind == "new"):
            raise ValueError(f"{key} {'already exists' if kind == 'new' else 'is not found'}")
        if kind == "new":
            phase = next((_PHASE_OF[pair] for pair in given.items() if pair in _PHASE_OF), None)
            self.requests[key] = _Request(phase, level, self.lamps.now_s)
            self.requests[key].become("received")
        elif kind == "update":
            self.requests[key].level = level
        elif self.requests[key].state == "activated":
            self.requests[key].become("completed")
        else:
            del self.requests[key]
        values = [{"cCI": "M0022", "n": n, "v": v, "age": "recent"} for n, v in given.items()]
        return about(COMPONENT, "CommandResponse", cTS=_now(), rvs=values)

    def _queue(self) -> list[_Request]:
        waiting = [request for request in self.requests.values() if request.state in _OPEN]
        return sorted(waiting, key=lambda request: (request.state != "activated", -request.level))

    def _value(self, code: str) -> object:
        if code == "S0001":
            return "".join(_LETTERS[self.lamps.light(phase)] for phase in PHASES)
        return [{"r": key, "t": r.changed, "s": r.state} for key, r in self.requests.items()]

    def _statuses(self, kind: str, component: str, codes: list[str]) -> Fields:
        names = {"S0001": "signalgroupstatus", "S0033": "status"}
        statuses = [
            {"sCI": code, "n": names[code], "s": self._value(code), "q": "recent"}
            | ({} if component == COMPONENT else {"s": None, "q": "undefined"})
            for code in codes
        ]
        return about(component, kind, sTs=_now(), sS=statuses)

    def _send_changes(self) -> None:
        changed = [code for code, sent in self._subscribed.items() if sent != self._value(code)]
        if changed:
            self.send(self._statuses("StatusUpdate", COMPONENT, changed))
            self._subscribed |= {code: self._value(code) for code in changed}
        # An ended request is listed once.
        self.requests = {key: r for key, r in self.requests.items() if r.state in _OPEN}


def _now() -> str:
    return timestamp(datetime.now(UTC))
