"""The alarms that the centre has not acknowledged: the vehicle's own, and those of its peers."""

from collections import Counter
from collections.abc import Container

import structlog
from msgspec.structs import replace

from bus import attestation
from bus.attestation import MOST_ALARMS, Distress, Raised, Received, Signed
from bus.enrolment import EnrolmentFile
from edge.vehicle.outbox import OutboxFull
from edge.vehicle.store import Store

_MOST_CARRIED = 200
_MOST_FORWARDINGS = 300  # Then the centre must have revoked its origin, and will never answer.
_DAMAGED = "it was damaged in the vehicle's outbox, so a detail may be wrong"

log = structlog.get_logger()


class Alarms:
    def __init__(self, store: Store, enrolment: EnrolmentFile) -> None:
        self._store, self._name, self._centre = store, enrolment.name, enrolment.centre
        self._key = enrolment.secrets.signing_key
        self.own = store.recall("alarms", list[Raised], if_changed=_doubted) or []
        # By origin. Each is signed, so the centre can tell which of them has changed.
        self._carried = store.recall("carried", dict[str, Signed], if_changed=dict) or {}
        self._forwardings = Counter[str]()
        self.revision = 0  # Rises when there is something new to send.

    def add(self, raised: Raised) -> None:
        if len(self.own) >= MOST_ALARMS:
            raise OutboxFull(f"{MOST_ALARMS} alarms are waiting for the centre")
        if all(raised.alarm.id != other.alarm.id for other in self.own):
            self.own.append(raised)
            self._store.keep("alarms", self.own)
            self.revision += 1

    def drop(self, alarms: Container[str]) -> None:
        if (left := [raised for raised in self.own if raised.alarm.id not in alarms]) != self.own:
            self.own = left
            self._store.keep("alarms", left)

    def carry(self, origin: str, distress: Signed) -> None:
        """It is kept on disk too, since its origin may never be heard again."""
        has_room = origin in self._carried or len(self._carried) < _MOST_CARRIED
        if not has_room:
            log.error("Has no room to carry a peer's alarm", peer=origin, carried=_MOST_CARRIED)
        elif self._carried.get(origin) != distress:
            self._carried[origin] = distress
            self._store.keep("carried", self._carried)
            self.revision += 1
        self._forwardings.pop(origin, None)

    def distress(self) -> Signed | None:
        if not self.own:
            return None
        return attestation.attest(self._key, Distress(self._name, tuple(self.own)))

    def for_the_centre(self) -> list[Signed]:
        self._forwardings.update(self._carried.keys())
        for origin, forwardings in list(self._forwardings.items()):
            if forwardings > _MOST_FORWARDINGS:
                log.error("Gave up a peer's alarm, which the centre never answered", peer=origin)
                self._put_down(origin)
        return [*filter(None, [self.distress()]), *self._carried.values()]

    def acknowledge(self, signed: Signed) -> Received:
        """Raises `BadFrame` unless it is the centre's. A repeat changes nothing."""
        received = attestation.verified(signed, Received, self._centre)
        if received.vehicle == self._name:
            self.drop(received.alarms)
        elif carried := self._carried.get(received.vehicle):
            listed = attestation.claimed(carried, Distress).alarms
            if all(raised.alarm.id in received.alarms for raised in listed):
                self._put_down(received.vehicle)
        return received

    def _put_down(self, origin: str) -> None:
        del self._carried[origin]
        self._forwardings.pop(origin, None)
        self._store.keep("carried", self._carried)


def _doubted(alarms: list[Raised]) -> list[Raised]:
    return [replace(raised, alarm=replace(raised.alarm, flaws=(_DAMAGED,))) for raised in alarms]
