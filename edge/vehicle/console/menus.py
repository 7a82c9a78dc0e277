"""What each key does. Only digits are needed, and 0 is the alarm on every screen."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from edge.vehicle.agent import Agent
from edge.vehicle.client import Delivery, ReportRefused
from edge.vehicle.crew.roster import Device
from edge.vehicle.outbox import OutboxFull
from events.crews import Wish
from events.emergencies import Particulars
from events.fleet import Status

ALARM_KEYS, QUIT_KEYS = "0!", "q\x03\x04"
_MENU_LASTS_S = 30.0
_DELAYS_MIN = (1, 2, 3, 5, 10, 15)
_DUTIES: tuple[Status, ...] = ("available", "unavailable", "out_of_order")


class Choice(NamedTuple):
    label: str
    take: Callable[[], "Menu | None"]  # None leads back to the first screen.


class Menu(NamedTuple):
    title: str
    choices: dict[str, Choice]
    shows_devices: bool = False


class Keypad:
    def __init__(self, agent: Agent) -> None:
        self._agent, self._vehicle = agent, agent.vehicle
        self._opened: Menu | None = None
        self._pressed_s = 0.0
        self.switched_off = asyncio.Event()

    @property
    def menu(self) -> Menu:
        is_current = time.monotonic() - self._pressed_s <= _MENU_LASTS_S
        return self._opened if self._opened and is_current else self._first()

    def press(self, key: str) -> None:
        """A key that means nothing leads back."""
        choice, self._pressed_s = self.menu.choices.get(key), time.monotonic()
        if key in ALARM_KEYS:
            self._opened = None
            self._agent.raise_alarm("button", Particulars())
        elif key in QUIT_KEYS:
            self._opened = self._switching_off()
        else:
            self._opened = choice.take() if choice else None

    def _first(self) -> Menu:
        """A key never takes on another meaning here, since orders can change under a finger."""
        vehicle, choices = self._vehicle, dict[str, Choice]()
        status = vehicle.briefing["status"] if vehicle.briefing else None
        if status == "assigned":
            choices["1"] = self._sending("going", partial(vehicle.answer, "going"))
            choices["2"] = Choice("later", self._delays)
            choices["3"] = self._sending("cannot", partial(vehicle.answer, "cannot"))
        choices["4"] = Choice("status", self._statuses)
        choices["5"] = Choice("obstacle", self._report_obstacle)
        if status and status != "assigned":
            choices["6"] = self._sending("return tunnel", vehicle.ask_for_return)
        choices["7"] = Choice("devices", self._devices)
        if any(not shown.dismissed for shown in self._agent.unit.alarms.values()):
            choices["8"] = Choice("seen", self._dismiss)
        return Menu("", choices | {"9": Choice("off", self._switching_off)})

    def _delays(self) -> Menu:
        answer = partial(self._vehicle.answer, "going_in")
        return _numbered(
            "Going in", [self._sending(f"{n} min", partial(answer, n)) for n in _DELAYS_MIN]
        )

    def _statuses(self) -> Menu:
        vehicle = self._vehicle

        def status(name: Status) -> Choice:
            return self._sending(name.replace("_", " "), partial(vehicle.status, name))

        duties = _numbered("Status", list(map(status, _DUTIES)))
        if not vehicle.briefing:
            return duties
        steps = [
            status("en_route"),
            status("on_scene"),
            self._sending("patient aboard", vehicle.condition),
            status("transporting"),
            status("at_hospital"),
            status("handed_over"),
            self._sending("not there yet", vehicle.not_arrived),
            Choice("end mission", lambda: duties._replace(title="End the mission as")),
        ]
        return _numbered("Status", steps)

    def _report_obstacle(self) -> None:
        place = self._agent.positions.place()
        if place is None or place.source == "last_fix":
            self._agent.tell_crew("No position: report the obstacle by radio")
        else:
            self._send("obstacle", partial(self._vehicle.obstacle, place.lat, place.lon))

    def _devices(self) -> Menu:
        roster = self._agent.roster
        pair = partial(self._pick, "Pair which?", self._owners)
        unpair = partial(self._pick, "Unpair which?", self._unpairing)
        choices = [
            Choice("pair", lambda: pair(roster.waiting)),
            Choice("unpair", lambda: unpair(roster.paired)),
        ]
        return _numbered("", choices)._replace(shows_devices=True)

    def _pick(self, title: str, then: Callable[[Device], Menu], devices: list[Device]) -> Menu:
        choices = [Choice(f"{d.kind} {d.id}", partial(then, d)) for d in devices]
        return _numbered(title if devices else "There is none.", choices)

    def _owners(self, device: Device) -> Menu:
        def confirm(seat: int, name: str) -> Menu:
            grant = partial(self._agent.grant, Wish("pair", device.id, seat))
            return _confirming(f"Pair {device.id} with {name}?", grant)

        seats = enumerate(self._agent.roster.members, 1)
        choices = [Choice(name, partial(confirm, seat, name)) for seat, name in seats]
        return _numbered("Whose is it?" if choices else "The settings name no crew.", choices)

    def _unpairing(self, device: Device) -> Menu:
        grant = partial(self._agent.grant, Wish("pair", device.id))
        return _confirming(f"Unpair {device.id} from {device.member}?", grant)

    def _dismiss(self) -> None:
        for shown in self._agent.unit.alarms.values():
            shown.dismissed = True

    def _switching_off(self) -> Menu:
        vehicle = self._vehicle
        concerns = {
            " You are on a mission.": vehicle.briefing,
            " An alarm has not reached the centre.": vehicle.alarms.own,
        }
        warning = "".join(text for text, holds in concerns.items() if holds)
        return _confirming(f"Switch off?{warning}", self.switched_off.set)

    def _sending(self, label: str, send: Callable[[], Delivery]) -> Choice:
        return Choice(label, partial(self._send, label, send))

    def _send(self, label: str, send: Callable[[], Delivery]) -> None:
        def settled(delivery: Delivery) -> None:
            if (
                not delivery.cancelled() and delivery.exception() is None
            ):  # A refusal is told apart.
                self._agent.tell_crew(f"The centre has it: {label}")

        try:
            send().add_done_callback(settled)
        except (OutboxFull, ReportRefused) as error:
            self._agent.tell_crew(f"Not sent: {error}")
        else:
            self._agent.tell_crew(f"Waiting to be sent: {label}")


def _numbered(title: str, choices: list[Choice]) -> Menu:
    return Menu(title, dict(zip("123456789", choices, strict=False)))


def _confirming(question: str, then: Callable[[], None]) -> Menu:
    return _numbered(question, [Choice("yes", then), Choice("no", lambda: None)])
