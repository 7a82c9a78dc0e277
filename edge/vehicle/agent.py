"""What the agent does in any vehicle: keeps its devices in use, and raises alarms."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Coroutine
from datetime import UTC, datetime
from functools import partial
from typing import Any, ClassVar

import structlog
from msgspec.structs import replace

from bus import dialogue
from bus.attestation import Raised
from bus.tasks import race
from edge.vehicle.client import Vehicle
from edge.vehicle.crew import bluetooth, wifi
from edge.vehicle.crew.roster import CannotPair, Roster
from edge.vehicle.datagrams import Address
from edge.vehicle.equipment import Equipment
from edge.vehicle.navigation.navigator import Navigator
from edge.vehicle.outbox import OutboxFull
from edge.vehicle.reporting import Positions
from edge.vehicle.sensors import Sensors
from edge.vehicle.settings import VehicleSettings
from edge.vehicle.watch import CENTRE, Watch
from events.crews import Wish
from events.emergencies import Alarm, AlarmType, Particulars, Trigger

Duty = Coroutine[Any, Any, None]

_WATCH_EVERY_S = 0.25
_CLOCK_WITHIN_S = 10.0
_NOTICE_LASTS_S = 15.0
_ALARMS_REMEMBERED = 50

log = structlog.get_logger()


class Agent:
    alarm_types: ClassVar[dict[Trigger, AlarmType]]

    def __init__(self, vehicle: Vehicle, settings: VehicleSettings) -> None:
        self.vehicle, self.settings, self.equipment = vehicle, settings, Equipment()
        self.navigator = Navigator(settings.gps, settings.compass, settings.obd, self.equipment)
        self.positions = Positions(vehicle, self.navigator, self._fix_every_s)
        self.roster = Roster(settings.crew, vehicle.store, self.equipment, self.trigger)
        self.sensors = Sensors(settings.sensors, self.equipment, vehicle.store, self._collide)
        self.watch = Watch(self._note_peer)
        self._raised = deque((raised.alarm.id for raised in vehicle.alarms.own), _ALARMS_REMEMBERED)
        self._unanswered = bool(vehicle.alarms.own)
        self._notice, self._noticed_s = "", 0.0
        vehicle.listeners.append(self._hear)

    @property
    def notice(self) -> str:
        return self._notice if time.monotonic() - self._noticed_s <= _NOTICE_LASTS_S else ""

    def tell(self, notice: str) -> None:
        self._notice, self._noticed_s = notice, time.monotonic()

    async def run(self) -> None:
        """For ever, unless a part of it fails."""
        peripherals, keep_using = self.settings.peripherals, self.equipment.keep_using
        duties = [
            self.vehicle.until(lambda: False),
            self.navigator.run(),
            self.sensors.run(),
            self.positions.run(),
            self._keep_watch(),
            *self._own_duties(),
        ]
        if peripherals.listen:
            serve = partial(wifi.serve, Address.parse(peripherals.listen), self.roster)
            duties.append(keep_using(wifi.DEVICE, partial(serve, self.equipment)))
        if peripherals.bluetooth:
            scan = partial(bluetooth.serve, self.roster, self.equipment)
            duties.append(keep_using(bluetooth.DEVICE, scan))
        await race(*duties)

    async def sign_off(self) -> None:
        """Its last act."""

    def trigger(self, trigger: Trigger, particulars: Particulars, name: str | None = None) -> None:
        self.raise_alarm(Alarm(name or "", self.alarm_types[trigger], trigger), particulars)

    def raise_alarm(self, alarm: Alarm, particulars: Particulars) -> str | None:
        """Adds the time, the place and an id, which it returns. Nothing, while its like waits."""
        waiting = (_likeness(each.alarm, each.particulars) for each in self.vehicle.alarms.own)
        if alarm.id in self._raised or _likeness(alarm, particulars) in waiting:
            return None
        name, now = alarm.id or secrets.token_hex(12), datetime.now(UTC)
        alarm = replace(alarm, id=name, raised=now, place=self.positions.place())
        try:
            self.vehicle.raise_alarm(Raised(alarm, particulars))
        except OutboxFull as error:
            log.error("An alarm was not raised", trigger=alarm.trigger, cause=str(error))
            self.tell(f"ALARM NOT RAISED: {error}")
            return None
        log.warning("Raised an alarm", trigger=alarm.trigger, sensor=alarm.sensor)
        self._raised.append(name)
        self._unanswered = True
        self.positions.send_now()
        return name

    def grant(self, wish: Wish) -> None:
        try:
            match wish:
                case Wish("locate"):
                    self.positions.send_now(even_if_old=True)
                case Wish("pair", str(device), int(seat)):
                    self.roster.pair(device, seat)
                    self.tell(f"Paired {device} with {self.roster.members[seat - 1]}")
                case Wish("pair", str(device)):
                    self.roster.unpair(device)
                    self.tell(f"Unpaired {device}")
        except CannotPair as error:
            self.tell(f"Not done: {error}")

    def _own_duties(self) -> list[Duty]:
        return []

    def _fix_every_s(self) -> float | None:
        """None while the centre has no business with its position."""
        return None

    def _note_peer(self, peer: str | None, reachable: bool) -> None:
        log.info("Reached a peer" if reachable else "Lost a peer", peer=peer or "the centre")

    def _collide(self, sensor: str) -> None:
        self.raise_alarm(
            Alarm("", self.alarm_types["collision"], "collision", sensor=sensor), Particulars()
        )

    def _hear(self, message: dialogue.FromCentre) -> None:
        match message:
            case dialogue.Hello():
                self.watch.hear(CENTRE, time.monotonic())
            case dialogue.Orders():  # After an outage too: the newest fix may be old by now.
                self.positions.send_now()
            case dialogue.Receipt(_, refusal) if refusal and refusal.detail != dialogue.START_AGAIN:
                log.warning("The centre refused a report", cause=refusal.detail)
                self.tell(f"Refused: {refusal.detail}")
            case dialogue.Request(wish):
                self.grant(wish)

    async def _keep_watch(self) -> None:
        while True:
            self.watch.look(time.monotonic())
            self.roster.check()
            self._check_itself()
            if self._unanswered and not self.vehicle.alarms.own:
                log.info("The centre has every alarm")
                self.tell("The centre has your alarm")
                self._unanswered = False
            await asyncio.sleep(_WATCH_EVERY_S)

    def _check_itself(self) -> None:
        full = "it is full, and drops the oldest fixes" if self.vehicle.outbox.is_full else None
        self.equipment.report("outbox", self.vehicle.store.fault or full)
        if (error_s := self.navigator.clock_error_s) is not None:
            wrong = f"it is over {_CLOCK_WITHIN_S:g} s from GPS time"
            self.equipment.report("clock", wrong if abs(error_s) > _CLOCK_WITHIN_S else None)


def _likeness(alarm: Alarm, particulars: Particulars) -> object:
    return alarm.type, alarm.trigger, alarm.sensor, alarm.blocks_road, particulars
