"""As much of JetStream as the centre uses, in memory, with faults to order."""

import asyncio
import base64
import itertools
import json
import math
from types import SimpleNamespace

import nats.errors

from bus.connection import Bus
from bus.reader import Stored
from events.subjects import Subjects

REGION = "sim"


class MemoryServer:
    def __init__(self, clock):
        self.clock, self._stored_ns = clock, 0
        self.streams = {f"EVENTS_{REGION}": [], f"TELEMETRY_{REGION}": []}
        self.events, self.telemetry = self.streams.values()
        self.is_full = False
        # What befalls the next append: "lost", "unanswered", or the share of it that is stored.
        self.mishap = None

    def connect(self):
        return Bus(_Client(self), Subjects(REGION), asyncio.Event())

    def store(self, stream, subject, data, headers=None):
        self._stored_ns = max(self._stored_ns + 1000, round(self.clock().timestamp() * 1e6) * 1000)
        stream.append(Stored(len(stream) + 1, self._stored_ns, subject, data, headers))

    def commit(self, batch):
        mishap, self.mishap = self.mishap, None
        if mishap == "lost":
            raise nats.errors.TimeoutError
        if self.is_full:
            return _error(10023, "insufficient resources")
        if int(batch[0][2]["Nats-Expected-Last-Sequence"]) != len(self.events):
            return _error(10071, "wrong last sequence")
        kept = math.ceil(mishap * len(batch)) if isinstance(mishap, float) else None
        for message in batch[:kept]:
            self.store(self.events, *message)
        if mishap:
            raise nats.errors.TimeoutError
        return {"seq": len(self.events)}


class _Client:
    max_payload, servers = 2**23, ()

    def __init__(self, server):
        self._server, self._batch, self._names = server, [], itertools.count()
        self._consumers, self._listeners = {}, {}

    def new_inbox(self):
        return f"inbox.{next(self._names)}"

    async def subscribe(self, inbox, cb):
        self._listeners[inbox] = cb
        return SimpleNamespace(unsubscribe=lambda: asyncio.sleep(0))

    async def publish(self, subject, data=b"", reply="", headers=None):
        if subject.startswith("$JS.API.CONSUMER.MSG.NEXT."):
            pending = self._consumers[subject.rpartition(".")[2]]
            for number, stored in itertools.islice(pending, json.loads(data)["batch"]):
                ack = f"$JS.ACK.s.c.1.{stored.sequence}.{number}.{stored.stored_ns}.0"
                await self._listeners[reply](SimpleNamespace(**stored._asdict(), reply=ack))
        elif not subject.startswith("$JS."):
            self._batch.append((subject, data, headers))

    async def request(self, subject, data, _timeout, headers=None):
        if subject.startswith("$JS.API."):
            operation, _, stream = subject.removeprefix("$JS.API.").rpartition(".")
            answer = self._api(operation, self._server.streams[stream], data and json.loads(data))
        else:
            batch, self._batch = [*self._batch, (subject, data, headers)], []
            answer = self._server.commit(batch)
        return SimpleNamespace(data=json.dumps(answer).encode())

    def _api(self, operation, stream, body):
        if operation == "STREAM.INFO":
            config = {"metadata": {"greentunnel_format": "1"}}
            return {"config": config, "state": {"first_seq": 1, "last_seq": len(stream)}}
        if operation == "CONSUMER.CREATE":
            name, pending = str(next(self._names)), stream[body["config"]["opt_start_seq"] - 1 :]
            self._consumers[name] = enumerate(pending, 1)
            return {"name": name, "num_pending": len(pending)}
        assert operation == "STREAM.MSG.GET"
        for stored in reversed(stream):
            if stored.subject == body["last_by_subj"]:
                data = base64.b64encode(stored.data).decode()
                return {"message": {"seq": stored.sequence, "data": data}}
        return _error(10037, "no message found")


def _error(code, description):
    return {"error": {"err_code": code, "description": description}}
