"""The agent in a responder's vehicle, which also reports on itself and watches over its unit."""

import asyncio
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import ClassVar, get_args

from bus import dialogue
from edge.vehicle.agent import Agent, Duty
from edge.vehicle.client import Vehicle
from edge.vehicle.reporting import rounded
from edge.vehicle.settings import VehicleSettings
from edge.vehicle.unit import Unit
from events.crews import Checks, Readings, Wish
from events.emergencies import AlarmType, Trigger

_SIGN_OFF_WITHIN_S = 3.0
_LOOK_EVERY_S = 0.25
_TEST_WITHIN_S = 10.0
_TEST_REST_S = 3.0  # A loose plug must not fill the log.


class CrewAgent(Agent):
    alarm_types: ClassVar[dict[Trigger, AlarmType]] = dict.fromkeys(get_args(Trigger), "crew")

    def __init__(self, vehicle: Vehicle, settings: VehicleSettings) -> None:
        super().__init__(vehicle, settings)
        self.unit = Unit(vehicle, settings.unit, self.watch, self.equipment)
        self._recorded: Checks | None = None

    async def sign_off(self) -> None:
        """Out of coverage it says nothing, since by the next start that would be untrue."""
        vehicle = self.vehicle
        if vehicle.link.trouble is None and not vehicle.outbox.reports:
            delivery = vehicle.report(dialogue.SwitchingOff)
            with suppress(TimeoutError):
                await asyncio.wait_for(delivery, _SIGN_OFF_WITHIN_S)
            if unsent := vehicle.outbox.first_report():
                vehicle.outbox.remove_report(unsent.id)

    def grant(self, wish: Wish) -> None:
        super().grant(wish)
        if wish.do == "self_test":
            self._recorded = None
        self._inform()

    def _own_duties(self) -> list[Duty]:
        return [self.unit.run(), self._keep_recording_tests(), self._keep_informing()]

    def _fix_every_s(self) -> float:
        pace = self.settings.reporting
        if self.vehicle.briefing or self.vehicle.guidance:
            return pace.mission_s
        return pace.moving_s if self.positions.is_moving else pace.parked_s

    def _note_peer(self, peer: str | None, reachable: bool) -> None:
        super()._note_peer(peer, reachable)
        self.vehicle.log(dialogue.PeerChange(datetime.now(UTC), peer, reachable))

    async def _keep_recording_tests(self) -> None:
        """Once every device has had its chance, and then on each change."""
        started_s = time.monotonic()
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            ready = self.equipment.all_tried or time.monotonic() - started_s > _TEST_WITHIN_S
            if ready and (checks := self.equipment.checks) != self._recorded:
                self._recorded = checks
                self.vehicle.log(dialogue.Checked(datetime.now(UTC), checks))
                await asyncio.sleep(_TEST_REST_S)

    async def _keep_informing(self) -> None:
        while True:
            await asyncio.sleep(self.settings.reporting.info_s)
            self._inform()

    def _inform(self) -> None:
        navigator, value = self.navigator, self.sensors.value
        motion = rounded(navigator.speed_mps, 150), rounded(navigator.heading_deg, 360)
        air = value("inside_c"), value("outside_c"), value("humidity_percent")
        self.vehicle.log(
            dialogue.Info(datetime.now(UTC), Readings(*motion, *air), self.roster.crew())
        )
