"""A cabinet with NTCIP 1202 pre-empts and an NTCIP 1211 server.

Pre-empt n and strategy n both give green to phase n. The objects are spelt out here again, apart
from the agent's, so that a slip in either shows in the tests.
"""

from dataclasses import dataclass

from simulators.cabinets.lamps import PHASES, Lamps
from simulators.cabinets.snmp import Oid, Rejection, Value

_ASC = (1, 3, 6, 1, 4, 1, 1206, 4, 2, 1)
_MESSAGES = (1, 3, 6, 1, 4, 1, 1206, 4, 2, 11, 2)
_PREEMPT, _CONTROL_STATE = (*_ASC, 6, 2, 1), (*_ASC, 6, 3, 1, 2)
_BACKUP_TIME = (*_ASC, 3, 3, 0)
_MAXIMUM_PRESENCE = (*_PREEMPT, 11)

_REQUEST, _UPDATE, _STATUS_CONTROL, _STATUS_BUFFER, _CANCEL, _CLEAR = range(1, 7)
_LENGTHS = {_REQUEST: 25, _UPDATE: 25, _STATUS_CONTROL: 21, _CANCEL: 21, _CLEAR: 21}
_QUEUED, _PROCESSING, _CANCELLED, _TIME_TO_LIVE_ERROR, _STRATEGY_ERROR = 2, 4, 8, 10, 12
_MOST_REQUESTS = 10
_TIME_TO_LIVE_S = 300


@dataclass
class _Request:
    status: int
    since_s: float
    times: bytes

    @property
    def is_open(self) -> bool:
        return self.status in (_QUEUED, _PROCESSING)


class NtcipCabinet:
    def __init__(self, max_presence_s: int = 120) -> None:
        self.lamps = Lamps()
        self.max_presence_s = dict.fromkeys(PHASES, max_presence_s)
        self.backup_time_s = 0
        self.flash_status = 2  # notFlash
        self.called_at_s: dict[int, float] = {}  # By pre-empt.
        self.requests: dict[bytes, _Request] = {}  # By key.
        self._controlled_at_s = 0.0
        self._status_buffer = bytes(21) + b"\1\0"

    @property
    def wanted(self) -> list[int]:
        """The phases that it is being asked for, the winner first."""
        preempts = [n for n in sorted(self.called_at_s) if not self._has_outstayed(n)]
        return preempts + [key[20] for key in self._queue()]

    def tick(self) -> None:
        now_s = self.lamps.now_s
        if self.backup_time_s and now_s - self._controlled_at_s > self.backup_time_s:
            self.called_at_s.clear()
        for place, key in enumerate(self._queue()):
            request = self.requests[key]
            request.status = _QUEUED if place or self.called_at_s else _PROCESSING
            if now_s - request.since_s > _TIME_TO_LIVE_S:
                request.status = _TIME_TO_LIVE_ERROR
        self.lamps.advance(next(iter(self.wanted), None))

    def read(self) -> dict[Oid, Value]:
        values: dict[Oid, Value] = {
            (*_ASC, 1, 1, 0): len(PHASES),
            (*_ASC, 1, 3, 0): 1,
            _BACKUP_TIME: self.backup_time_s,
            (*_ASC, 3, 6, 0): self.flash_status,
            (*_ASC, 6, 1, 0): len(PHASES),
            (*_MESSAGES, _STATUS_BUFFER, 0): self._status_buffer,
        }
        for column, light in enumerate(("red", "yellow", "green"), start=2):
            lit = (phase for phase in PHASES if self.lamps.light(phase) == light)
            values[*_ASC, 1, 4, 1, column, 1] = sum(2 ** (phase - 1) for phase in lit)
        for n in PHASES:
            values[*_MAXIMUM_PRESENCE, n] = self.max_presence_s[n]
            values[*_PREEMPT, 13, n] = bytes([n])
            values[*_PREEMPT, 16, n] = self._preempt_state(n)
            values[*_CONTROL_STATE, n] = int(n in self.called_at_s)
        return values

    def write(self, oid: Oid, value: Value) -> None:
        column, index = oid[:-1], oid[-1]
        if oid[:-2] == _MESSAGES and oid[-2] in _LENGTHS and index == 0:
            self._take_message(oid[-2], value)
        elif oid == _BACKUP_TIME:
            self.backup_time_s = _number(value, 65_535)
        elif column == _MAXIMUM_PRESENCE and index in PHASES:
            self.max_presence_s[index] = _number(value, 65_535)
        elif column == _CONTROL_STATE and index in PHASES:
            if _number(value, 1):
                self.called_at_s.setdefault(index, self.lamps.now_s)
            else:
                self.called_at_s.pop(index, None)
            self._controlled_at_s = self.lamps.now_s
        else:
            raise Rejection("notWritable" if oid in self.read() else "noCreation")

    def _has_outstayed(self, preempt: int) -> bool:
        return 0 < self.max_presence_s[preempt] < self.lamps.now_s - self.called_at_s[preempt]

    def _preempt_state(self, preempt: int) -> int:
        if preempt not in self.called_at_s:
            return 2  # notActive
        if self._has_outstayed(preempt):
            return 9  # maxPresence
        if preempt != self.wanted[0]:
            return 3  # notActiveWithCall
        return 6 if self.lamps.light(preempt) == "green" else 4  # dwell, entryStarted

    def _queue(self) -> list[bytes]:
        """The one in service, then by class type and level."""
        waiting = [key for key, request in self.requests.items() if request.is_open]
        return sorted(waiting, key=lambda k: (self.requests[k].status != _PROCESSING, k[18:20]))

    def _take_message(self, kind: int, value: Value) -> None:
        if not isinstance(value, bytes):
            raise Rejection("wrongType")
        if len(value) != _LENGTHS[kind]:
            raise Rejection("wrongLength")
        key, times = value[:21], value[21:]
        if kind == _REQUEST:
            self._open(key, times)
        elif (request := self.requests.get(key)) is None:
            raise Rejection("inconsistentName")
        elif kind == _UPDATE:
            request.times = times
        elif kind == _STATUS_CONTROL:
            self._status_buffer = key + bytes([request.status, 0])
        elif kind == _CANCEL:
            request.status = _CANCELLED if request.is_open else request.status
        elif request.is_open:
            raise Rejection("genErr")
        else:
            del self.requests[key]

    def _open(self, key: bytes, times: bytes) -> None:
        if not (key[0] and 1 <= key[18] <= 10 and 1 <= key[19] <= 10 and any(times[:2])):
            raise Rejection("wrongValue")
        if key in self.requests:
            raise Rejection("inconsistentValue")
        if len(self.requests) == _MOST_REQUESTS:
            raise Rejection("resourceUnavailable")
        status = _QUEUED if key[20] in PHASES else _STRATEGY_ERROR
        self.requests[key] = _Request(status, self.lamps.now_s, times)


def _number(value: Value, highest: int) -> int:
    if not isinstance(value, int):
        raise Rejection("wrongType")
    if not 0 <= value <= highest:
        raise Rejection("wrongValue")
    return value
