"""The requests for one controller, from when they are heard until their end is reported."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from edge.requests import Requests
from edge.roadside.driver import Call, Progress
from edge.roadside.outbox import Outbox
from events.signals import PriorityAsked, PriorityReleased


@dataclass
class _Case:
    junction: str
    input: str
    offered: bool = False  # The controller may have it.
    told: Progress | None = None
    ending: Progress | None = None  # To be told once the controller has let go.

    @property
    def is_over(self) -> bool:
        """The controller has ended it, and refreshing it changes nothing."""
        return self.told is not None and self.told.is_final


class Docket:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._requests = Requests()
        self._cases: dict[str, _Case] = {}

    def __bool__(self) -> bool:
        return bool(self._cases)

    def ask(self, asked: PriorityAsked, wanted_input: str) -> None:
        self._requests.hear(asked)
        self._cases.setdefault(asked.request, _Case(asked.junction, wanted_input)).ending = None

    def release(self, released: PriorityReleased) -> None:
        self._requests.hear(released)
        if case := self._cases.get(released.request):
            case.ending = case.ending or Progress("released", released.reason)

    def release_all(self, why: str) -> None:
        self._requests = Requests()
        for case in self._cases.values():
            case.ending = case.ending or Progress("released", why)

    def standing(self, now: datetime) -> list[Call]:
        """In order of rank. Marks the rest as expired, unless they have ended otherwise."""
        standing = {asked.request: asked for asked in self._requests.standing(now)}
        for request, case in self._cases.items():
            if request not in standing:
                case.ending = case.ending or Progress("expired")
        return [
            Call(
                asked,
                self._cases[request].input,
                (asked.arrival - now).total_seconds(),
                (asked.latest - now).total_seconds(),
            )
            for request, asked in standing.items()
            if not self._cases[request].is_over
        ]

    def was_offered(self, call: Call) -> bool:
        return self._cases[call.asked.request].offered

    def offer(self, calls: list[Call]) -> None:
        for call in calls:
            self._cases[call.asked.request].offered = True

    def withdrawn(self, kept: list[Call]) -> None:
        """The controller has confirmed that it holds no others."""
        for request in self._cases.keys() - {call.asked.request for call in kept}:
            self._cases[request].offered = False

    def tell(self, request: str, progress: Progress) -> None:
        """Publishes it if it is news."""
        case = self._cases.get(request)
        if case and case.told != progress and not case.is_over:
            case.told = progress
            self._outbox.outcome(case.junction, request, *progress)

    def fail(self, why: str, sparing: Collection[str]) -> None:
        for request, case in self._cases.items():
            if request in sparing:
                continue
            if case.ending is None:
                self.tell(request, Progress("failed", why))
            elif case.offered:
                self.tell(request, Progress("failed", f"its release is being retried: {why}"))

    def close_ended(self) -> None:
        for request, case in list(self._cases.items()):
            if case.ending and not case.offered:
                # What was never to be sent cannot be said to be released.
                if not (case.told and case.told.outcome == "shadowed"):
                    self.tell(request, case.ending)
                del self._cases[request]

    def serving(self, junction: str) -> str | None:
        granted = (
            request
            for request, case in self._cases.items()
            if case.junction == junction and case.told and case.told.outcome == "granted"
        )
        return next(granted, None)
