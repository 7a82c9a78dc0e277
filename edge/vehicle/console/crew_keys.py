"""A crew's keys."""

from collections.abc import Callable, Iterator
from functools import partial

from bus import dialogue
from edge.vehicle.client import Delivery, ReportRefused
from edge.vehicle.console import orders
from edge.vehicle.console.keypad import Choice, Keypad, Line, Menu, numbered
from edge.vehicle.crew.agent import CrewAgent
from edge.vehicle.outbox import OutboxFull
from events.emergencies import Particulars
from events.fleet import Status

_DELAYS_MIN = (1, 2, 3, 5, 10, 15)
_DUTIES: tuple[Status, ...] = ("available", "unavailable", "out_of_order")


class CrewKeypad(Keypad):
    agent: CrewAgent

    def news(self) -> Iterator[Line]:
        return orders.lines(self.agent)

    def _press_alarm(self) -> None:
        self.agent.trigger("button", Particulars())

    def _first_choices(self) -> dict[str, Choice]:
        vehicle, choices = self.agent.vehicle, dict[str, Choice]()
        status = vehicle.briefing["status"] if vehicle.briefing else None
        if status == "assigned":
            choices["1"] = self._sending("going", partial(vehicle.answer, "going"))
            choices["2"] = Choice("later", self._delays)
            choices["3"] = self._sending("cannot", partial(vehicle.answer, "cannot"))
        elif asked := [case["referral"] for case in vehicle.cases if case["status"] == "asked"]:
            reply = partial(vehicle.report, dialogue.ReferralReply, asked[0])
            choices["1"] = self._sending("going", partial(reply, True))
            choices["3"] = self._sending("cannot", partial(reply, False))
        choices["4"] = Choice("status", self._statuses)
        choices["5"] = Choice("obstacle", self._report_obstacle)
        if status and status != "assigned":
            choices["6"] = self._sending("return tunnel", vehicle.ask_for_return)
        if any(not shown.dismissed for shown in self.agent.unit.alarms.values()):
            choices["8"] = Choice("seen", self._dismiss)
        return choices

    def _delays(self) -> Menu:
        answer = partial(self.agent.vehicle.answer, "going_in")
        return numbered(
            "Going in", [self._sending(f"{n} min", partial(answer, n)) for n in _DELAYS_MIN]
        )

    def _statuses(self) -> Menu:
        vehicle = self.agent.vehicle

        def status(name: Status) -> Choice:
            return self._sending(name.replace("_", " "), partial(vehicle.status, name))

        duties = numbered("Status", list(map(status, _DUTIES)))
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
        return numbered("Status", steps)

    def _report_obstacle(self) -> None:
        place = self.agent.positions.place()
        if place is None or place.source == "last_fix":
            self.agent.tell("No position: report the obstacle by radio")
        else:
            self._send("obstacle", partial(self.agent.vehicle.obstacle, place.lat, place.lon))

    def _dismiss(self) -> None:
        for shown in self.agent.unit.alarms.values():
            shown.dismissed = True

    def _sending(self, label: str, send: Callable[[], Delivery]) -> Choice:
        return Choice(label, partial(self._send, label, send))

    def _send(self, label: str, send: Callable[[], Delivery]) -> None:
        def settled(delivery: Delivery) -> None:
            if (
                not delivery.cancelled() and delivery.exception() is None
            ):  # A refusal is told apart.
                self.agent.tell(f"The centre has it: {label}")

        try:
            send().add_done_callback(settled)
        except (OutboxFull, ReportRefused) as error:
            self.agent.tell(f"Not sent: {error}")
        else:
            self.agent.tell(f"Waiting to be sent: {label}")
