"""A private car's keys, and what its screen says of its alarms."""

import math
from collections.abc import Iterator
from functools import partial

from edge.vehicle.car.agent import CarAgent
from edge.vehicle.console.keypad import Choice, Keypad, Line, Menu, confirming, numbered


class CarKeypad(Keypad):
    agent: CarAgent

    @property
    def menu(self) -> Menu:
        if (left_s := self.agent.seconds_to_choose) is None:
            return super().menu
        choose = self.agent.choose
        choices = [
            Choice("accident", partial(choose, "accident")),
            Choice("medical", partial(choose, "medical")),
            Choice("crime", partial(choose, "criminal")),
            Choice("road blocked", partial(choose, "civil", blocks_road=True)),
            Choice("disaster", partial(choose, "civil")),
            Choice("breakdown", partial(choose, "mechanical")),
            Choice("cancel", partial(choose, None)),
        ]
        return numbered(f"Or accident in {math.ceil(left_s)} s", choices)

    def news(self) -> Iterator[Line]:
        cases = self.agent.vehicle.cases
        for kind in dict.fromkeys(case["type"] for case in cases):
            yield Line(f"The centre has your alarm: {kind}", True)
        helpers = {each["name"]: each for case in cases for each in case["coming"]}
        for name, helper in helpers.items():
            when = (
                f" in {math.ceil(helper['eta_s'] / 60)} min" if helper["eta_s"] is not None else ""
            )
            verb = "Here" if helper["stage"] in ("on_scene", "done") else f"Coming{when}"
            yield Line(f"{verb}: {name}, {helper['team']}")
        if cases and not helpers:
            yield Line("Help is being found")

    def _first_choices(self) -> dict[str, Choice]:
        withdrawing = partial(confirming, "Withdraw the alarm?", self.agent.withdraw)
        return {"8": Choice("false alarm", withdrawing)} if self.agent.has_alarm else {}

    def _press_alarm(self) -> None:
        self.agent.press_button()
