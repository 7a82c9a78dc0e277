"""The vehicle agent: puts the devices, the crew, the unit and the link to the centre together."""

import asyncio
import secrets
import time
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

import structlog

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
from edge.vehicle.reporting import Positions, SelfTests, rounded
from edge.vehicle.sensors import Sensors
from edge.vehicle.settings import VehicleSettings
from edge.vehicle.unit import Unit
from edge.vehicle.watch import CENTRE, Watch
from events.crews import Readings, Wish
from events.emergencies import Alarm, Particulars, Trigger

_WATCH_EVERY_S = 0.25
_CLOCK_WITHIN_S = 10.0
_SIGN_OFF_WITHIN_S = 3.0
_NOTICE_LASTS_S = 15.0
_ALARMS_REMEMBERED = 50

log = structlog.get_logger()


class Agent:
    def __init__(self, vehicle: Vehicle, settings: VehicleSettings) -> None:
        self.vehicle, self.settings, self.equipment = vehicle, settings, Equipment()
        self.navigator = Navigator(settings.gps, settings.compass, settings.obd, self.equipment)
        self.positions = Positions(vehicle, self.navigator, settings.reporting)
        self.self_tests = SelfTests(vehicle, self.equipment, self._check)
        self.roster = Roster(settings.crew, vehicle.store, self.equipment, self.raise_alarm)
        self.watch = Watch(self._log_peer)
        self.unit = Unit(vehicle, settings.unit, self.watch, self.equipment)
        self._sensors = Sensors(settings.sensors, self.equipment, self._collide)
        self._raised = deque((raised.alarm.id for raised in vehicle.alarms.own), _ALARMS_REMEMBERED)
        self._notice, self._noticed_s = "", 0.0
        self._unanswered = bool(vehicle.alarms.own)
        vehicle.listeners.append(self._hear)

    @property
    def notice(self) -> str:
        return self._notice if time.monotonic() - self._noticed_s <= _NOTICE_LASTS_S else ""

    def tell_crew(self, notice: str) -> None:
        self._notice, self._noticed_s = notice, time.monotonic()

    async def run(self) -> None:
        """For ever, unless a part of it fails."""
        peripherals, keep_using = self.settings.peripherals, self.equipment.keep_using
        duties = [
            self.vehicle.until(lambda: False),
            self.navigator.run(),
            self._sensors.run(),
            self.unit.run(),
            self.positions.run(),
            self.self_tests.run(),
            self._keep_watch(),
            self._keep_informing(),
        ]
        if peripherals.listen:
            serve = partial(wifi.serve, Address.parse(peripherals.listen), self.roster)
            duties.append(keep_using(wifi.DEVICE, partial(serve, self.equipment)))
        if peripherals.bluetooth:
            scan = partial(bluetooth.serve, self.roster, self.equipment)
            duties.append(keep_using(bluetooth.DEVICE, scan))
        await race(*duties)

    async def sign_off(self) -> None:
        """Out of coverage it says nothing, since by the next start that would be untrue."""
        if self.vehicle.link.trouble is None and not self.vehicle.outbox.reports:
            with suppress(TimeoutError):
                await asyncio.wait_for(
                    self.vehicle.report(dialogue.SwitchingOff), _SIGN_OFF_WITHIN_S
                )

    def raise_alarm(
        self, trigger: Trigger, particulars: Particulars, name: str | None = None, sensor: str = ""
    ) -> None:
        """Nothing is added while the same alarm still waits for the centre."""
        waiting = (
            (r.alarm.trigger, r.alarm.sensor, r.particulars) for r in self.vehicle.alarms.own
        )
        if name in self._raised or (trigger, sensor, particulars) in waiting:
            return
        name, now = name or secrets.token_hex(12), datetime.now(UTC)
        alarm = Alarm(name, "crew", trigger, now, self.positions.place(), sensor)
        try:
            self.vehicle.raise_alarm(Raised(alarm, particulars))
        except OutboxFull as error:
            log.error("An alarm was not raised", trigger=trigger, cause=str(error))
            self.tell_crew(f"ALARM NOT RAISED: {error}")
        else:
            log.warning("Raised an alarm", trigger=trigger, sensor=sensor)
            self._raised.append(name)
            self._unanswered = True
            self.positions.send_now()

    def _collide(self, sensor: str) -> None:
        self.raise_alarm("collision", Particulars(), sensor=sensor)

    def _hear(self, message: dialogue.FromCentre) -> None:
        match message:
            case dialogue.Hello():
                self.watch.hear(CENTRE, time.monotonic())
            case dialogue.Orders():  # After an outage too: the newest fix may be old by now.
                self.positions.send_now()
            case dialogue.Receipt(_, refusal) if refusal:
                log.warning("The centre refused a report", cause=refusal.detail)
                self.tell_crew(f"Refused: {refusal.detail}")
            case dialogue.Request(wish):
                self.grant(wish)

    def grant(self, wish: Wish) -> None:
        try:
            match wish:
                case Wish("locate"):
                    self.positions.send_now(even_if_old=True)
                case Wish("self_test"):
                    self.self_tests.record_again()
                case Wish("pair", str(device), int(seat)):
                    self.roster.pair(device, seat)
                    self.tell_crew(f"Paired {device} with {self.roster.members[seat - 1]}")
                case Wish("pair", str(device)):
                    self.roster.unpair(device)
                    self.tell_crew(f"Unpaired {device}")
        except CannotPair as error:
            self.tell_crew(f"Not done: {error}")
        self._inform()

    async def _keep_watch(self) -> None:
        while True:
            self.watch.look(time.monotonic())
            if self._unanswered and not self.vehicle.alarms.own:
                log.info("The centre has every alarm")
                self.tell_crew("The centre has your alarm")
                self._unanswered = False
            await asyncio.sleep(_WATCH_EVERY_S)

    def _log_peer(self, peer: str | None, reachable: bool) -> None:
        log.info("Reached a peer" if reachable else "Lost a peer", peer=peer or "the centre")
        self.vehicle.log(dialogue.PeerChange(datetime.now(UTC), peer, reachable))

    async def _keep_informing(self) -> None:
        while True:
            await asyncio.sleep(self.settings.reporting.info_s)
            self._inform()

    def _inform(self) -> None:
        navigator, value = self.navigator, self._sensors.value
        motion = rounded(navigator.speed_mps, 150), rounded(navigator.heading_deg, 360)
        air = value("inside_c"), value("outside_c"), value("humidity_percent")
        info = dialogue.Info(datetime.now(UTC), Readings(*motion, *air), self.roster.crew())
        self.vehicle.log(info)

    def _check(self) -> None:
        self.roster.check()
        full = "it is full, and drops the oldest fixes" if self.vehicle.outbox.is_full else None
        faults = {"outbox": self.vehicle.store.fault or full}
        if (error_s := self.navigator.clock_error_s) is not None:
            wrong = f"it is over {_CLOCK_WITHIN_S:g} s from GPS time"
            faults["clock"] = wrong if abs(error_s) > _CLOCK_WITHIN_S else None
        for device, fault in faults.items():
            self.equipment.fails(device, fault) if fault else self.equipment.works(device)
