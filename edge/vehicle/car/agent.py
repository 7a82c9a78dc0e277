"""The agent in a private car. It says nothing of where the car is, except during an alarm."""

import asyncio
import time
from typing import ClassVar

from msgspec.structs import replace

from bus import dialogue
from edge.vehicle.agent import Agent, Duty
from edge.vehicle.car import cameras, locating
from edge.vehicle.car.calls import keep_taking_calls
from edge.vehicle.client import Vehicle
from edge.vehicle.equipment import DeviceFault
from edge.vehicle.outbox import OutboxFull
from edge.vehicle.settings import CameraSettings, CarSettings, LocationSettings, VehicleSettings
from events.emergencies import Alarm, AlarmType, Particulars, PublicType, Trigger

TYPE_WITHIN_S = 10.0
_FOLLOW_EVERY_S = 2.0
_LOOK_EVERY_S = 0.1
_LOCATE_EVERY_S = 30.0


class CarAgent(Agent):
    alarm_types: ClassVar[dict[Trigger, AlarmType]] = {
        "collision": "accident",
        "heart": "medical",
        "handset": "accident",
    }

    def __init__(self, vehicle: Vehicle, settings: VehicleSettings) -> None:
        super().__init__(vehicle, settings)
        self._car = settings.car or CarSettings()
        self._pressed_s: float | None = None
        self._to_photograph: asyncio.Queue[str] = asyncio.Queue()

    @property
    def has_alarm(self) -> bool:
        return bool(self.vehicle.alarms.own or self.vehicle.cases)

    @property
    def seconds_to_choose(self) -> float | None:
        """None unless the button is waiting for a type."""
        if self._pressed_s is None:
            return None
        return max(self._pressed_s + TYPE_WITHIN_S - time.monotonic(), 0)

    def press_button(self) -> None:
        """Pressing it again does not put the alarm off."""
        self._pressed_s = self._pressed_s or time.monotonic()

    def choose(self, kind: PublicType | None, *, blocks_road: bool = False) -> None:
        """None says that the button was pressed by mistake."""
        self._pressed_s = None
        if kind:
            self.raise_alarm(Alarm("", kind, "button", blocks_road=blocks_road), Particulars())

    def raise_alarm(self, alarm: Alarm, particulars: Particulars) -> str | None:
        car = self._car
        about = replace(
            particulars,
            registration=car.registration,
            owner=car.owner,
            phone=car.phone,
            contacts=car.contacts,
        )
        name = super().raise_alarm(alarm, about)
        if name and alarm.type == "accident" and self._to_photograph.empty():
            self._to_photograph.put_nowait(name)
        return name

    def withdraw(self) -> None:
        """One that has not left yet is dropped. It may have got through, so it is withdrawn too."""
        vehicle = self.vehicle
        unanswered = [raised.alarm.id for raised in vehicle.alarms.own]
        for alarm in dict.fromkeys([*unanswered, *(case["alarm"] for case in vehicle.cases)]):
            vehicle.queue(dialogue.Withdrawal, alarm)
        vehicle.alarms.drop(unanswered)
        self._unanswered = False
        self.tell("The alarm is being withdrawn")

    def _own_duties(self) -> list[Duty]:
        location = [self._keep_locating(self._car.location)] if self._car.location else []
        calls = keep_taking_calls(self._car.call_command, self.vehicle, self.equipment)
        return [self._mind_button(), self._keep_photographing(), calls, *location]

    def _fix_every_s(self) -> float | None:
        return _FOLLOW_EVERY_S if self.has_alarm else None

    async def _mind_button(self) -> None:
        while True:
            if self.seconds_to_choose == 0:
                self.choose("accident")
            await asyncio.sleep(_LOOK_EVERY_S)

    async def _keep_photographing(self) -> None:
        for camera in self._car.cameras:
            self.equipment.report(f"camera {camera.name}", cameras.absence(camera))
        while True:
            alarm = await self._to_photograph.get()
            await asyncio.gather(*(self._photograph(alarm, each) for each in self._car.cameras))

    async def _photograph(self, alarm: str, camera: CameraSettings) -> None:
        try:
            self.vehicle.album.add(alarm, camera.name, await cameras.take_photo(camera))
        except (DeviceFault, OutboxFull) as error:
            self.equipment.fails(f"camera {camera.name}", str(error))
        else:
            self.equipment.works(f"camera {camera.name}")
            self.vehicle.link.wake()

    async def _keep_locating(self, service: LocationSettings) -> None:
        while True:
            place = self.positions.place() if self.has_alarm else None
            if not self.has_alarm or (place and place.source != "last_fix"):
                await asyncio.sleep(_LOOK_EVERY_S)
                continue
            try:
                fix = await asyncio.to_thread(locating.locate, service)
            except DeviceFault as error:
                self.equipment.fails("location service", str(error))
                await asyncio.sleep(_FOLLOW_EVERY_S)
            else:
                self.equipment.works("location service")
                self.vehicle.log(fix)
                await asyncio.sleep(_LOCATE_EVERY_S)
