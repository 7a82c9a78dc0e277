"""The keys that any vehicle has. Only digits are needed, and 0 is the alarm on every screen."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from edge.vehicle.agent import Agent
from edge.vehicle.crew.roster import Device
from events.crews import Wish

_ALARM_KEYS, _QUIT_KEYS = ("0", "!"), ("q", "\x03", "\x04")
_MENU_LASTS_S = 30.0


class Line(NamedTuple):
    text: str
    urgent: bool = False


class Choice(NamedTuple):
    label: str
    take: Callable[[], "Menu | None"]  # None leads back to the first screen.


class Menu(NamedTuple):
    title: str
    choices: dict[str, Choice]
    shows_devices: bool = False


class Keypad(ABC):
    def __init__(self, agent: Agent) -> None:
        self.agent = agent
        self._opened: Menu | None = None
        self._pressed_s = 0.0
        self.switched_off = asyncio.Event()

    @property
    def menu(self) -> Menu:
        if self._opened and time.monotonic() - self._pressed_s <= _MENU_LASTS_S:
            return self._opened
        always = {"7": Choice("devices", self._devices), "9": Choice("off", self._switching_off)}
        return Menu("", dict(sorted((self._first_choices() | always).items())))

    def press(self, key: str) -> None:
        """A key that means nothing leads back."""
        choice, self._pressed_s = self.menu.choices.get(key), time.monotonic()
        if key in _ALARM_KEYS:
            self._opened = None
            self._press_alarm()
        elif key in _QUIT_KEYS:
            self._opened = self._switching_off()
        else:
            self._opened = choice.take() if choice else None

    @abstractmethod
    def news(self) -> Iterator[Line]:
        """What this kind of vehicle has to show, the most urgent first."""

    @abstractmethod
    def _first_choices(self) -> dict[str, Choice]:
        """A key never takes on another meaning here, since orders can change under a finger."""

    @abstractmethod
    def _press_alarm(self) -> None: ...

    def _devices(self) -> Menu:
        roster = self.agent.roster
        choices = [
            Choice("pair", lambda: _pick("Pair which?", self._owners, roster.waiting)),
            Choice("unpair", lambda: _pick("Unpair which?", self._unpairing, roster.paired)),
        ]
        return numbered("", choices)._replace(shows_devices=True)

    def _owners(self, device: Device) -> Menu:
        def confirm(seat: int, name: str) -> Menu:
            grant = partial(self.agent.grant, Wish("pair", device.id, seat))
            return confirming(f"Pair {device.id} with {name}?", grant)

        seats = enumerate(self.agent.roster.members, 1)
        choices = [Choice(name, partial(confirm, seat, name)) for seat, name in seats]
        return numbered("Whose is it?" if choices else "The settings name no crew.", choices)

    def _unpairing(self, device: Device) -> Menu:
        grant = partial(self.agent.grant, Wish("pair", device.id))
        return confirming(f"Unpair {device.id} from {device.member}?", grant)

    def _switching_off(self) -> Menu:
        vehicle = self.agent.vehicle
        concerns = {
            " You are on a mission.": vehicle.briefing,
            " An alarm has not reached the centre.": vehicle.alarms.own,
        }
        warning = "".join(text for text, holds in concerns.items() if holds)
        return confirming(f"Switch off?{warning}", self.switched_off.set)


def numbered(title: str, choices: list[Choice]) -> Menu:
    return Menu(title, dict(zip("123456789", choices, strict=False)))


def confirming(question: str, then: Callable[[], None]) -> Menu:
    return numbered(question, [Choice("yes", then), Choice("no", lambda: None)])


def _pick(title: str, then: Callable[[Device], Menu], devices: list[Device]) -> Menu:
    choices = [Choice(f"{each.kind} {each.id}", partial(then, each)) for each in devices]
    return numbered(title if devices else "There is none.", choices)
